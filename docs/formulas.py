"""A Sphinx extension that writes formulas as MathML, which browsers draw by themselves."""

from docutils import nodes
from docutils.utils.math import MathError
from docutils.utils.math.latex2mathml import tex2mathml
from sphinx.util.logging import getLogger


def _write(translator, node):
    is_block = isinstance(node, nodes.math_block)
    try:
        formula = tex2mathml(node.astext(), as_block=is_block)
    except MathError as error:
        getLogger(__name__).warning(f"This is no formula: {error}", location=node)
        raise nodes.SkipNode from error
    wide = f'<div style="overflow: auto hidden; padding: 0.3em 0 1em">{formula}</div>'
    translator.body.append(wide if is_block else formula)
    raise nodes.SkipNode


def setup(app):
    """Add the renderer, which ``html_math_renderer`` chooses."""
    app.add_html_math_renderer("mathml", (_write, None), (_write, None))
    return {"parallel_read_safe": True}
