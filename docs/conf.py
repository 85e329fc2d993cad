"""How Sphinx makes a site of these pages. scripts/manual runs it."""

from importlib import metadata

from docutils import nodes
from math_core import LatexError, LatexToMathML
from sphinx.application import Sphinx
from sphinx.util import logging
from sphinx.writers.html5 import HTML5Translator

project = "sprayfield"
release = metadata.version(project)
extensions = ["myst_parser", "sphinx.ext.autodoc", "sphinx.ext.napoleon"]
exclude_patterns = ["results"]  # the tutorial's notebook writes there
nitpicky = True

# The Markdown that GitHub reads too: $inline$ math, ```math blocks, and links to headings.
myst_enable_extensions = ["dollarmath"]
myst_fence_as_directive = ["math"]
myst_heading_anchors = 4
highlight_language = "none"

autodoc_typehints = "none"  # the annotations name internal types
autodoc_member_order = "bysource"
napoleon_custom_sections = [("Attributes", "params_style")]  # likewise without types
napoleon_use_rtype = False
toc_object_entries_show_parents = "hide"

html_theme = "furo"
html_title = f"{project} {release}"
html_static_path = ["site"]
html_css_files = ["manual.css"]
html_math_renderer = "mathml"
html_copy_source = html_show_copyright = False

_CONVERTER = LatexToMathML(fancy_error=False)


def _typeset(page: HTML5Translator, node: nodes.Element) -> None:
    """Browsers draw MathML themselves, so the site needs no script and no network for it."""
    is_block = isinstance(node, nodes.math_block)
    try:
        mathml = _CONVERTER.convert_with_local_state(node.astext(), displaystyle=is_block)
    except LatexError as error:
        logging.getLogger(__name__).warning("bad math: %s", error, location=node)
    else:
        page.body.append(f'<div class="equation">{mathml}</div>' if is_block else mathml)
    raise nodes.SkipNode


def setup(app: Sphinx) -> None:
    app.add_html_math_renderer("mathml", (_typeset, None), (_typeset, None))
