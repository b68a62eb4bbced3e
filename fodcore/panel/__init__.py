"""GMM on real panels. The formula is at the head of `gmm.py`, and `model.py` calls each stage.

    spec        the arguments   ->  regressors, and sets of instruments
    frame       the DataFrame   ->  a grid of periods by individuals (with `labels` and `periods`)
    design      the grid        ->  y and the regressors in levels, scaled
    equations   the levels      ->  a stack of differences, deviations or levels: y, X and H
    instruments the sets        ->  the columns of Z
    orthonormal those columns   ->  a basis of their span
    moments     the basis       ->  sums over individuals, such as Z'y and Z'X
    weights     the basis       ->  W, for one step or two
    gmm         y, X, Z and W   ->  the estimate
    inference   the estimate    ->  variances and tests
    result      all of these    ->  accessors, which `summary` puts into words

The refusals and warnings are in `coverage`, `memory` and `diagnose`, with remedies from `advice`.

Arrays are indexed [period or equation, individual], with any variables between the two. "Equation"
means one period's, for all individuals. An instrument is an equation's *own* if it is zero in all
the others, and otherwise *shared*. A *step* is one of GMM's two, and a *time step* is the distance
between periods.
"""

from fodcore.panel.bracket import Bracket, LeastSquaresResult
from fodcore.panel.comparison import Comparison, compare
from fodcore.panel.model import fit
from fodcore.panel.result import FitResult
from fodcore.panel.studies import long_form, monte_carlo_summary
from fodcore.panel.styles import GMMStyle, IVStyle
from fodcore.panel.testresult import TestResult

__all__ = [
    "Bracket",
    "Comparison",
    "FitResult",
    "GMMStyle",
    "IVStyle",
    "LeastSquaresResult",
    "TestResult",
    "compare",
    "fit",
    "long_form",
    "monte_carlo_summary",
]
