"""Nothing that a student adds is lost, and neither load nor regrading moves a mark."""

import gc
import os
import signal
import subprocess
import sys
import time
import warnings
from concurrent.futures import ThreadPoolExecutor

import pytest
from bs4 import BeautifulSoup
from nbformat.v4 import new_code_cell, new_markdown_cell, new_output
from notebooks import answered, cell, save, sheet
from support import ROOT

from coursework.grading import grade
from coursework.running import kernel
from coursework.running.runner import Limits

pytestmark = pytest.mark.slow
PNG = "iVBORw0KGgoAAAANSUhEUgAAAAEAAAABCAYAAAAfFcSJAAAA"
PNG += "DUlEQVR42mNk+M9QDwADhgGAWjR9awAAAABJRU5ErkJggg=="


def graded(folder, tiny, limits=None):
    rows = grade(folder / "in", folder / "out", [tiny], limits or Limits())
    return {row["student"]: row for row in rows}


def page(folder, student):
    text = (folder / "out" / "feedback" / student / "tiny.html").read_text("utf-8")
    return BeautifulSoup(text, "html.parser")


def test_whatever_was_added_reaches_the_marker_and_stays_inert(tiny, tmp_path):
    notebook = answered(tiny, **{tiny.questions[1].name: "YOUR ANSWER HERE"})
    essay = new_markdown_cell(
        r"ABOVE $\frac{\hat\delta}{2}$ $\text{<script>1</script>}$ $\href{javascript:1}{x}$ "
        "<img src=x onerror=1> [link](javascript:1) ![far](https://example.invalid/a.png) "
        "![pasted](attachment:a.png)",
        attachments={"a.png": {"image/png": PNG}},
    )
    outputs = [
        new_output("stream", text="PRINTED"),
        new_output("display_data", data={"image/png": PNG + '" onload="1'}),
        new_output("display_data", data={"text/html": "<script>TABLE</script>"}),
    ]
    notebook.cells[-1:-1] = [essay]
    notebook.cells += [new_code_cell("SCRATCH = 1", outputs=outputs), new_markdown_cell("BELOW")]
    notebook.cells[0].source += "\nTYPED INTO THE TITLE"
    save(tmp_path / "in" / "a.ipynb", notebook)
    assert graded(tmp_path, tiny)["a"]["pending"] != "0"

    (row,) = sheet(tmp_path / "out" / "marks.csv")
    shown = page(tmp_path, "a")
    for text in ("ABOVE", "SCRATCH", "PRINTED", "TABLE", "BELOW", "TYPED INTO"):
        assert text in row["answer"] and text in shown.text
    assert (tmp_path / "out" / row["page"]).is_file() and row["answer"].count("an image") == 2
    assert [i["src"][:22] for i in shown.select("img")] == ["data:image/png;base64,"] * 2
    assert shown.select("math mfrac") and not shown.select("script, a, [href], [onload], [onerror]")


def test_a_notebook_that_passes_from_top_to_bottom_earns_its_points(tiny, tmp_path):
    moved = answered(tiny, double="double = helper")
    helper, answer, check = (
        new_code_cell("def helper(x): return 2 * x"),
        *(cell(moved, f"double-{part}") for part in ("answer", "check")),
    )
    rest = [each for each in moved.cells if each not in (answer, check)]
    moved.cells = [*rest, helper, answer, check]
    save(tmp_path / "in" / "moved.ipynb", moved)
    typed = answered(tiny, double="")
    check = cell(typed, "double-check")
    check.source = f"def double(x):\n    return x + x  # TYPED\n{check.source}"
    save(tmp_path / "in" / "typed.ipynb", typed)
    rows = graded(tmp_path, tiny)
    assert {float(row["score"]) for row in rows.values()} == {tiny.questions[0].points}
    assert "x + x  # TYPED" in page(tmp_path, "typed").text


