"""Time one-step AR(1) GMM in other programs, and the within estimator in pyfixest.

Only the estimation is inside the clock."""

import os
import re
import shutil
import statistics
import subprocess
import sys
from dataclasses import dataclass
from pathlib import Path

from benchmarks.measure import run_measured

GRETL = """\
open "{csv}" --quiet
setobs id t --panel-vars
loop {repeats} --quiet
    set stopwatch
    dpanel 1 ; y {system} --quiet
    elapsed = $stopwatch
    printf "result %.15g %.8f\\n", $coeff[1], elapsed
endloop
"""
PLM = """\
suppressMessages(library(plm))
panel <- pdata.frame(read.csv("{csv}"), index = c("id", "t"))
for (k in seq_len({repeats})) {{
    start <- Sys.time()
    model <- suppressWarnings(pgmm(y ~ lag(y, 1) | lag(y, 2:99), panel, effect = "individual"))
    elapsed <- as.numeric(Sys.time() - start, units = "secs")
    cat(sprintf("result %.15g %.8f\\n", coef(model)[1], elapsed))
}}
"""
IN_PYTHON = """\
import time, warnings
import pandas as pd
import %s as library
warnings.simplefilter("ignore")
data = pd.read_csv("{csv}")
for k in range({repeats} + 1):
    start = time.perf_counter()
    estimate = %s
    if k:  # the first call compiles
        print("result", estimate, time.perf_counter() - start)
"""
STATSPAI = IN_PYTHON % ("statspai", 'library.xtabond(data, "y", id="id", time="t").estimate')
PYFIXEST = IN_PYTHON % (  # it is handed the lag, which fit_within has to make
    "pyfixest",
    'library.feols("y ~ lag + x | id + t", data, vcov={{"CRV1": "id"}}).coef()["lag"]',
)
PYTHON = os.environ.get("PEERS_PYTHON", sys.executable)  # one that has those two installed
PROGRAMS = {"statspai": ([PYTHON], STATSPAI), "pyfixest": ([PYTHON], PYFIXEST)}
PROGRAMS |= {"gretl": (["gretlcli", "--batch"], GRETL), "plm": (["Rscript"], PLM)}


@dataclass(frozen=True)
class Peer:
    estimate: float
    seconds: float
    megabytes: float


def installed(name: str) -> bool:
    if not shutil.which(PROGRAMS[name][0][0]):
        return False
    probes = {"plm": ["Rscript", "-e", "library(plm)"], "gretl": ["gretlcli", "--version"]}
    probe = probes.get(name, [PYTHON, "-c", f"import {name}"])
    return not subprocess.run(probe, capture_output=True).returncode


def blas_of(name: str) -> str:
    """Name the BLAS library that the program loads. It asks `ldd`, so it needs Linux."""
    if name not in ("plm", "gretl"):
        return "NumPy's"
    if name == "plm":
        command = ["Rscript", "-e", "cat(normalizePath(extSoftVersion()['BLAS']))"]
        path = subprocess.run(command, capture_output=True, text=True).stdout
    else:
        command = ["ldd", str(shutil.which("gretlcli"))]
        listed = subprocess.run(command, capture_output=True, text=True).stdout
        path = next(iter(re.findall(r"lib\w*blas\S* => (\S+)", listed)), "")
    return (
        "OpenBLAS" if "openblas" in str(Path(path).resolve()) else "not OpenBLAS, so perhaps slow"
    )


def time_peer(name: str, csv: Path, repeats: int, system: bool = False) -> Peer:
    """Time difference GMM; or, in gretl alone, system GMM with a constant."""
    command, template = PROGRAMS[name]
    script = csv.with_suffix(".inp")
    option = "const --system" if system else ""
    script.write_text(template.format(csv=csv.as_posix(), repeats=repeats, system=option))
    output, megabytes = run_measured([*command, str(script)])
    rows = [line.split()[1:] for line in output.splitlines() if line.startswith("result ")]
    return Peer(float(rows[0][0]), statistics.median(float(row[1]) for row in rows), megabytes)
