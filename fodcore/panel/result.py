"""What a user can ask of a fit. The coefficients' part is in `report/coefficients.py`."""

from collections.abc import Hashable, Iterable
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple, Self

from fodcore._arguments import one_of, whole_number
from fodcore._warnings import warn
from fodcore.panel import gmm, inference, least_squares
from fodcore.panel.inference import Estimate, TestResult, Variance, unavailable
from fodcore.panel.least_squares import Regression
from fodcore.panel.report import summary
from fodcore.panel.report.coefficients import Coefficients
from fodcore.panel.report.summary import Fact, Summary
from fodcore.panel.spec import EQUATIONS, Equation, GMMStyle, InstrumentSet, IVStyle, label


@dataclass(frozen=True, eq=False, repr=False)
class FitResult(Coefficients):
    """A fitted model. Coefficients are labelled like `L1.n`, `w`, `L1.w` and `year[1980]`."""

    _first: Estimate
    _final: Estimate
    _variance: Variance
    _relevance: dict[str, TestResult] = field(default_factory=dict)  # as each is asked for

    @classmethod
    def _of(cls, first: Estimate, final: Estimate, variance: Variance) -> Self:
        equations = first.basis.equations
        beta, cov = equations.in_levels(final.beta, variance.cov)
        u, M = equations.split(final.residuals)[-1], equations.transformations[-1]
        return cls(equations, beta, cov, u, M.present, M.first_label, first, final, variance)

    @property
    def method(self) -> str:
        """The estimator's name, such as "Two-step system GMM"."""
        steps = "One" if self._design.spec.steps == 1 else "Two"
        return f"{steps}-step {'system' if self._design.spec.system else 'difference'} GMM"

    @property
    def n_instruments(self) -> int:
        """The number of linearly independent instruments, time effects included."""
        return self._first.rank

    @cached_property
    def hansen(self) -> TestResult:
        """Hansen's test of the overidentifying restrictions, which is always the two-step J.

        Like the other tests it is a `TestResult`, with a `stat` and a `pvalue`.
        """
        if self._design.spec.steps == 2:
            return inference.overidentification(self._final)
        return gmm.hansen(self._first)

    @property
    def sargan(self) -> TestResult:
        """Sargan's test of the same restrictions, always from the first step.

        It is the one-step criterion over the shocks' variance, which is estimated from the
        transformed residuals. It is chi-squared only if the one-step weights are the best ones.
        That needs shocks of equal variance and, in system GMM, "full" weights and no individual
        effects.
        """
        return inference.sargan(self._first)

    def difference_in_hansen(
        self, columns: Hashable | Iterable[Hashable] = None, *, equation: Equation | None = None
    ) -> TestResult:
        """Test some of the instruments, taking the others to be valid.

        The statistic is Hansen's J less its minimum without those instruments. Both are weighted
        by the same one-step residuals, so it is not negative. The one exception is a singular
        weight matrix, and a test that then comes out negative is reported as unavailable.

        Args:
            columns: A column or a list of them, to test all the instruments made from them.
            equation: "levels" or "transformed", to test only the instruments of those equations.
                Without `columns`, it tests their GMM-style instruments.
        """
        tested = self._instrument_sets(columns, equation)
        if not tested:
            raise ValueError(
                f"No instrument matches columns={columns!r} and equation={equation!r}. Only system "
                "GMM has equations in levels, and an IVStyle for both belongs to neither alone. "
                "The summary lists the instruments by equation."
            )
        return gmm.difference_in_hansen(self._first, self.hansen, tested)

    def underidentification(self, term: str) -> TestResult:
        """Test whether the instruments are relevant for a regressor, such as "L1.n".

        It is Hansen's J in the regression of that regressor on the others, with the same equations
        and instruments (Windmeijer, 2021). The hypothesis is that they cannot tell it from the
        others, so here a *small* p-value is the good sign. That shows them to be relevant, and not
        that they are strong. Like J, the test loses power when the instruments are many.

        Warns:
            UserWarning: If it does not reject at 5%. So does printing a fit, for its weakest term.
        """
        if not isinstance(term, str) or term not in self._slopes:
            raise ValueError(f"term must be one of {self._slopes[:20]}, not {term!r}.")
        if term not in self._instrumented:
            return unavailable(f"{term} is its own instrument")
        if (test := self._underidentification(term)).pvalue > 0.05:
            warn(
                f"The instruments cannot be shown to be relevant for {term!r} "
                f"(underidentification test, p = {test.pvalue:.2f}), so the estimates and their "
                "errors may mislead. They may be weak, as when a series is near a random walk, or "
                "too many for the test.",
                UserWarning,
            )
        return test

    def bracket(self) -> "Bracket":
        """Fit the same regressors to the same complete rows by pooled OLS and by within."""
        design = self._design
        sides = (least_squares.partial_out(design, design.complete, w) for w in (False, True))
        return Bracket(*(LeastSquaresResult._of(side, None) for side in sides))

    def ar_test(self, order: int) -> TestResult:
        """Test for serial correlation of this order in the first-differenced residuals."""
        order = whole_number("order", order, 1)
        return inference.serial_correlation(self._final, self._variance, order)

    @property
    def summary(self) -> Summary:
        """The estimates, tests and accounting, as a table for a terminal or a notebook."""
        design, J, M = self._design, self.hansen, self._first.basis.equations.transformations[0]
        facts = [("Transformation", M.title)]
        if design.spec.system:
            facts.append(("One-step weights", design.spec.system_weights))
        facts.append(summary.errors(design, self._variance.kind, self._n_clusters))
        facts += summary.instruments(self._first.basis.columns, self.n_instruments)
        if J.df is not None and J.df != self._first.df:
            rank = J.df + len(self._beta)
            facts.append(("Two-step weights", f"a generalised inverse, of rank {rank}"))
        facts += summary.sample(design, self.nobs, self.n_entities, int(M.present.sum()))
        facts.append(("Hansen's J", str(J)))
        if design.spec.system:
            facts.append(("  levels alone", str(self._level_test)))
        if self._first.df:
            facts.append(("Sargan's test", str(self.sargan)))
        facts += [(f"AR({order}) test", str(self.ar_test(order))) for order in (1, 2)]
        return self._summary(self.method, [*facts, *self._weakest()])

    @property
    def _instrumented(self) -> list[str]:
        """The terms that are not their own instruments."""
        sets = self._design.spec.instruments
        own = {(s.column, s.style.lag) for s in sets if isinstance(s.style, IVStyle)}
        return [label(term) for term in self._parameters.terms if term not in own]

    def _underidentification(self, term: str) -> TestResult:
        if term not in self._relevance:
            k = self._slopes.index(term)
            self._relevance[term] = gmm.underidentification(self._first.basis, k)
        return self._relevance[term]

    def _weakest(self) -> list[Fact]:
        if not (terms := self._instrumented):
            return []
        name = max(terms, key=lambda term: self._underidentification(term).pvalue)
        test = self.underidentification(name)
        among = f", the weakest of {len(terms)}" if terms[1:] else ""
        verdict = "not shown to be relevant" if test.pvalue > 0.05 else "relevant"
        text = str(test) if test.reason else f"{test}: {verdict} for {name}{among}"
        return [("Underidentified?", text)]

    @cached_property
    def _level_test(self) -> TestResult:
        if not self._instrument_sets(None, "levels"):
            return unavailable("the levels have no GMM-style instruments")
        return self.difference_in_hansen(equation="levels")

    def _instrument_sets(
        self, columns: Hashable | Iterable[Hashable], equation: Equation | None
    ) -> list[InstrumentSet]:
        sets = list(self._design.spec.instruments)
        if columns is None and equation is None:
            raise ValueError("Say which instruments to test: name columns, or equation='levels'.")
        if columns is None:
            sets = [each for each in sets if isinstance(each.style, GMMStyle)]
        else:
            known = [each.column for each in sets]
            alone = isinstance(columns, str) or (isinstance(columns, tuple) and columns in known)
            named = [*columns] if isinstance(columns, Iterable) and not alone else [columns]
            if unknown := [name for name in named if name not in known]:
                shown = "another fit" if isinstance(unknown[0], Coefficients) else repr(unknown[0])
                raise ValueError(
                    f"No instrument is made from {shown}. Name some of the columns "
                    f"{list(dict.fromkeys(known))}; or, in a system, pass equation='levels'."
                )
            sets = [each for each in sets if each.column in named]
        if equation is not None and one_of("equation", equation, EQUATIONS) != "both":
            sets = [each for each in sets if each.style.equation == equation]
        return sets


