"""Write the exam, the bank and their marking schemes as Word files."""

import re
import shutil
import tempfile
from pathlib import Path

import pypandoc

from coursework.exams.papers import markdown

# A wrapped line that happens to begin "(a)" is not a list, and two carets are not a superscript.
FORMAT = "markdown-fancy_lists-superscript"


def write_exams(seed: int, out: Path) -> list[Path]:
    """Write exam.docx, exam-scheme.docx, bank.docx and bank-scheme.docx, and return their paths.

    The same seed gives the same questions. Only the schemes say which seed it was.

    Raises:
        ValueError: If the seed is negative, `out` is not a folder, or any of the four files is
            already there. Nothing is written.
    """
    if seed < 0:
        raise ValueError(f"The seed must be a whole number of zero or more, not {seed}.")
    if out.exists() and not out.is_dir():
        raise ValueError(f"{out} is not a folder.")
    documents = {out / f"{name}.docx": text for name, text in markdown(seed).items()}
    if taken := [str(path) for path in documents if path.exists()]:
        raise ValueError(f"Will not overwrite {', '.join(taken)}. Choose another folder.")
    with tempfile.TemporaryDirectory() as folder:  # so that a failure leaves no half of a set
        for path, text in documents.items():
            _convert(text, Path(folder, path.name))
        out.mkdir(parents=True, exist_ok=True)
        for path in documents:
            shutil.copyfile(Path(folder, path.name), path)
    return list(documents)


def _for_word_processors(formula: re.Match[str]) -> str:
    """Pair a formula's brackets, which LibreOffice needs, and keep its primes at full size."""
    tex = formula[0].replace("(", r"\left(").replace(")", r"\right)")
    return tex.replace("'", r"\text{′}")


def _convert(text: str, path: Path) -> None:
    text = re.sub(r"\$\$[^$]+\$\$|\$[^$]+\$", _for_word_processors, text)
    # With so few columns of text, pandoc takes every table's widths from its row of dashes.
    options = ["--fail-if-warnings", "--metadata=lang:en-GB", "--columns=10"]
    pypandoc.convert_text(text, "docx", FORMAT, extra_args=options, outputfile=str(path))
