import doctest
import importlib
import re
import shlex
import shutil
import subprocess
import sys
import sysconfig
from importlib.util import find_spec
from pathlib import Path

import pytest

ROOT = Path(__file__).parent.parent
OPTIONAL_PACKAGES = ("cirq", "pennylane", "pytket", "bqskit", "qualtran")
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
SOURCES_WITH_EXAMPLES = [
    path.relative_to(ROOT / "src") for path in sorted((ROOT / "src").rglob("*.py")) if b">>> " in path.read_bytes()
]


def blocks(page, language):
    return re.findall(rf"(?ms)^```{language}\n(.*?)^```", page.read_text(encoding="utf-8"))


def pages_with(language):
    pages = [page for page in PAGES if blocks(page, language)]
    return pytest.mark.parametrize("page", pages, ids=lambda page: str(page.relative_to(ROOT)))


@pytest.fixture
def beside_the_examples(tmp_path, monkeypatch):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    monkeypatch.chdir(tmp_path)


@pages_with("python")
def test_python_examples_show_their_real_output(page, beside_the_examples):
    missing = [name for name in OPTIONAL_PACKAGES if not find_spec(name)]
    runnable = [block for block in blocks(page, "python") if not any(name in block for name in missing)]
    if not runnable:
        pytest.skip(f"it needs one of {missing}")
    examples = doctest.DocTestParser().get_doctest("\n".join(runnable), {}, page.name, page.name, 0)
    failed, attempted = doctest.DocTestRunner().run(examples)
    assert failed == 0 < attempted


@pages_with("console")
def test_commands_show_their_real_output(page, beside_the_examples):
    for line, shown in re.findall(r"(?m)^\$ (.*)\n((?:[^$].*\n)*)", "".join(blocks(page, "console"))):
        name, *arguments = shlex.split(line)
        program = shutil.which(name, path=sysconfig.get_path("scripts")) or name
        assert subprocess.check_output([program, *arguments], text=True) == shown


@pytest.mark.parametrize("path", SOURCES_WITH_EXAMPLES, ids=str)
def test_docstring_examples(path):
    if path.parts[1] in OPTIONAL_PACKAGES:
        pytest.importorskip(path.parts[1])
    module = importlib.import_module(".".join(path.with_suffix("").parts).removesuffix(".__init__"))
    failed, attempted = doctest.testmod(module)
    assert failed == 0 < attempted


def test_links_lead_to_files():
    links = [
        page.parent / link
        for page in PAGES
        for link in re.findall(r"\]\((?!https:|#)([^)#]+)", page.read_text(encoding="utf-8"))
    ]
    assert [link for link in links if not link.exists()] == []
    assert {link.resolve() for link in links} >= {page.resolve() for page in (ROOT / "docs").glob("*/*.md")}


def test_the_readme_command_runs(tmp_path):
    arguments = re.search(r"&& zetasynth (.+) -o out.qasm", PAGES[0].read_text(encoding="utf-8"))[1].split()
    command = [sys.executable, "-m", "zetasynth", *arguments, "-o", tmp_path / "out.qasm"]
    printed = subprocess.check_output(command, cwd=ROOT, text=True)
    written = re.findall(r"(?m)^t(?:dg)? ", (tmp_path / "out.qasm").read_text())
    assert int(re.search(r"T count: +(\d+)", printed)[1]) == len(written) > 0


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
