"""Builds the manual as a site: sphinx-build -W docs build/site. The reference comes from docstrings and --help."""

import inspect

from sphinx.util.inspect import stringify_signature

import zetasynth

project = "zetasynth"
release = zetasynth.__version__
extensions = ["myst_parser", "sphinx.ext.autodoc", "sphinx.ext.napoleon", "sphinxcontrib.programoutput"]

myst_heading_anchors = 3
default_role = "py:obj"
autodoc_default_options = {"members": True, "member-order": "bysource"}
autodoc_inherit_docstrings = False  # the SDKs document their own methods
autodoc_typehints = "none"

html_theme = "furo"
html_title = f"{project} {release}"
toc_object_entries_show_parents = "hide"
html_show_copyright = False
html_show_sourcelink = False


def signature_for_users(app, what, name, value, options, signature, returns):
    """Qiskit's metaclasses hide a constructor's arguments, and we take ``**unknown`` only to refuse it by name."""
    if what == "class" and signature and signature.startswith("(*args"):
        signature = stringify_signature(inspect.signature(value.__init__), show_annotation=False).replace("self, ", "")
    return (signature.replace(", **unknown", ""), returns) if signature else None


def setup(app):
    app.connect("autodoc-process-signature", signature_for_users)
