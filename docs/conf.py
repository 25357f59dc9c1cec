"""Build with: sphinx-build -W docs docs/_build"""

import re

import sm_eswr

project = "sm_eswr"
release = sm_eswr.__version__
extensions = ["myst_parser", "numpydoc", "sphinx.ext.autodoc", "sphinx.ext.autosummary"]
exclude_patterns = ["_build"]
myst_heading_anchors = 3
autodoc_mock_imports = ["sktime", "statsforecast"]
autodoc_typehints = "none"
autodoc_member_order = "groupwise"
numpydoc_show_class_members = False
html_show_copyright = False


def add_toctree(app, page, source):
    """The index lists its pages as links, which also work in plain Markdown."""
    if page == "index":
        pages = re.findall(r"^- \[.+\]\((.+)\)$", source[0], re.MULTILINE)
        source[0] += "\n".join(["", "```{toctree}", ":hidden:", *pages, "```"])


def setup(app):
    app.connect("source-read", add_toctree)
