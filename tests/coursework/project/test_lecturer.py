"""The personal project, worked solutions and private masters, through `make`."""

import shutil
import sys

import nbformat
import pytest
from notebooks import cell, make, save, sheet
from support import ROOT, copy_project, run

from benchmarks.project import HABITS, points, sound_work
from coursework.project import personal, planted

pytestmark = pytest.mark.slow
SECRET = b"a secret for the tests"


def test_each_feature_is_found_by_sound_work_and_a_wrong_model_fails():
    students = {personal._truth(SECRET, str(k)).feature: str(k) for k in range(30)}
    assert students.keys() == planted.MODELS.keys()
    previous = None
    for feature, student in students.items():
        truth, panel = personal.drawn(SECRET, student)
        own, answers = (
            personal.master_for(student, truth, panel),
            sound_work(panel, *HABITS["two steps, at 5%"]),
        )
        assert points(own, answers) == 12 and (not previous or points(own, previous) == 0)
        previous, naive = answers, {"exog": "x", "system": feature == "start"}
        result = planted._fitted(panel, naive)
        estimate = result.params["L1.y"], result.std_errors["L1.y"]
        hasty = answers | {"options": naive | {"steps": 2}, "estimate": estimate}
        assert points(own, hasty) == (12 if feature == "none" else 6)


def test_a_hand_out_differs_from_another_only_in_its_student_and_data():
    texts = []
    for student in ("1", "2", "3"):
        hand_out = personal.master_for(student, *personal.drawn(SECRET, student)).hand_out
        lines = [line for each in hand_out.cells for line in each.source.splitlines()]
        texts.append([line for line in lines if not line.startswith(("packed =", "# The panel"))])
        assert set(hand_out.metadata.fodcore) == {"format", "set", "title", "points", "digest"}
    assert texts[0] == texts[1] == texts[2]


def test_projects_are_made_and_graded_on_each_students_own_panel(tmp_path):
    (tmp_path / "roster.csv").write_text("id,name\n007,Student A\n008,Student B\n009,Student C\n")
    given = [f"ROSTER={tmp_path / 'roster.csv'}", f"SECRET={tmp_path / 'secret.txt'}"]
    (tmp_path / "secret.txt").write_bytes(SECRET + b"\r\n")
    make("project", *given, f"OUT={tmp_path / 'projects'}")
    notebook = nbformat.read(tmp_path / "projects" / "007" / "project.ipynb", 4)
    names = {}
    exec(next(each.source for each in notebook.cells if "# The panel of" in each.source), names)
    answers = sound_work(names["panel"], *HABITS["collapsed, at 5%"])
    for question, some in {
        "bracket": ["bracket"],
        "diagnosis": ["diagnosis"],
        "model": ["options", "estimate"],
    }.items():
        cell(notebook, f"{question}-answer").source = "\n".join(
            f"{n} = {answers[n]!r}" for n in some
        )
    for student in ("007", "008"):  # the second hands in the first's notebook
        save(tmp_path / "in" / f"{student}.ipynb", notebook)
    folders = [f"SUBMISSIONS={tmp_path / 'in'}", f"OUT={tmp_path / 'out'}"]
    with pytest.raises(AssertionError, match="Give the SECRET="):
        make("grade", *folders)
    assert "In doubt: 008, project" in make("grade", *folders, *given)
    own, copied, absent = sheet(tmp_path / "out" / "grades.csv")
    assert (own["score"], own["note"], absent["score"]) == ("12", "", "0")
    assert float(copied["score"]) <= 4 and "made for 007" in copied["note"]
    assert sheet(tmp_path / "out" / "key.csv")[0]["feature"] == answers["diagnosis"]
    (tmp_path / "in" / "008.ipynb").unlink()
    (tmp_path / "secret.txt").write_text("not the secret that made them")
    with pytest.raises(AssertionError, match="No project holds the panel"):
        make("grade", *folders, *given)


def test_a_secret_is_made_outside_the_repository_and_must_be_long(tmp_path):
    with pytest.raises(ValueError, match="outside the repository"):
        personal.read_secret(ROOT / "secret.txt", create=True)
    made = personal.read_secret(tmp_path / "new", create=True)
    assert personal.read_secret(tmp_path / "new", create=True) == made
    (tmp_path / "short").write_text("2026")
    with pytest.raises(ValueError, match="guessed"):
        personal.read_secret(tmp_path / "short")


def test_private_masters_pass_the_checks_without_them_and_give_solutions(tmp_path):
    root, masters = copy_project(tmp_path / "fork"), tmp_path / "my masters"
    masters.mkdir()
    text = (ROOT / "coursework" / "masters" / "1-biases.md").read_text("utf-8")
    (masters / "1-biases.md").write_text(
        text.replace("Goes with", "Our version goes with"), "utf-8"
    )
    shutil.copy(ROOT / "tests" / "data" / "coursework-format-1" / "tiny.md", masters)
    make("assignments", f"MASTERS={masters}", root=root)
    assert "Our version" in (root / "book" / "assignments" / "1-biases.ipynb").read_text("utf-8")
    assert "](assignments/tiny.ipynb)" in (root / "book" / "assignments.md").read_text("utf-8")
    check = [
        sys.executable,
        "-m",
        "pytest",
        "tests/coursework/authoring/test_problem_sets.py",
        "-k",
        "in_step",
    ]
    run(*check, cwd=root)
    public = root / "coursework" / "masters" / "2-estimators.md"
    public.write_text(public.read_text("utf-8").replace("Goes with", "With"), "utf-8")
    with pytest.raises(AssertionError, match="2-estimators"):
        run(*check, cwd=root)

    make("solutions", f"MASTERS={masters}", f"OUT={tmp_path / 'solved'}", root=root)
    solved = nbformat.read(tmp_path / "solved" / "1-biases-solutions.ipynb", 4)
    whole = nbformat.writes(solved)
    assert whole.count("The visible checks pass.\\n") == 5 and "The inversion is exact" in whole
    assert not any(word in whole for word in ("### BEGIN", "NotImplemented", "then download"))


def test_a_project_that_was_handed_out_can_still_be_made_again():
    """The digests are of hand-outs in format 1. If one moves, projects in use lose their marks."""
    own = personal.master_for("1", *personal.drawn(SECRET, "1"))
    assert own.digests[1:] == ("93fd0ab0de419824", "b1573a7df1e3d7dc")


def test_an_exam_is_written_once_and_never_over_a_lecturers_file(tmp_path):
    assert make("exam", "SEED=4711", f"OUT={tmp_path}").count(".docx") == 4
    with pytest.raises(AssertionError, match=r"exam\.docx"):
        make("exam", "SEED=4712", f"OUT={tmp_path}")
