"""Write each plan in book/plans.md as a Word file: python -m fodbook.syllabi"""

import re
from pathlib import Path

import pypandoc

DETAILS = """\
| | |
|:--|:--|
| Course | [code and term] |
| Lecturer | [name, e-mail and office hours] |
| Lectures | [times and room] |
| Text | *Two Formulas, One Number*, free online at [address] |
| Prerequisites | Least squares, instrumental variables, matrix algebra, a little NumPy |
"""
RULES = "# Rules\n\n[Deadlines, late work, working together, and the use of AI tools.]"


def write_syllabi(root: Path) -> None:
    (folder := root / "_build" / "syllabi").mkdir(parents=True, exist_ok=True)
    for plan in (root / "book" / "plans.md").read_text("utf-8").split("\n## ")[1:]:
        title, _, body = plan.partition("\n")
        text = "\n\n".join([DETAILS, body.replace("\n### ", "\n# "), RULES])
        target = folder / f"syllabus-{re.sub('[^a-z]+', '-', title.lower())}.docx"
        options = [f"--metadata=title:Dynamic panel GMM: {title.lower()}", "--columns=999"]
        pypandoc.convert_text(text, "docx", "markdown", options, outputfile=target)
        print("Wrote", target.relative_to(root))


if __name__ == "__main__":
    write_syllabi(Path(__file__).parents[3])
