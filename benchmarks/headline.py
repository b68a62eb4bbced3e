"""Draw the README's figure from the stored timing run: python -m benchmarks.headline"""

from pathlib import Path

import matplotlib.pyplot as plt

from fodcore import data, timing
from fodcore.display import LINES, use_style

if __name__ == "__main__":
    use_style()
    totals = timing.load("plain").seconds.loc[100].groupby("T").sum()
    figure, ax = plt.subplots(figsize=(6.2, 2.9))
    ax.plot(totals["FD"] / totals["FOD"], label="this book, in NumPy with no BLAS")
    ax.plot(data.paper_table1().loc[100], "ko", fillstyle="none", label="Phillips (2018), in GAUSS")
    ax.axhline(1, **LINES["guide"])
    ax.set(xlabel="periods, T (with N = 100)", ylabel="FD time over FOD time", yscale="log")
    ax.yaxis.set_major_formatter("{x:g}")
    ax.legend()
    figure.savefig(Path(__file__).with_suffix(".png"), dpi=140)
