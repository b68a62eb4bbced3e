"""The reference: defaults as a reader could type them, and links to it from the library's names."""

import ast
import inspect
import textwrap
from typing import Any

from docutils import nodes
from sphinx.application import Sphinx
from sphinx.util.inspect import object_description
from sphinx.util.nodes import make_refnode

PAGE = "book/api"


def name_defaults(
    app: Sphinx, what: str, name: str, function: Any, options: Any, signature: str, returns: str
) -> tuple[str, str] | None:
    """Print a function, a map or a path by its name in the source, and not by its value."""
    if what != "function" or not signature:
        return None
    (definition,) = ast.parse(textwrap.dedent(inspect.getsource(function))).body
    assert isinstance(definition, ast.FunctionDef)
    written = filter(None, [*definition.args.defaults, *definition.args.kw_defaults])
    values = (p.default for p in inspect.signature(function).parameters.values())
    for text, value in zip(
        written, (v for v in values if v is not inspect.Parameter.empty), strict=True
    ):
        if not isinstance(value, str | int | float | None):
            signature = signature.replace(object_description(value), ast.unparse(text))
    return signature, returns


def link_names(app: Sphinx, doctree: nodes.document, docname: str) -> None:
    """Link a name in code type to its entry: always in the reference, elsewhere once a page."""
    if app.builder.format != "html":
        return
    entries: dict[str, str] = {}
    for path, entry in app.env.domaindata["py"]["objects"].items():
        if entry.objtype in ("function", "class", "exception"):
            parts = path.split(".")
            entries |= {".".join(parts[k:]): entry.node_id for k in range(len(parts))}
    if docname in (PAGE, "book/own-data"):  # where it is fit's argument, and not the function
        del entries["instruments"]
    linked = set()
    for literal in list(doctree.findall(nodes.literal)):
        anchor = entries.get(literal.astext())
        if anchor and anchor not in linked and isinstance(literal.parent, nodes.paragraph):
            literal.replace_self(
                make_refnode(app.builder, docname, PAGE, anchor, literal.deepcopy())
            )
            if docname != PAGE:
                linked.add(anchor)