@pytest.mark.skipif(sys.platform != "linux", reason="pinning to one core needs Linux")
def test_time_in_the_queue_for_a_processor_is_free():
    work = "import time\nend = time.process_time() + 0.7\nwhile time.process_time() < end: pass"
    hogs = [subprocess.Popen([sys.executable, "-c", "while True: pass"]) for _ in range(4)]
    try:
        with kernel.start(Limits(seconds=1.2)) as python:
            core = [min(os.sched_getaffinity(0))]
            for pid in (python.process.pid, *(hog.pid for hog in hogs)):
                os.sched_setaffinity(pid, core)
            assert python.execute(work) == ("", "")
            with pytest.raises(kernel.Stopped, match="time limit"):
                python.execute(work.replace("0.7", "3"))
    finally:
        for hog in hogs:
            hog.kill()


def counting(tiny, log, extra=""):
    """An answer that leaves a trace of each run, and is right only in the first."""
    trace = f"open({str(log)!r}, 'a').write('x'); n = len(open({str(log)!r}).read())"
    return answered(tiny, double=f"{trace}\n{extra}\ndef double(x): return (n + 1) * x")


def test_a_regrade_reruns_only_what_changed_and_keeps_overrides(tiny, tmp_path):
    for name in ("007", "b"):
        save(tmp_path / "in" / f"{name}.ipynb", counting(tiny, tmp_path / name))
    before = graded(tmp_path, tiny)
    save(tmp_path / "in" / "b.ipynb", counting(tiny, tmp_path / "b", "# changed"))
    after = graded(tmp_path, tiny, Limits(seconds=50))
    assert after["007"] == before["007"] and after["b"]["score"] == "0" != before["b"]["score"]
    assert [(tmp_path / name).read_text() for name in ("007", "b")] == ["x", "xx"]

    with (overrides := tmp_path / "out" / "overrides.csv").open("a", encoding="utf-8") as file:
        file.write("7,tiny,total,-0.5,Late <b>\nb,tiny,double,1.5,Right idea\n")
    for _ in range(2):
        rows = graded(tmp_path, tiny)
        assert float(rows["007"]["score"]) == float(before["007"]["score"]) - 0.5
        assert rows["b"]["score"] == "1.5"
        assert "Late <b>" in page(tmp_path, "007").text and "Right idea" in page(tmp_path, "b").text
    header = overrides.read_text("utf-8").splitlines()[0]
    for row, message in [
        ("b,tiny,duble,1,Why", "one of double"),
        ("b,tiny,double,9,Why", "from 0 to"),
        ("b,tiny,double,1,", "a reason"),
    ]:
        overrides.write_text(f"{header}\n{row}\n", "utf-8")
        with pytest.raises(ValueError, match=f"row 2.*{message}"):
            graded(tmp_path, tiny)


def test_an_interrupted_run_stops_quietly_and_resumes(tiny, tmp_path):
    save(tmp_path / "in" / "a.ipynb", counting(tiny, tmp_path / "a"))
    wait = f"import os, time\nwhile not os.path.exists({str(tmp_path / 'go')!r}): time.sleep(0.1)"
    save(tmp_path / "in" / "b.ipynb", answered(tiny, double=wait))
    masters = ROOT / "tests" / "data" / "coursework-format-1"
    command = [sys.executable, "-m", "coursework", "grade", "--masters", masters, "--seconds=900"]
    command += [tmp_path / "in", tmp_path / "out"]
    with subprocess.Popen(command, cwd=ROOT, stderr=subprocess.PIPE, text=True) as first:
        while len(list(tmp_path.glob("out/runs/*.json"))) < 2 and first.poll() is None:
            time.sleep(0.1)
        first.send_signal(signal.SIGTERM)
        said = first.communicate()[1]
    assert first.returncode == 130 and "same command again" in said and "Traceback" not in said
    (tmp_path / "go").touch()
    assert graded(tmp_path, tiny)["a"]["score"] != "0" and (tmp_path / "a").read_text() == "x"


def test_a_kernel_in_a_thread_leaves_nothing_open():
    def use():
        with kernel.start(Limits()) as running:
            return running.execute("1")

    gc.collect()
    with warnings.catch_warnings(record=True, action="always") as caught:
        with ThreadPoolExecutor(1) as pool:
            assert [pool.submit(use).result() for _ in range(2)] == [("", "")] * 2
        gc.collect()
    assert not [w.message for w in caught if w.category is ResourceWarning]
