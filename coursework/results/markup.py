"""Show a student's cells as HTML in which their own markup can do nothing."""

import base64
import html
import re
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from xml.etree.ElementTree import Element

import jinja2
from latex2mathml.converter import convert_to_element
from markdown_it import MarkdownIt
from markupsafe import Markup
from mdit_py_plugins.amsmath import amsmath_plugin
from mdit_py_plugins.dollarmath import dollarmath_plugin

from coursework.intake.answers import Cell

IMAGES = "image/png", "image/jpeg", "image/gif", "image/webp", "image/svg+xml"
INLINE_IMAGE = re.compile(r"data:(image/[a-z+]+);base64,([A-Za-z0-9+/=]+)")
LAYOUT = {"display", "mathvariant", "stretchy", "fence", "accent", "linethickness", "columnalign"}
LONGEST = 50_000  # characters of one output


def as_html(cell: Cell) -> Markup:
    source, saved = _without_images(cell)
    body = f"<pre><code>{html.escape(source)}</code></pre>" if cell.is_code else prose(source)
    return Markup("".join([body if source.strip() else "", *map(_output, saved)]))


def as_plain(cells: Sequence[Cell]) -> str:
    """Write the cells for a spreadsheet, with a pointer to whatever it cannot hold."""

    def pieces(cell: Cell) -> Iterator[str]:
        source, saved = _without_images(cell)
        yield source.strip()
        for bundle in saved:
            if set(IMAGES) & bundle.keys():
                yield "[an image: see the page]"
            else:
                text = _text_of(bundle).strip()
                yield f"[output] {text[:1000]}{' … (see the page)' * (len(text) > 1000)}"

    return "\n\n".join(piece for cell in cells for piece in pieces(cell) if piece)


def _without_images(cell: Cell) -> tuple[str, list[Mapping[str, str]]]:
    if cell.is_code:
        return cell.source, [shown for bundle in cell.saved for shown in _figures_in(bundle)]
    inline = [{kind: data} for kind, data in INLINE_IMAGE.findall(cell.source)]
    source = INLINE_IMAGE.sub("attachment:", cell.source)
    source = re.sub(r"!\[[^\]\n]*\]\(attachment:[^)\n]*\)", "[the image below]", source)
    return source, [*inline, *cell.saved]


def _figures_in(bundle: Mapping[str, str]) -> list[Mapping[str, str]]:
    """`%matplotlib notebook` saves a figure as a script, and then as an image inside some HTML."""
    if "application/javascript" in bundle:
        return []
    inside = (
        [] if set(IMAGES) & bundle.keys() else INLINE_IMAGE.findall(bundle.get("text/html", ""))
    )
    return [{kind: data} for kind, data in inside] or [bundle]


def _output(bundle: Mapping[str, str]) -> str:
    for kind in (kind for kind in IMAGES if kind in bundle):
        data = bundle[kind]
        if "<" in data:  # an SVG drawing, which runs no script when it is an image
            data = base64.b64encode(data.encode()).decode()
        data = re.sub(r"[^A-Za-z0-9+/=]", "", data)
        return f'<img alt="An image from the notebook" src="data:{kind};base64,{data}">'
    if typeset := bundle.get("text/markdown") or bundle.get("text/latex"):
        return prose(typeset[:LONGEST])
    text = _text_of(bundle)
    cut = "\n… (cut here)" * (len(text) > LONGEST)
    return f'<pre class="output">{html.escape(text[:LONGEST])}{cut}</pre>'


def _text_of(bundle: Mapping[str, str]) -> str:
    plain = bundle.get("text/plain", "")
    if not plain or plain.startswith("<IPython"):
        plain = next((bundle[kind] for kind in bundle if kind != "text/plain"), plain)
    return re.sub(r"\x1b\[[\d;]*m", "", plain)


def _maths(latex: str, display: bool) -> str:
    try:
        aligned = re.sub(r"(\\(?:begin|end))\{aligned\}", r"\1{align*}", latex)
        aligned = re.sub(r"\\(begin|end)\{equation\*?\}", "", aligned)
        return _rebuilt(convert_to_element(aligned, display="block" if display else "inline"))
    except Exception:  # the converter has an exception for each way to mistype LaTeX
        return f"<code>{html.escape(latex)}</code>"


def _rebuilt(node: Element) -> str:
    """Write MathML afresh, with all text escaped and no attribute but those of layout."""
    tag = node.tag if re.fullmatch(r"m[a-z]+", node.tag) else "mrow"
    kept = "".join(f' {k}="{html.escape(v)}"' for k, v in node.attrib.items() if k in LAYOUT)
    inside = html.escape(html.unescape(node.text or "")) + "".join(map(_rebuilt, node))
    return f"<{tag}{kept}>{inside}</{tag}>"


def prose(text: str) -> Markup:
    parser = MarkdownIt("commonmark", {"html": False}).enable("table")
    parser.disable(["link", "image", "autolink", "reference"])  # an address is shown as typed
    parser.use(dollarmath_plugin, allow_labels=False, double_inline=True, renderer=_in_dollars)
    parser.use(amsmath_plugin, renderer=lambda latex: _maths(latex, True))
    return Markup(parser.render(text))


def _in_dollars(latex: str, options: Mapping[str, bool]) -> str:
    return _maths(latex, options["display_mode"])


TEMPLATES = jinja2.Environment(
    loader=jinja2.FileSystemLoader(Path(__file__).parent), autoescape=True
)
TEMPLATES.globals |= {"as_html": as_html, "prose": prose}
