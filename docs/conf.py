"""Sphinx's settings for `make docs`."""

import sys
from pathlib import Path

import blockmt

sys.path.append(str(Path(__file__).parent / "_site"))

project, release, copyright = "blockmt", blockmt.__version__, "the blockmt developers"
extensions = [
    "myst_parser",
    "sphinx.ext.autodoc",
    "sphinx.ext.napoleon",
    "sphinx_copybutton",
    "front_page",
    "help_pages",
]
default_role = "py:obj"
nitpicky = True
nitpick_ignore_regex = [("py:class", ".*")]  # the types of other libraries
myst_heading_anchors = 3

autodoc_typehints = "none"
autodoc_member_order = "bysource"
napoleon_use_rtype = False
napoleon_use_param = False
toc_object_entries_show_parents = "hide"

html_theme = "furo"
html_title = f"blockmt {release}"
html_static_path = ["_site/style.css"]
html_css_files = ["style.css"]
html_copy_source = False
copybutton_exclude = ".linenos, .gp, .go"