@dataclass(frozen=True, eq=False, repr=False)
class LeastSquaresResult(Coefficients):
    """What `fit_within` returns, and each side of the bracket.

    It has the `params`, `std_errors`, `pvalues`, `cov`, `conf_int`, `wald_test`, `time_effects`,
    `long_run`, `response`, `resids`, `nobs` and `n_entities` of a `FitResult`. Within does not use
    a complete row that is an individual's only one.
    """

    _correction: str | None

    @classmethod
    def _of(cls, regression: Regression, correction: str | None) -> Self:
        parameters = regression.parameters
        if not parameters.names:
            raise ValueError(
                "No regressor varies within individuals, so there is no within estimate."
            )
        beta, influence = regression.with_effects(*least_squares.ESTIMATORS[correction](regression))
        influence = parameters.clusters.sums(influence)
        residuals = regression.residuals(beta[: len(parameters.terms)])
        beta, cov = parameters.in_levels(beta, influence @ influence.T)
        return cls(parameters, beta, cov, residuals, regression.effects.rows > 0, 0, correction)

    @property
    def method(self) -> str:
        """The estimator's name, such as "Within, half-panel jackknife"."""
        if self._correction:
            return f"Within, {summary.CORRECTIONS[self._correction][0]}"
        return "Pooled OLS" if self._parameters.has_constant else "Within"

    @property
    def absorbed(self) -> list[str]:
        """The regressors that a side of the bracket cannot tell from the effects, and omits."""
        return [label(t) for t in self._design.spec.terms if t not in self._parameters.terms]

    @property
    def summary(self) -> Summary:
        """The estimates and their accounting, as a table for a terminal or a notebook."""
        facts = []
        if not self._parameters.has_constant:
            name, assumption = summary.CORRECTIONS[self._correction]
            facts.append(("Correction", name))
            if any(column == self._design.spec.y for column, _ in self._parameters.terms):
                facts.append(("  assumes", assumption))
        facts.append(summary.errors(self._design, "robust", self._n_clusters))
        if self.absorbed:
            facts.append(("Absorbed", ", ".join(self.absorbed)))
        facts += summary.sample(self._design, self.nobs, self.n_entities, None)
        return self._summary(self.method, facts)


class Bracket(NamedTuple):
    """The pair of least-squares fits between which a consistent estimate of δ is likely to lie.

    Attributes:
        pooled: Pooled least squares with a constant, which tends to be too high.
        within: The within estimator, which tends to be too low.
    """

    pooled: LeastSquaresResult
    within: LeastSquaresResult

    def __repr__(self) -> str:
        return f"{self.pooled}\n\n{self.within}"
