"""Build the manual with `sphinx-build -W docs docs/_build`. Nothing here needs the network."""

import igraph_apm

project = "igraph-apm"
release = igraph_apm.__version__

extensions = ["myst_parser", "sphinx.ext.autodoc", "sphinx.ext.napoleon"]
exclude_patterns = ["_build"]
myst_heading_anchors = 4  # so that the same links work here and in the repository

default_role = "code"
smartquotes_action = "D"  # dashes only: quotes in docstrings are Python's
autodoc_member_order = "bysource"
autodoc_typehints = "none"  # the unions behind names such as GraphSource would bury the signatures
napoleon_google_docstring = False
napoleon_custom_sections = [("Attributes", "params_style")]  # which can describe several in one entry
napoleon_use_rtype = False

html_theme = "furo"
html_title = f"{project} {release}"
html_show_copyright = False
html_copy_source = False
