"""What the PDF needs beyond the web pages: captions, and the web book's chapter numbers."""

from docutils import nodes
from sphinx import addnodes
from sphinx.application import Sphinx


def _latex(code: str) -> nodes.raw:
    return nodes.raw("", code, format="latex")


def caption_figures(app: Sphinx, doctree: nodes.document) -> None:
    """Keep each picture on one page with its caption, which is its output's plain text."""
    if app.builder.format != "latex":
        return
    for bundle in doctree.findall(nodes.container):
        if bundle.get("nb_element") != "mime_bundle":
            continue
        forms = {child["mime_type"]: child for child in bundle.children}
        if {"image/png", "text/html", "text/plain"} <= forms.keys():
            picture, caption = forms["image/png"], forms["text/plain"].astext()
            picture.insert(0, _latex(r"\begin{bookfigure}"))
            picture += [_latex(r"\bookcaption"), nodes.paragraph(text=caption)]
            picture += _latex(r"\end{bookfigure}")


def arrange(app: Sphinx, doctree: nodes.document, docname: str) -> None:
    """Leave the introduction's sections unnumbered, and letter the appendices."""
    if app.builder.format != "latex":
        return
    for start in doctree.findall(addnodes.start_of_file):
        if start["docname"] == "book/01-model":
            start.insert(0, _latex(r"\bookchapters"))
        elif start["docname"] == "book/notation":
            start.insert(0, _latex(r"\appendix"))
