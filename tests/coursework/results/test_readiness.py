"""The grader says "ready" only when no mark can be another student's, or out of date."""

import copy

import nbformat
import pytest
from notebooks import answered, cell, fill_in, save, sheet

from coursework.grading import grade
from coursework.running.runner import Limits

pytestmark = [pytest.mark.slow, pytest.mark.xdist_group("sites")]
WORKSHEET = "Identifier,Full name,{}Grade,Maximum Grade\n"


@pytest.fixture
def right(tiny):
    """A notebook with the two automatic points, and no essay to wait for."""
    return nbformat.writes(answered(tiny, why=""))


@pytest.fixture
def said(graded, capsys):
    def call(files, roster, **options):
        rows = graded(files, roster.encode(), **options)
        call.scores = {student: float(row["score"]) for student, row in rows.items()}
        return capsys.readouterr().out

    return call


def ready(output):
    assert ("is ready" in output) != ("do not upload" in output)
    return "is ready" in output


def test_a_number_that_fits_another_name_is_a_doubt_until_it_is_accepted(said, graded, right):
    files = {"Team Red_21_assignsubmission_file_/a.ipynb": right}
    roster = WORKSHEET.format("") + "Participant 21,Student A,,6\nParticipant 22,Student B,,6\n"
    output = said(files, roster)
    assert not ready(output) and "'Team Red', and the roster 'Student A'" in output
    fill_in(graded.out / "doubts.csv", accept="maybe")
    with pytest.raises(ValueError, match="row 2: accept must be yes"):
        said(files, roster)
    fill_in(graded.out / "doubts.csv", accept=" Yes")
    output = said(files, roster)
    assert ready(output) and "Student B (22), tiny: Nothing was handed in." in output
    assert "Student A (" not in output and ready(said(files, roster))
    assert not ready(said({"Team Blue_21_assignsubmission_file_/a.ipynb": right}, roster))


@pytest.mark.parametrize(
    "names",
    [
        ["Team Red_22_assignsubmission_file_/a.ipynb"],  # under another student's number
        ["Student A_21_assignsubmission_file_/a.ipynb"],
        ["teamred_21_900_a.ipynb"],
        ["Team Red.ipynb"],
    ],
)
def test_a_groups_work_counts_for_each_member_and_is_marked_once(said, graded, tiny, names):
    files = dict.fromkeys(names, nbformat.writes(answered(tiny)))
    roster = WORKSHEET.format("Group,") + "".join(
        f"Participant {number},Student {letter},{group},,6\n"
        for number, letter, group in [(21, "A", "Team Red"), (22, "B", ""), (23, "C", "Team Red")]
    )
    assert not ready(said(files, roster)) and len(sheet(graded.out / "marks.csv")) == 1
    fill_in(graded.out / "marks.csv", points="3")
    assert ready(said(files, roster)) and said.scores == {"21": 5, "22": 0, "23": 5}


def test_two_files_from_a_group_of_three_leave_a_doubt_about_the_third(said, right):
    roster = "id,group\naaa,1\nbbb,1\nccc,1\n"
    output = said({"aaa.ipynb": right, "bbb.ipynb": right}, roster)
    assert not ready(output) and "In doubt: ccc" in output


@pytest.mark.parametrize("change", ["text", "picture", "elsewhere"])
def test_a_mark_for_an_earlier_answer_is_a_doubt_each_time(said, graded, tiny, change):
    def handed_in(version):
        notebook = answered(tiny)
        if change == "text":
            cell(notebook, "written").source = f"Version {version}"
        elif change == "picture":
            cell(notebook, "written").attachments = {"a.png": {"image/png": f"AAA{version}"}}
        else:
            notebook.cells.insert(1, nbformat.v4.new_markdown_cell(f"Version {version}"))
        return said({"aaa.ipynb": nbformat.writes(notebook)}, "aaa\n")

    handed_in(1)
    fill_in(graded.out / "marks.csv", points="3")
    assert ready(handed_in(1)) and not ready(output := handed_in(2))
    assert "changed since it was marked" in output
    fill_in(graded.out / "doubts.csv", accept="yes")
    assert ready(handed_in(2)) and not ready(handed_in(3))
    fill_in(graded.out / "marks.csv", seen="")
    assert ready(handed_in(3))


def test_an_override_of_an_earlier_answer_is_a_doubt(said, graded, tiny, right):
    wrong = nbformat.writes(answered(tiny, why="", double="def double(x): return x"))
    said({"aaa.ipynb": wrong}, "aaa\n")
    with (graded.out / "overrides.csv").open("a") as file:
        file.write("aaa,tiny,double,1,Nearly\n")
    assert ready(said({"aaa.ipynb": wrong}, "aaa\n"))
    assert "since it was overridden" in said({"aaa.ipynb": right}, "aaa\n")


def test_a_file_or_a_mark_that_is_nobodys_is_named(said, graded, tiny, right):
    files = {"aaa.ipynb": nbformat.writes(answered(tiny)), "bbb.ipynb": right}
    said(files, "aaa\nbbb\n")
    fill_in(graded.out / "marks.csv", points="0")
    output = said(files | {"index.html": "<p>Brightspace</p>"}, "aaa\nbbb\n")
    assert not ready(output) and "index.html belongs to nobody" in output
    output = said({"bbb.ipynb": right}, "aaa\nbbb\n")
    assert not ready(output) and "counts for nobody" in output


