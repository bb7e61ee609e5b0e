"""Builds the manual as a site: sphinx-build -W docs build/site. The reference comes from docstrings and --help."""

from importlib.metadata import version as installed_version

project = "zetasynth"
release = installed_version(project)
extensions = ["myst_parser", "sphinx.ext.autodoc", "sphinx.ext.napoleon", "sphinxcontrib.programoutput"]

myst_heading_anchors = 3
smartquotes = False  # or the two hyphens of a flag would become a dash
default_role = "py:obj"
autodoc_default_options = {"members": True, "member-order": "bysource"}
autodoc_typehints = "none"
autodoc_preserve_defaults = True
programoutput_prompt_template = "$ {command}\n{output}"

html_theme = "furo"
html_title = f"{project} {release}"
html_show_copyright = False
html_show_sourcelink = False
