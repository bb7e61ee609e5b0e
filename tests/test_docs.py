import doctest
import re
import subprocess
import sys
from importlib.util import find_spec
from pathlib import Path

import pytest

import zetasynth as zs

ROOT = Path(__file__).parent.parent
OPTIONAL_SDKS = ("cirq", "pennylane", "pytket", "bqskit")
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def passes(text, name):
    test = doctest.DocTestParser().get_doctest(re.sub(r"(?m)^```.*", "", text), {}, name, name, 0)
    return doctest.DocTestRunner(optionflags=doctest.ELLIPSIS).run(test).failed == 0


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_examples_and_links(page):
    if page.stem in OPTIONAL_SDKS:
        pytest.importorskip(page.stem)
    text = page.read_text(encoding="utf-8")
    assert passes(text, page.name)
    for link in re.findall(r"\]\((?!https:|#)([^)#]+)", text):
        assert (page.parent / link).exists()


def test_the_readme_command_runs(tmp_path):
    arguments = re.search(r"&& zetasynth (.+) -o out.qasm", PAGES[0].read_text(encoding="utf-8"))[1].split()
    command = [sys.executable, "-m", "zetasynth", *arguments, "-o", tmp_path / "out.qasm"]
    printed = subprocess.check_output(command, cwd=ROOT, text=True)
    written = re.findall(r"(?m)^t(?:dg)? ", (tmp_path / "out.qasm").read_text())
    assert int(re.search(r"T count: +(\d+)", printed)[1]) == len(written) > 0


@pytest.mark.parametrize("name", zs.__all__)
def test_docstring_examples(name):
    assert passes(getattr(zs, name).__doc__, name)


def test_worked_example(tmp_path):
    plot = tmp_path / "cost.png"
    sizes = ["--qubits", "4", "--steps", "1", "--epsilons", "1e-1", "1e-3"]
    printed = subprocess.check_output([sys.executable, "-X", "utf8", ROOT / "examples" / "trotter.py", plot, *sizes])
    costs = dict(re.findall(r"(?m)^(.+): cost ([\d.]+)", printed.decode()))
    assert float(costs["mixed"]) < float(costs["default"]) < float(costs["each rotation alone"])
    assert plot.read_bytes().startswith(b"\x89PNG")


def test_the_estimators_example():
    if not (find_spec("qdk") and find_spec("qualtran")):
        pytest.skip("it needs qdk and Qualtran")
    command = [sys.executable, ROOT / "examples" / "estimate.py", "--side", "3", "--steps", "2"]
    rows = [line.replace(",", "").split("|")[2:-1] for line in subprocess.check_output(command, text=True).splitlines()]
    own, _, with_ancillas, *_ = ([int(cell) for cell in row] for row in rows[2:])
    assert 0 < with_ancillas[0] < own[0]
    assert min(with_ancillas[1], own[1]) > 1000
