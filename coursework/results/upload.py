"""upload.csv: the gradebook as the site exported it, with each set's column filled in."""

import re
from collections.abc import Mapping, Sequence

from coursework.authoring.masters import ProblemSet
from coursework.intake.csv_files import as_text
from coursework.intake.roster import GROUPS, IDS, NAMES, Roster, normal, words
from coursework.results.readiness import Doubt
from coursework.results.sheets import number_in

OTHER = ["section", "sections", "integration id", "root account", "last access", "availability"]
OTHER += ["end-of-line indicator", "child course id", "github_id", *IDS, *NAMES, *GROUPS]
GRADED = r"\(\d+\)$|\|\d+$|points grade|^grade$|\(real\)$"  # as the sites head a column of marks
TOTALS = r"(weighted )?total \[|.*total \(real\)$"


def columns_for(roster: Roster, sets: Sequence[ProblemSet], named: Sequence[str]) -> dict[str, int]:
    """Find each set's column of the gradebook. A plain list gets new ones, at its right."""
    header = roster.header
    asked = dict(_assignment_and_column(text, sets) for text in named)
    free = [k for k, name in enumerate(header) if name and name not in OTHER]
    marked = [k for k in free if re.search(GRADED, header[k]) or _beside(header, k) in header]
    marked = [k for k in marked if not re.match(TOTALS, header[k])]
    columns: dict[str, int] = {}
    width = max(map(len, roster.table.rows))
    for each in sets:
        if each.name in asked:
            wanted = normal(asked[each.name])
            found = [k for k in free if header[k] == wanted]
            found = found or [k for k in free if wanted in header[k]]
        else:
            names = [each.name, each.title, each.title.partition(":")[0]]
            pattern = "|".join(rf"\b{words(word)}\b" for word in names)
            found = [k for k in marked or free if re.search(pattern, words(header[k]))]
            lone = len(sets) == 1 and not any("problem set" in header[k] for k in marked)
            found = found or marked * lone
        if not found and not marked and each.name not in asked:
            found, width = [width], width + 1
        if len(found) != 1 or found[0] in columns.values():
            choices = [roster.table.rows[0][k] for k in marked or free]
            raise ValueError(
                f"Which column of the roster is for {each.name}? It has {choices}. Name one with "
                f"COLUMN=; for several sets, as COLUMN='{each.name}=HEADING;SET=HEADING'."
            )
        columns[each.name] = found[0]
    return columns


def filled(
    roster: Roster,
    sets: Sequence[ProblemSet],
    columns: Mapping[str, int],
    scores: Mapping[tuple[int, str], tuple[float, bool]],
) -> tuple[bytes, list[str], set[tuple[int, str]], list[Doubt]]:
    """Fill in the scores, given by row and set with whether any work was behind them.

    Return the file, any notices, the places where an entry was kept, and a doubt for each column
    in which a mark was replaced.
    """
    rows, cells, notes, kept = roster.table.rows, {}, [], set()
    doubts = []
    for each in sets:
        column, replaced = columns[each.name], []
        if heading := "".join(rows[0][column : column + 1]) if roster.header else "":
            notes.append(f"The marks for {each.name} go in the column {heading!r}.")
        if roster.header and column >= len(rows[0]):
            cells[0, column] = as_text(each.title)
        if _beside(roster.header, column) in roster.header:
            notes.append("Lateness is not read from Gradescope's file for the whole course.")
        elif "(real)" in "".join(roster.header[column : column + 1]):
            notes.append(
                f"Moodle's gradebook does not say what {each.name} is out of, so its marks are out "
                f"of {each.points:g}. Give the assignment that maximum before you upload."
            )
        for student in roster.students:
            score, worked = scores[student.row, each.name]
            old = "".join(rows[student.row][column : column + 1]).strip(" -")
            if old and not worked:
                notes.append(f"{student.id} handed in no {each.name}; upload.csv keeps {old!r}.")
                kept.add((student.row, each.name))
                continue  # excused, perhaps, or marked some other way
            if (out_of := _maximum(roster, student.row, column) or each.points) != each.points:
                notes.append(f"{each.name} is scaled from {each.points:g} points to {out_of:g}.")
            text = f"{round(score * out_of / each.points, 2):g}"
            comma = roster.table.delimiter == ";"
            cells[student.row, column] = text.replace(".", ",") if comma else text
            if old and number_in(old) != float(text):
                replaced.append(f"{student.id}, {old} to {text}")
        if replaced:
            what = f"upload.csv changes marks that {heading!r} already has: {'; '.join(replaced)}."
            remedy = "If that is the wrong column, name the right one with COLUMN=."
            doubts.append(Doubt("the class", each.name, what, remedy))
    return roster.table.changed(cells), list(dict.fromkeys(notes)), kept, doubts


def _beside(header: Sequence[str], column: int) -> str:
    """Return the heading under which Gradescope would give this column's full marks."""
    return f"{''.join(header[column : column + 1])} - max points"


def _maximum(roster: Roster, row: int, column: int) -> float:
    """Read a column's full marks wherever its site keeps them."""
    rows, header = roster.table.rows, roster.header
    if column >= len(header):
        return 0
    if "maximum grade" in header:
        text = rows[row][header.index("maximum grade")]
    elif _beside(header, column) in header:
        text = rows[row][header.index(_beside(header, column))]
    elif stated := re.search(r"(?:total pts|maxpoints): ?([\d.,]+)", header[column]):
        text = stated[1]
    else:
        possible = (cells for cells in rows[:4] if "Points Possible" in cells[0])
        text = "".join(next(possible, [])[column : column + 1])
    value = number_in(text)
    return value if value > 0 else 0


def _assignment_and_column(text: str, sets: Sequence[ProblemSet]) -> tuple[str, str]:
    name, _, column = text.partition("=")
    if name.strip() in [each.name for each in sets] and column:
        return name.strip(), column
    if len(sets) != 1:
        raise ValueError(f"COLUMN={text!r} must begin with one of {[s.name for s in sets]} and =.")
    return sets[0].name, text
