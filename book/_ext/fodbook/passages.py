"""Write the pages' text into one script, from which the search page takes its excerpts."""

import json
from collections.abc import Iterator
from pathlib import Path

from bs4 import BeautifulSoup
from latex2mathml.converter import convert_to_element
from sphinx.application import Sphinx


def write_passages(app: Sphinx, error: Exception | None) -> None:
    if error or app.builder.format != "html":
        return
    pages = {page.stem: list(_passages(page)) for page in Path(app.outdir).glob("book/*.html")}
    script = f"const passages = {json.dumps(pages, sort_keys=True)};\n"
    Path(app.outdir, "passages.js").write_text(script, "utf-8")


def _passages(page: Path) -> Iterator[tuple[str, str, str]]:
    """Yield the anchor, text and emphasised words of each passage that is not folded."""
    html = page.read_text("utf-8")
    article = BeautifulSoup(html[html.index("<article") : html.index("</article>")], "html.parser")
    for left_out in article.select("details, .run-links, .admonition-title, .toctree-wrapper"):
        left_out.extract()
    for formula in article.select("span.math"):
        formula.string = "".join(convert_to_element(formula.text[2:-2]).itertext())
    for passage in article.select("p:not(tr p), tr, figcaption"):
        holder = passage.find_parent(
            lambda tag: tag.name == "section" or "py" in tag.get_attribute_list("class")
        )
        named = holder.dt if holder and holder.name == "dl" else holder
        terms = " ".join(term.text for term in passage.select("em, strong"))
        yield str(named.get("id", "")) if named else "", " ".join(passage.text.split()), terms
