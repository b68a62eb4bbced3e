"""A class of 120 is marked in a browser, and neither route for marks undoes the other."""

import nbformat
import pytest
from notebooks import answered, fill_in, sheet

pytestmark = [pytest.mark.slow, pytest.mark.xdist_group("sites")]
PIXEL = "R0lGODlhAQABAIAAAAAAAP///yH5BAEAAAAALAAAAAABAAEAAAIBRAA7"
MARKUP = '</article><script>document.title = "ran"</script><b onclick="x">'


@pytest.fixture
def marking(graded, tiny, visit, capsys):
    class Marking:
        essays = {}  # noqa: RUF012

        def grade(self):
            files = {
                f"{name}.ipynb": nbformat.writes(answered(tiny, why=essay))
                for name, essay in self.essays.items()
            }
            self.rows = graded(files, "\n".join(self.essays).encode())
            return capsys.readouterr().out

        def open(self):
            return visit((graded.out / "marking.html").as_uri())

        def save(self, page, name="page-marks.json"):
            with page.expect_download() as download:
                page.keyboard.press("s")
            download.value.save_as(graded.out / name)

    Marking.csv = graded.out / "marks.csv"
    return Marking()


def test_a_class_is_marked_by_keyboard_across_a_reload(marking, graded):
    marking.essays = {
        f"s{k:03}": f"Worth {k % 5}, as $\\frac{{1}}{{T}}$ shows." for k in range(120)
    }
    marking.essays["s000"] += f" {MARKUP} ![](data:image/gif;base64,{PIXEL})"
    assert "120 await your marks" in marking.grade()
    page = marking.open()
    assert page.locator("article mfrac").count() == 120 and page.title() == "Marking"
    assert page.locator("article img").evaluate("image => image.naturalWidth") == 1
    assert MARKUP in page.inner_text("main") and "Because." in page.inner_text("aside")
    page.keyboard.press("h")
    assert "s0" not in page.inner_text("main")
    for done in range(120):
        if done == 60:
            page.reload()
            assert page.inner_text("#left") == "60 of 120 left"
            assert "s0" not in page.inner_text("main")
        page.keyboard.press(page.inner_text(".active .work").strip().removeprefix("Worth ")[0])
        if done == 0:
            page.keyboard.type("c=Say why $r^2$ grows")
            page.keyboard.press("Escape")
        elif done % 2 == 0:
            page.keyboard.press("Shift+Digit1")
        page.keyboard.press("Enter")
    page.keyboard.press("9")  # over the maximum, so ignored
    assert page.inner_text("#left") == "0 of 120 left" and page.inner_text("#unsaved")
    marking.save(page)
    assert "is ready" in marking.grade()
    assert [float(marking.rows[f"s{k:03}"]["score"]) for k in range(120)] == [2, 3, 4, 5, 6] * 24
    commented = [row for row in sheet(marking.csv) if row["comment"]]
    assert [row["comment"] for row in commented] == ["'=Say why $r^2$ grows"] * 60
    assert "<msup>" in (graded.out / commented[0]["page"]).read_text("utf-8")


def test_neither_route_silently_overwrites_the_other(marking):
    def points():
        return sheet(marking.csv)[0]["points"]

    marking.essays = {"aaa": "First."}
    marking.grade()
    page, open_in_a_spreadsheet = marking.open(), marking.csv.read_bytes()
    page.keyboard.type("2,5")
    marking.save(page)
    assert "is ready" in marking.grade() and points() == "2.5"
    marking.csv.write_bytes(open_in_a_spreadsheet)  # saved again, from before the page's mark
    assert "is ready" in marking.grade() and points() == "2.5"
    page.keyboard.press("3")  # second thoughts, with no reload
    marking.save(page, "page-marks (1).json")
    assert "is ready" in marking.grade() and points() == "3"
    fill_in(marking.csv, points="1")  # a deliberate change by hand stands
    assert "is ready" in marking.grade() and points() == "1"

    page.keyboard.press("4")  # on a page that has not seen that change
    marking.save(page)
    output = marking.grade()
    assert "marks.csv has 1" in output and "page saved 4" in output and "is ready" not in output
    page.reload()
    assert "marks.csv now has 1" in page.inner_text("article") and points() == "1"
    page.click(".mine")
    marking.save(page)
    assert "is ready" in marking.grade() and points() == "4"


def test_a_second_marker_and_a_new_answer_each_bring_a_doubt(marking):
    marking.essays = {"aaa": "First."}
    marking.grade()
    first, second = marking.open(), marking.open()
    for page, points in [(first, "2"), (second, "3")]:
        page.keyboard.press(points)
        marking.save(page, f"page-marks {points}.json")
    assert "marks.csv has 2" in marking.grade()
    second.reload()
    second.click(".theirs")
    marking.save(second)
    assert "is ready" in marking.grade()

    marking.essays = {"aaa": "Second."}
    assert "changed since it was marked" in marking.grade()
    first.reload()
    assert first.inner_text("#left") == "1 of 1 left" and "has changed" in first.inner_text("main")
    first.keyboard.press("4")
    marking.save(first)
    assert "is ready" in marking.grade() and marking.rows["aaa"]["score"] == "6"


def test_points_are_read_as_they_were_typed(marking):
    marking.essays = {"aaa": "First."}
    marking.grade()
    page = marking.open()
    for keys, wanted in {"1.5": "1.5", "23": "3", ".5": "0.5", "4.5": "4", "0,25": "0.25"}.items():
        page.keyboard.type(f"j{keys}")
        assert page.input_value(".points") == wanted
    page.fill(".points", "0,5")
    page.keyboard.press("Enter")
    marking.save(page)
    assert "is ready" in marking.grade() and marking.rows["aaa"]["score"] == "2.5"


def test_a_damaged_file_from_the_page_is_refused(marking, graded):
    marking.essays = {"aaa": "First."}
    (graded.out / "page-marks.json").write_text('{"format": 1, "edits": [{"id"')
    with pytest.raises(ValueError, match=r"page-marks\.json is damaged"):
        marking.grade()
