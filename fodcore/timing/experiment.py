"""The paper's whole experiment, and the file in which a run of it is stored.

The file is JSON: `format` (1), `machine`, `date`, `samples`, and `readings`, which maps each
coding style to rows of [N, T, sample, formula, seconds].
"""

import json
from collections.abc import Mapping, Sequence
from datetime import date
from pathlib import Path
from typing import Any

import numpy as np
from tqdm import trange

from fodcore._checks import whole_number
from fodcore.timing.harness import ONE_AT_A_TIME, WHOLE_ARRAYS, Run, machine, one_round, to_run

FORMAT = 1
STORED = Path(__file__).parents[1] / "data" / "timings.json"
STYLES = {"arrays": WHOLE_ARRAYS, "loops": ONE_AT_A_TIME}

GRID = [(N, T) for N in range(100, 501, 100) for T in range(5, 51, 5)]
DESIGN = {"arrays": GRID, "loops": [(N, T) for N, T in GRID if N == 100 or T == 5]}


def load(style: str = "arrays", path: str | Path = STORED) -> Run:
    """Read a stored run of the paper's experiment; by default, the one that the book shows.

    Args:
        style: "arrays" for whole arrays, or "loops" for one individual at a time.
        path: A file written by ``python -m fodcore.timing``.
    """
    record = _read(Path(path))
    if style not in record["readings"]:
        raise ValueError(f"style must be one of {list(record['readings'])}, not {style!r}.")
    return to_run(record["readings"][style], record["machine"], record["date"])


def run_experiment(
    path: Path, samples: int, design: Mapping[str, Sequence[tuple[int, int]]] = DESIGN
) -> None:
    """Run every round, saving each beside `path`, and replace `path` only after the last."""
    samples = whole_number("samples", samples, 1)
    if path.exists():
        _read(path)  # a file that is not a timing run is not ours to replace
    partial = path.with_name(path.name + ".partial")
    record: dict[str, Any] = {"format": FORMAT, "machine": machine(), "date": "", "samples": 0}
    record["readings"] = {style: [] for style in design}
    if partial.exists():
        record = _read(partial)
        if record["machine"] != machine() or record["samples"] > samples:
            raise ValueError(
                f"{partial} holds {record['samples']} rounds of a run with another machine, "
                "other versions or more samples. Finish it as it began, or delete it."
            )
    _write(partial, record)

    done = record["samples"]
    for sample in trange(done - 1, samples, initial=done, total=samples + 1, unit="round"):
        rng = np.random.default_rng(sample + 1)
        taken = {style: one_round(design[style], STYLES[style], sample, rng) for style in design}
        if sample < done:
            continue  # every sitting begins with a warm-up round
        for style, rows in taken.items():
            record["readings"][style] += [[*row[:4], float(f"{row[4]:.4g}")] for row in rows]
        record |= {"samples": sample + 1, "date": date.today().isoformat()}
        _write(partial, record)
    partial.replace(path)


def _read(path: Path) -> dict[str, Any]:
    try:
        record = json.loads(path.read_text(encoding="utf-8"))
        version, *_ = (record[key] for key in ("format", "machine", "date", "samples", "readings"))
    except (ValueError, KeyError, TypeError):
        raise ValueError(f"{path} is not a timing run, or is damaged. Name another file.") from None
    if version != FORMAT:
        raise ValueError(f"{path} has format {version}, not {FORMAT}. Upgrade fodcore to read it.")
    return record


def _write(path: Path, record: dict[str, Any]) -> None:
    scratch = path.with_name(path.name + ".partial")  # an interrupted write harms only this
    scratch.write_text(json.dumps(record, separators=(",", ":")) + "\n", encoding="utf-8")
    scratch.replace(path)
