"""Turn each deck in book/slides/ into PowerPoint, and into PDF if LaTeX is installed.

Run `python -m fodbook.slides [PREFIX ...]`. book/slides/README.md describes a deck's source.
"""

import io
import re
import shutil
import subprocess
import sys
import zipfile
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path
from typing import TypeVar

import pypandoc

from fodbook.exhibits import ROOT, Exhibits, Figure, exhibits_of

_Found = TypeVar("_Found")
OUT = ROOT / "_build" / "slides"
WORK = ROOT / "_build" / "slides-work"
TALLEST = 4.8  # inches; a taller figure would shrink, and its labels with it
LAYOUT = {  # pandoc's own PowerPoint design, with a smaller title and more room below it
    'y="205979"/><a:ext cx="8229600" cy="857250"': 'y="110000"/><a:ext cx="8229600" cy="560000"',
    'y="1200151"/><a:ext cx="8229600" cy="3394472"': 'y="700000"/><a:ext cx="8229600" cy="4300000"',
    '<a:defRPr sz="2400"': '<a:defRPr sz="2200"',
    '<a:defRPr sz="1350"': '<a:defRPr sz="1600"',
    '<a:defRPr sz="3300" kern="1200"><a:solidFill><a:schemeClr val="tx1"/>': (
        '<a:defRPr sz="2400" kern="1200"><a:solidFill><a:srgbClr val="4B2A70"/>'
    ),
    '<a:spcPct val="20000"/>': '<a:spcPct val="40000"/>',
}


def filled(source: str, exhibits: Exhibits, folder: Path) -> str:
    """Put the book's numbers and outputs in the place of each <<…>>, and save the figures."""

    def replacement(match: re.Match[str]) -> str:
        kind, words, place = match.groups()
        if not kind:
            return _only({text for code, text in exhibits.numbers if words in code}, match[0])
        cells = [k for k, (code, shown) in enumerate(exhibits.cells) if words in code and shown]
        outputs = exhibits.cells[_only(set(cells), match[0])][1]
        if int(place or 1) > len(outputs):
            raise ValueError(f"{match[0]} asks for more outputs than its cell has.")
        shown = outputs[int(place or 1) - 1]
        if not isinstance(shown, Figure):
            return shown
        if kind == "caption":
            return re.sub(r"([^\w\s.,])", lambda m: "\\" * m[0].isascii() + m[0], shown.caption)
        if shown.inches_high > TALLEST:
            raise ValueError(f"{match[0]} is too tall to be read on a slide.")
        (folder / f"{shown.name}.pdf").write_bytes(shown.pdf)
        (folder / f"{shown.name}.png").write_bytes(shown.png)
        return f"![]({shown.name})"

    return re.sub(r"<<(?:(cell|caption): )?(.+?)(?: #(\d))?>>", replacement, source)


def write_deck(name: str, text: str, pdf: bool) -> None:
    convert = partial(pypandoc.convert_text, text, format="markdown")
    common = ["--slide-level=2", "--fail-if-warnings", f"--resource-path={WORK}"]
    design = [f"--reference-doc={WORK / 'design.pptx'}", "--default-image-extension=png"]
    convert("pptx", outputfile=OUT / f"{name}.pptx", extra_args=common + design)
    if not pdf:
        return
    design = [f"--template={ROOT / 'book/_ext/slides.tex'}", "--default-image-extension=pdf"]
    design += ["--syntax-highlighting=none", "--columns=999"]
    convert("beamer", outputfile=WORK / f"{name}.tex", extra_args=common + design)
    command = ["xelatex", "-interaction=nonstopmode", "-halt-on-error", f"{name}.tex"]
    subprocess.run([*command[:-1], "-no-pdf", command[-1]], cwd=WORK, capture_output=True)
    failed = subprocess.run(command, cwd=WORK, capture_output=True).returncode  # tables need two
    log = WORK / f"{name}.log"
    faults = r"(?m)^(?:!|Overfull \\[hv]box \((?:[2-9]|\d\d+)\.|Missing character).*"
    if (found := re.findall(faults, log.read_text(errors="replace"))) or failed:
        raise ValueError(f"A slide overflows, or LaTeX failed. See {log}:\n" + "\n".join(found))
    shutil.copyfile(WORK / f"{name}.pdf", OUT / f"{name}.pdf")


def main(prefixes: list[str]) -> None:
    decks = sorted(ROOT.glob("book/slides/[0-9]*.md"))
    if not (decks := [deck for deck in decks if deck.name.startswith((*prefixes,) or "")]):
        sys.exit(f"No deck in book/slides/ begins with {' or '.join(prefixes)}.")
    for folder in (OUT, WORK):
        folder.mkdir(parents=True, exist_ok=True)
    _write_design(WORK / "design.pptx")
    pdf, running = bool(shutil.which("xelatex")), {}
    with ThreadPoolExecutor(2) as pool:
        try:
            for deck in decks:  # in this thread, since PDFium allows no other
                text = filled(deck.read_text("utf-8"), exhibits_of(ROOT / "book" / deck.name), WORK)
                running[deck] = pool.submit(write_deck, deck.stem, text, pdf)
            for deck in decks:
                running[deck].result()
        except (ValueError, RuntimeError) as error:
            sys.exit(f"book/slides/{deck.name}: {error}")
    kinds = "PowerPoint and PDF" if pdf else "PowerPoint; the PDFs need xelatex"
    print(f"Wrote {len(decks)} decks to {OUT.relative_to(ROOT)}, as {kinds}.")


def _only(found: set[_Found], asked: str) -> _Found:
    if len(found) != 1:
        raise ValueError(f"{asked} must match one thing in the chapter, and matches {len(found)}.")
    return found.pop()


def _write_design(target: Path) -> None:
    command = [pypandoc.get_pandoc_path(), "--print-default-data-file", "reference.pptx"]
    default = zipfile.ZipFile(io.BytesIO(subprocess.check_output(command)))
    with zipfile.ZipFile(buffer := io.BytesIO(), "w") as design:
        for name in default.namelist():
            content = default.read(name)
            for old, new in LAYOUT.items() if name.endswith("slideMaster1.xml") else []:
                assert old.encode() in content, "pandoc's design has changed"
                content = content.replace(old.encode(), new.encode())
            design.writestr(name, content)
    target.write_bytes(buffer.getvalue())


if __name__ == "__main__":
    main(sys.argv[1:])
