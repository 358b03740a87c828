"""The settings of Sphinx. Equations become MathML, so the site loads nothing from elsewhere."""

import re

from docutils import nodes
from pygments.lexers.special import TextLexer
from sphinx.application import Sphinx
from sphinx.writers.html5 import HTML5Translator

from jaxthermo import __version__
from jaxthermo.report.rendering import mathml

project, author, release = "jaxthermo", "The jaxthermo developers", __version__
extensions = ["myst_parser", "sphinx.ext.autodoc", "sphinx.ext.napoleon", "sphinx_copybutton"]
myst_enable_extensions, myst_heading_anchors = ["dollarmath"], 3
smartquotes_action = "D"  # dashes only

default_role = "code"  # docstrings quote names as Markdown does
autodoc_typehints, autodoc_member_order = "none", "bysource"
autodoc_preserve_defaults, autodoc_inherit_docstrings = True, False
napoleon_use_ivar, toc_object_entries_show_parents = True, "hide"

html_theme, html_title, html_math_renderer = "furo", f"jaxthermo {release}", "mathml"
html_static_path, html_css_files = ["style.css"], ["style.css"]
html_show_copyright = html_copy_source = False


def _typeset(translator: HTML5Translator, node: nodes.Element) -> None:
    tag, display = ("div", "block") if isinstance(node, nodes.math_block) else ("span", "inline")
    # Equations that stand side by side are typeset apart, so that a phone can put them below each other.
    markup = "".join(mathml(each, display) for each in node.astext().split(r"\qquad"))
    translator.body.append(f'<{tag} class="equation">{markup}</{tag}>')
    raise nodes.SkipNode


def _part_plurals(app: Sphinx, kind: str, name: str, item: object, options: object, lines: list[str]) -> None:
    """In reStructuredText a quoted name cannot touch a letter, as it does in "`Component`s"."""
    lines[:] = [re.sub(r"(`\w+`)s\b", r"\1\\ s", line) for line in lines]


def setup(app: Sphinx) -> None:
    app.connect("autodoc-process-docstring", _part_plurals)
    app.add_html_math_renderer("mathml", (_typeset, None), (_typeset, None))
    app.add_lexer("csv", TextLexer)
