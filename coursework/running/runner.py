"""Run a submission's code with the master's checks, and remember the outcome.

`nbgrader autograde` can only interrupt a cell, which code can ignore, and loses the rest of a
notebook when its kernel dies. Here the kernel is replaced, and the run resumes with only that
cell's definitions, so that a slow simulation does not cost the function above it its points.
"""

import ast
import json
import re
import threading
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import asdict, dataclass, field
from pathlib import Path

from coursework.authoring.masters import ProblemSet
from coursework.intake.answers import Cell
from coursework.results.sheets import digest
from coursework.running import kernel
from coursework.running.kernel import Limits, Stopped

__all__ = ["Cell", "Limits", "Outcome", "run"]

MAX_STOPS = 12
Steps = list[tuple[str, str]]  # the master's check or answer that each is, if any, and its code


@dataclass(frozen=True)
class Outcome:
    failures: dict[str, str]  # for each coding question, why it failed, or ""
    notes: Sequence[str] = ()  # on cells that were stopped
    errors: dict[str, str] = field(default_factory=dict)  # the failures that are no wrong answer


def run(
    problem_set: ProblemSet,
    code: Mapping[str, Sequence[Cell]],
    limits: Limits,
    order: Sequence[Cell] = (),
    store: Path | None = None,
) -> Outcome:
    """Run the cells in the student's `order`, and if that leaves a failure, in the master's.

    A question passes if it passes either way. With a `store`, the same code is never run twice.
    """
    usual = _in_masters_order(problem_set, code)
    own = _in_own_order(problem_set, order) if order else usual
    first = _remembered(problem_set, own, limits, store)
    if own == usual or not any(first.failures.values()):
        return first
    second = _remembered(problem_set, usual, limits, store)
    failures = {name: second.failures[name] and why for name, why in first.failures.items()}
    return Outcome(failures, first.notes, first.errors)


def _in_masters_order(problem_set: ProblemSet, code: Mapping[str, Sequence[Cell]]) -> Steps:
    answers, steps = {q.answer_id for q in problem_set.questions}, []
    for cell in problem_set.master.cells:
        if cell.cell_type == "code" and cell.id not in answers:
            steps.append((cell.id, cell.source))
        owner = cell.id if cell.id in answers else ""
        steps += [(owner, own.source) for own in code.get(cell.id, []) if own.is_code]
    return steps


def _in_own_order(problem_set: ProblemSet, order: Sequence[Cell]) -> Steps:
    """Put the master's cells where the student has them: a deleted check last, the rest first."""
    ours = dict(_in_masters_order(problem_set, {}))
    steps = [(c.id, c.source or ours[c.id]) for c in order if c.source or c.id in ours]
    absent = [step for step in ours.items() if step not in steps]
    checks = {question.check_id for question in problem_set.questions}
    return [s for s in absent if s[0] not in checks] + steps + [s for s in absent if s[0] in checks]


def _remembered(
    problem_set: ProblemSet, steps: Steps, limits: Limits, store: Path | None
) -> Outcome:
    """Reuse a stored outcome, unless a limit decided it and the limits have since changed."""
    if store is None:
        return _run(problem_set, steps, limits)
    file = store / f"{digest(json.dumps(steps), length=32)}.json"
    with _LOCKS.setdefault(file, threading.Lock()):
        with suppress(OSError, ValueError, KeyError, TypeError):
            stored = json.loads(file.read_text("utf-8"))
            if not stored["outcome"]["notes"] or stored["limits"] == asdict(limits):
                return Outcome(**stored["outcome"])
        outcome = _run(problem_set, steps, limits)
        store.mkdir(parents=True, exist_ok=True)
        record = json.dumps({"limits": asdict(limits), "outcome": asdict(outcome)})
        (scratch := file.with_suffix(".partial")).write_text(record, "utf-8")
        scratch.replace(file)
    return outcome


_LOCKS: dict[Path, threading.Lock] = {}  # two students may hand in the same code


def _run(problem_set: ProblemSet, steps: Steps, limits: Limits) -> Outcome:
    answers = {q.answer_id: q.name for q in problem_set.questions}
    checks = {q.check_id: q.name for q in problem_set.questions if not q.written}
    failures: dict[str, str] = {}
    broken: dict[str, str] = {}  # the errors of answer cells; under "", of the student's others
    errors: dict[str, str] = {}
    cut_short: set[str] = set()
    notes, skip, steps = list[str](), set[int](), list(steps)
    while len(notes) < MAX_STOPS:
        with kernel.start(limits) as python:
            for k, (cell_id, code) in enumerate(steps):
                name = checks.get(cell_id) or answers.get(cell_id, "")
                if k in skip or (cell_id in checks and failures.get(name) == ""):
                    continue
                try:
                    kind, message = python.execute(code)
                except Stopped as stop:
                    kind, message = "Stopped", str(stop)
                    notes.append(f"{name or 'A cell outside the answers'}: {message}.")
                    cut_short.add(name)
                error = _in_words(kind, message)
                if cell_id in checks:
                    wrong = kind == "AssertionError" and name in cut_short
                    failures[name] = error if wrong else error and broken.get(name, error)
                    if kind not in ("", "AssertionError", "NotImplementedError", "Stopped"):
                        errors[name] = failures[name]
                    elif kind and name in broken:
                        errors[name] = broken[name]
                elif error:
                    cell = "the answer cell" if name else "a cell outside the answers"
                    broken.setdefault(name, f"{cell} failed: {error}")
                if cell_id in checks:
                    skip.add(k)
                elif kind == "Stopped":
                    steps[k] = cell_id, "" if (kept := _definitions(code)) == code else kept
                if kind == "Stopped":
                    break
            else:
                if "" in broken:
                    errors[""] = broken[""]
                return Outcome(failures, tuple(notes), errors)
    gave_up = f"not run, after {MAX_STOPS} cells had been stopped"
    unrun = dict.fromkeys(checks.values(), gave_up)
    return Outcome(unrun | failures, (*notes, f"The rest was {gave_up}."), errors)


def _definitions(code: str) -> str:
    """Keep a cell's imports, functions and classes, and the assignments that call nothing."""
    try:
        body = ast.parse(re.sub(r"(?m)^[%!].*", "", code)).body
    except (SyntaxError, ValueError, RecursionError):
        return ""
    always = ast.Import | ast.ImportFrom | ast.FunctionDef | ast.ClassDef
    return "\n".join(
        ast.unparse(node)
        for node in body
        if isinstance(node, always) or (isinstance(node, ast.Assign) and _is_quick(node.value))
    )


def _is_quick(value: ast.expr) -> bool:
    slow = ast.Call | ast.comprehension
    return isinstance(value, ast.Lambda) or not any(isinstance(n, slow) for n in ast.walk(value))


def _in_words(kind: str, message: str) -> str:
    if kind == "StdinNotImplementedError":
        return "it calls input(), and nobody is there to answer"
    plain = kind in ("AssertionError", "Stopped") and message
    return message if plain else f"{kind}: {message}".strip(": ")
