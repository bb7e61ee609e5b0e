"""Builds the manual as a site: sphinx-build -W docs build/site. The reference comes from docstrings and --help."""

import zetasynth

project = "zetasynth"
release = zetasynth.__version__
extensions = ["myst_parser", "sphinx.ext.autodoc", "sphinx.ext.napoleon", "sphinxcontrib.programoutput"]

myst_heading_anchors = 3
default_role = "py:obj"
autodoc_default_options = {"members": True, "member-order": "bysource"}
autodoc_typehints = "none"

html_theme = "furo"
html_title = f"{project} {release}"
html_show_copyright = False
html_show_sourcelink = False


def without_catch_all(app, what, name, value, options, signature, returns):
    """Functions take ``**unknown`` only to refuse it by name."""
    return (signature.replace(", **unknown", ""), returns) if signature else None


def setup(app):
    app.connect("autodoc-process-signature", without_catch_all)
