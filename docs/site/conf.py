"""Sphinx's settings for `make docs`. The source is the whole checkout, so links may leave docs/."""

import sys
from pathlib import Path

sys.path.append(str(Path(__file__).parent))

project = html_title = "redrift"
root_doc = "README"
include_patterns = ["README.md", "CONTRIBUTING.md", "config/README.md", "docs/**.md", "tables/**.md"]
exclude_patterns = [".*", "results", "site"]
# The audit's pages link to their tables, which would swamp the menu.
suppress_warnings = ["toc.not_included"]

extensions = ["myst_parser", "sphinx.ext.autodoc", "sphinx.ext.napoleon", "as_on_github", "references"]

myst_heading_anchors = 6
myst_fence_as_directive = ["math"]
smartquotes = False
default_role = "literal"
highlight_language = "text"

autodoc_member_order = "bysource"
autodoc_typehints = "none"
napoleon_use_ivar = True
napoleon_use_param = napoleon_use_rtype = False
toc_object_entries_show_parents = "hide"

html_theme = "furo"
html_math_renderer = "mathml"
html_static_path = ["static"]
html_css_files = ["manual.css"]
html_copy_source = html_show_copyright = html_use_index = False
