"""Which sizes are timed in which coding style, and how often."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import product

from fodcore.timing.styles import (
    IN_BLOCKS,
    ONE_AT_A_TIME,
    ONE_PRODUCT,
    PLAIN,
    WHOLE_ARRAYS,
    stacked,
)

STYLES = {
    "plain": PLAIN,
    "arrays": WHOLE_ARRAYS,
    "loops": ONE_AT_A_TIME,
    "stacked": stacked(100),  # the paper's number of samples in a cell
    "stacked 25": stacked(25),
    "stacked 10": stacked(10),
    "stacked 3": stacked(3),
    "blocks": IN_BLOCKS,
    "product": ONE_PRODUCT,
}


@dataclass(frozen=True)
class Cells:
    """Every pair of an N and a T, to be timed in one style in the first of `every` rounds."""

    style: str
    N: Sequence[int]
    T: Sequence[int]
    every: int = 1

    @property
    def sizes(self) -> list[tuple[int, int]]:
        return list(product(self.N, self.T))


EVERY_N, EVERY_T = range(100, 501, 100), range(5, 51, 5)  # the paper's grid

FULL = [
    Cells("plain", EVERY_N, [5, 10]),
    Cells("arrays", EVERY_N, EVERY_T[:5]),
    Cells("loops", EVERY_N, [5]),
    Cells("loops", [100], EVERY_T[1:5]),
    Cells("stacked", EVERY_N, [5]),
    Cells("blocks", EVERY_N, [5]),
    Cells("blocks", [100], EVERY_T[1:]),
    Cells("product", [100], [50]),
    Cells("plain", EVERY_N, [15, 20], every=10),
    Cells("arrays", EVERY_N, EVERY_T[5:], every=10),
    Cells("loops", [100], EVERY_T[5:], every=10),
    *(Cells(f"stacked {B}", EVERY_N, [5], every=10) for B in (3, 10, 25)),
    *(Cells(f"stacked{B}", [100], EVERY_T[1:], every=25) for B in (" 3", " 10", " 25", "")),
    *(Cells(style, [500], EVERY_T[1:], every=50) for style in ("loops", "stacked")),
    Cells("plain", [100], EVERY_T[4:], every=50),
    *(Cells("plain", [N], [T], every=100) for N, T in product(EVERY_N[1:], EVERY_T[4:])),
]

QUICK = [
    *(Cells(style, EVERY_N, [5, 10]) for style in ("plain", "loops", "arrays")),
    Cells("arrays", [100], EVERY_T[2:]),
    Cells("blocks", [100], EVERY_T),
    *(Cells(style, EVERY_N[1:], [15, 20], every=5) for style in ("plain", "arrays")),
    *(Cells(style, [100], [15, 20, 25, 30, 40, 50], every=5) for style in ("plain", "loops")),
]
