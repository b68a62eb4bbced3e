"""What the PDF needs beyond the web pages: captions, an introduction, and chapter numbers."""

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


def trim(app: Sphinx, doctree: nodes.document) -> None:
    """Leave out the folded plotting code, and keep the introduction to one chapter."""
    if app.builder.format != "latex":
        return
    for cell in list(doctree.findall(nodes.container)):
        if "tag_hide-input" in cell["classes"]:
            cell.children = [c for c in cell.children if c.get("nb_element") != "cell_code_source"]
    if app.env.docname == app.config.root_doc:  # whose sections LaTeX would take for chapters
        page, *sections = doctree.findall(nodes.section)
        page.insert(1, _latex(r"\chapter{Introduction}"))
        for section in sections:
            heading, *body = section.children
            section.replace_self([nodes.rubric(text=heading.astext()), *body])


def arrange(app: Sphinx, doctree: nodes.document, docname: str) -> None:
    """Number the chapters from the first after the introduction, and letter the appendices."""
    if app.builder.format != "latex":
        return
    for start in doctree.findall(addnodes.start_of_file):
        if start["docname"] == "book/01-model":
            start.insert(0, _latex(r"\bookchapters"))
        elif start["docname"] == "book/notation":
            start.insert(0, _latex(r"\appendix"))
