from fractions import Fraction

import numpy as np
import pandas as pd
import pytest
import sympy as sp

from fodcore.marking import expect

T, other_T = sp.Symbol("T", integer=True), sp.Symbol("T")
SUM = T * (T - 1) / 2


@pytest.mark.parametrize(
    ("got", "want"),
    [
        *(
            (x, 0.5)
            for x in (np.float32(0.5), np.array(0.5), np.array([[0.5]]), sp.S.Half, Fraction(1, 2))
        ),
        (np.True_, True),
        (pd.Series([1, 2]), (1.0, 2.0)),
        (sp.Matrix([[1, 2], [3, 4]]), [[1, 2], [3, 4]]),
        ((2, float("inf")), (2, np.inf)),
        (0.5 * other_T**2 - 0.5 * other_T, SUM),
        (sp.Sum(sp.Symbol("t"), (sp.Symbol("t"), 1, T - 1)), SUM),
        (sp.Poly(SUM, T), SUM),
    ],
)
def test_equal_values_pass_and_a_changed_one_fails(got, want):
    expect(got, want, "hint")
    with pytest.raises(AssertionError, match=r"^hint$"):
        expect(got, want + 1 if isinstance(want, sp.Expr) else np.add(want, 1), "hint")


@pytest.mark.parametrize(
    ("got", "want", "message"),
    [
        (None, 1, "return"),
        ("0.5", 0.5, "numeric"),
        (0.5 + 1j, 0.5, "numeric"),
        (np.nan, 0.5, "hint"),
        (1, [1, 1], "shape"),
        (10, SUM, "sympy expression in T"),
        (sp.Symbol("x"), SUM, "sympy expression in T"),
        (T**8 + 1, T**8, "hint"),
    ],
)
def test_a_wrong_answer_is_explained(got, want, message):
    with pytest.raises(AssertionError, match=message):
        expect(got, want, "hint")
