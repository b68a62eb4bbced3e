"""Show each default in the reference as a reader could type it."""

import ast
import inspect
import textwrap
from typing import Any

from sphinx.application import Sphinx
from sphinx.util.inspect import object_description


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