def test_moodles_gradebook_is_matched_by_name_and_not_by_a_chance_number(said, graded, right):
    head = (
        "First name,Last name,ID number,Email address,Assignment: HW (Real),Course total (Real)\n"
    )
    roster = head + "Étudiante,A,22,a@example.org,{},-\nStudent,B,21,b@example.org,{},-\n"
    output = said({"Étudiante A_21_assignsubmission_file_/a.ipynb": right}, roster.format("-", "-"))
    assert ready(output) and "out of 6" in output and "Student B (21)" in output
    assert (graded.out / "upload.csv").read_text("utf-8") == roster.format(2, 0)


def test_two_of_one_name_in_moodles_gradebook_are_not_guessed_between(said, right):
    roster = "First name,Last name,ID number\nStudent,A,7001\nStudent,A,7002\n"
    assert not ready(said({"Student A_21_assignsubmission_file_/a.ipynb": right}, roster))


@pytest.mark.parametrize(
    ("name", "roster", "marks"),
    [
        (
            "nunezaluno_11_900_a.ipynb",
            "LastName,FirstName,ID,HW (8)\n    Points Possible,,,12\nNúñez,Aluno,11,{}\n"
            "Student,Test,14,\n",
            "4",
        ),
        ("007.ipynb", "Name,SID,HW,HW - Max Points,HW - Lateness (H:M:S)\nA,007,{},3,0\n", "1"),
    ],
    ids=["Canvas with separate names", "Gradescope for the course"],
)
def test_other_gradebooks_are_filled_in(said, graded, right, name, roster, marks):
    assert ready(said({name: right}, roster.format("")))
    assert (graded.out / "upload.csv").read_text("utf-8") == roster.format(marks)


@pytest.mark.parametrize(
    ("name", "roster", "cause"),
    [
        ("A_21_assignsubmission_file_/a.ipynb", "Kennung,Bewertung\nTeilnehmer/in21,\n", "English"),
        ("anon_xY3kq_900_a.ipynb", "Student,ID,HW (8)\nStudent A,11,\n", "anonymous"),
    ],
)
def test_a_form_that_is_not_read_has_its_cause_named(said, right, name, roster, cause):
    assert cause in (output := said({name: right}, roster)) and not ready(output)


def test_marks_that_the_gradebook_has_are_not_replaced_unseen(said, right):
    files, roster = {"astudent_11_900_a.ipynb": right}, "Student,ID,Midterm (77)\nStudent A,11,{}\n"
    output = said(files, roster.format(91))
    assert not ready(output) and "'Midterm (77)' already has: 11, 91 to 2" in output
    assert ready(output := said(files, roster.format("2.00"))) and "column 'Midterm" in output


def test_work_that_may_have_been_graded_wrongly_is_a_doubt(said, tiny, right):
    other = copy.deepcopy(nbformat.reads(right, 4))
    other.metadata.fodcore.digest = "another"
    reads = answered(tiny, why="", double="open('mine.csv')\ndef double(x): return 2 * x")
    scratch = {"a_11_1_set.ipynb": answered(tiny), "a_11_2_scratch.ipynb": answered(tiny, why="")}
    for cause, files in {
        "Give the MASTERS=": {"a_11_1_set.ipynb": nbformat.writes(other)},
        "a_11_1_set.ipynb has more": {name: nbformat.writes(nb) for name, nb in scratch.items()},
        "FileNotFoundError": {"a_11_1_set.ipynb": nbformat.writes(reads)},
        "set.IPYNB is truncated": {"a_11_1_set.IPYNB": right[:99], "b_12_1_set.ipynb": right},
        "a_11_1_set.zip": {"a_11_1_set.zip": "PK cut short", "b_12_1_set.ipynb": right},
        "is truncated": {"a_11_1_set.ipynb": right[:99], "b_12_1_set.ipynb": right},
    }.items():
        output = said(files, "id\n11\n12\n")
        assert not ready(output) and cause in output.partition("In doubt")[2]


def test_an_override_for_nobody_is_a_doubt(said, graded, right):
    said({"aaa.ipynb": right}, "aaa\n")
    with (graded.out / "overrides.csv").open("a") as file:
        file.write("Team A,tiny,total,-2,Late\n")
    assert not ready(output := said({"aaa.ipynb": right}, "aaa\n")) and "Row 2 is unused" in output


def test_one_students_wrong_set_is_named(sets, tmp_path):
    for name, k in [("aaa", 0), ("bbb", 1), ("ccc", 1)]:
        save(tmp_path / "in" / f"{name}.ipynb", sets[k].hand_out)
    (roster := tmp_path / "roster.csv").write_text("id,Grade\naaa,\nbbb,\nccc,\n")
    with pytest.raises(ValueError, match=r"aaa\.ipynb is 1-biases, where most handed in 2-est"):
        grade(tmp_path / "in", tmp_path / "out", sets, Limits(), roster=roster)
