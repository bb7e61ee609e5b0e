import doctest
import re
from pathlib import Path

import pytest

import zetasynth as zs

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def passes(text, name):
    test = doctest.DocTestParser().get_doctest(re.sub(r"(?m)^```.*", "", text), {}, name, name, 0)
    return doctest.DocTestRunner(optionflags=doctest.ELLIPSIS).run(test).failed == 0


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_examples_and_links(page):
    text = page.read_text(encoding="utf-8")
    assert passes(text, page.name)
    for link in re.findall(r"\]\((?!https:|#)([^)#]+)", text):
        assert (page.parent / link).exists()


@pytest.mark.parametrize("name", zs.__all__)
def test_docstring_examples(name):
    assert passes(getattr(zs, name).__doc__, name)
