"""One table of several fits, for a terminal, a notebook and LaTeX."""

import re
from collections.abc import Hashable, Iterable, Iterator, Mapping
from dataclasses import dataclass
from html import escape
from itertools import chain

from fodcore._arguments import flag, whole_number
from fodcore.panel.inference import TestResult
from fodcore.panel.report.latex import escape_latex
from fodcore.panel.result import FitResult, LeastSquaresResult
from fodcore.panel.spec import GMMStyle

Result = FitResult | LeastSquaresResult
Row = tuple[str, list[str]]  # a heading, and a cell for each fit

NUMBER = re.compile(r"(\(?-?[\d,]+)(.*)")  # cut where the decimal point is, or would be


def compare(
    results: Mapping[Hashable, Result] | Iterable[Result], *, digits: int = 3, stars: bool = False
) -> "Comparison":
    """Set fits side by side, with standard errors in brackets, and their tests and counts below.

    Args:
        results: Results of `fit` or of its `bracket`: a list, or a map from headings to results.
        digits: The number of decimals. A smaller number than that can show is given an exponent.
        stars: Mark the coefficients with p-values below 0.1, 0.05 and 0.01.
    """
    named = named_results(results)
    digits, stars = whole_number("digits", digits, 0), flag("stars", stars)
    if digits > 15:
        raise ValueError(f"digits must be at most 15, not {digits}.")
    fits = list(named.values())
    columns = [dict(_coefficients(result, digits, stars)) for result in fits]
    names = sorted(dict.fromkeys(chain(*columns)), key=lambda name: name == "const")
    coefficients: list[Row] = []
    for name in names:
        estimates, errors = zip(*(column.get(name, ("", "")) for column in columns), strict=True)
        coefficients += [(name, list(estimates)), ("", list(errors))]
    model, tests = (
        _gather([describe(result) for result in fits]) for describe in (_model, _counts_and_tests)
    )
    note = "Standard errors, clustered by individual, are in brackets."
    note += " * p < 0.1, ** p < 0.05, *** p < 0.01." if stars else ""
    return Comparison(list(named), [coefficients, model, tests], note)


def named_results(
    results: Result | Mapping[Hashable, Result] | Iterable[Result],
) -> dict[str, Result]:
    if isinstance(results, Result):
        results = [results]
    if not isinstance(results, Iterable):
        raise ValueError(
            f"Give a list of results or a map to them, not a {type(results).__name__}."
        )
    if isinstance(results, Mapping):
        pairs = list(results.items())
    else:
        pairs = [(f"({k})", result) for k, result in enumerate(results, start=1)]
    named = {_one_line(name): result for name, result in pairs}
    for name, result in named.items():
        if not isinstance(result, Result):
            raise ValueError(
                f"{name} is a {type(result).__name__}, not a result of fit. Unpack a bracket, "
                "as in [*result.bracket(), result]."
            )
    if not named or len(named) < len(pairs):
        raise ValueError("Give at least one result, and a different heading to each.")
    return named


def _coefficients(
    result: Result, digits: int, stars: bool
) -> Iterator[tuple[str, tuple[str, str]]]:
    def figure(value: float) -> str:
        plain = value == 0 or (abs(value) < 1e7 and round(value, digits) != 0)
        return format(value, f".{digits}f" if plain else f".{min(digits, 1)}e")

    folded = result.time_effects
    for name, b, error, p in zip(
        result.params.index, result.params, result.std_errors, result.pvalues, strict=True
    ):
        if name not in folded:
            marks = "*" * sum(p < level for level in (0.1, 0.05, 0.01) if stars)
            yield name, (figure(b) + marks, f"({figure(error)})")


def _model(result: Result) -> dict[str, str]:
    spec = result._design.spec
    facts = {"Outcome": _one_line(spec.y)}
    if isinstance(result, LeastSquaresResult):
        facts["Estimator"] = "OLS" if result.method == "Pooled OLS" else "within"
    else:
        facts |= {
            "Estimator": "system" if spec.system else "difference",
            "Transformation": spec.transform.upper(),
            "Steps": "one" if spec.steps == 1 else "two",
            "Errors": result._variance.kind.removesuffix("-corrected"),
        }
        styles = [s.style for s in spec.instruments if isinstance(s.style, GMMStyle)]
        deepest = {str(s.last or "all") for s in styles if s.equation == "transformed"}
        collapsed = {"yes" if style.collapse else "no" for style in styles}
        for name, found in [("Deepest lag", deepest), ("Collapsed", collapsed)]:
            facts[name] = "mixed" if len(found) > 1 else "".join(found)
        if spec.system:
            facts["One-step weights"] = spec.system_weights
    return facts | {"Time effects": "yes" if result.time_effects else "no"}


def _counts_and_tests(result: Result) -> dict[str, str]:
    facts = {"Observations": f"{result.nobs:,}", "Individuals": f"{result.n_entities:,}"}
    if isinstance(result, FitResult):
        facts |= {
            "Instruments": f"{result.n_instruments:,}",
            "Hansen's J": "n/a" if result.hansen.reason else f"{result.hansen.stat:.2f}",
            "Hansen's J, df": f"{result.hansen.df:,}",
            "Hansen's J, p": _pvalue(result.hansen),
            "AR(1), p": _pvalue(result.ar_test(1)),
            "AR(2), p": _pvalue(result.ar_test(2)),
        }
        if result._design.spec.system:
            facts["Level instruments, p"] = _pvalue(result._level_test)
    return facts


def _pvalue(test: TestResult) -> str:
    return "n/a" if test.reason else f"{test.pvalue:.3f}"


def _gather(columns: list[dict[str, str]]) -> list[Row]:
    names = dict.fromkeys(chain(*sorted(columns, key=len, reverse=True)))
    return [(name, [column.get(name, "") for column in columns]) for name in names]


def _one_line(name: Hashable) -> str:
    return " ".join(str(name).split())


@dataclass(frozen=True, eq=False, repr=False)
class Comparison:
    """What `compare` returns. Print it, show it in a notebook, or take its LaTeX or HTML."""

    _headings: list[str]
    _blocks: list[list[Row]]  # coefficients, words, and counts and tests
    _note: str

    def to_latex(self) -> str:
        """Return a `tabular` that needs no package. Names are escaped, so they print as typed."""

        def words(text: str) -> str:
            return rf"\multicolumn{{2}}{{c}}{{{escape_latex(text)}}}"

        def figure(left: str, right: str) -> str:
            right = re.sub(r"\*+", lambda stars: f"^{{{stars[0]}}}", right)
            right = re.sub(r"e([+-])0*(\d+)", r"\\times10^{\1\2}", right).replace("^{+", "^{")
            return f"${left.replace(',', '{,}')}$ & " + (
                f"${right.replace('}^', '}{}^')}$" if right else ""
            )

        lines = [rf"\begin{{tabular}}{{l{'r@{}l' * len(self._headings)}}}", r"\hline"]
        lines += [" & ".join(["", *map(words, self._headings)]) + r" \\", r"\hline"]
        for block in self._cut():
            for name, cells in block:
                typeset = [words(c) if isinstance(c, str) else figure(*c) for c in cells]
                lines.append(" & ".join([escape_latex(name), *typeset]) + r" \\")
            lines.append(r"\hline")
        across = 1 + 2 * len(self._headings)
        lines += [
            rf"\multicolumn{{{across}}}{{l}}{{\footnotesize {escape_latex(sentence)}}} \\"
            for sentence in re.split(r"(?<=\.) ", self._note)
        ]
        return "\n".join([*lines, r"\end{tabular}", ""])

    def __repr__(self) -> str:
        blocks = [[("", self._headings)], *self._padded(" ")]
        rows = [[name, *cells] for name, cells in chain(*blocks)]
        first, *widths = (max(map(len, column)) for column in zip(*rows, strict=True))
        rule, lines = "-" * (first + sum(widths) + 2 * len(widths)), []
        for block in blocks:
            for name, cells in block:
                centred = (f"{cell:^{width}}" for cell, width in zip(cells, widths, strict=True))
                lines.append("  ".join([name.ljust(first), *centred]).rstrip())
            lines.append(rule)
        return "\n".join([*lines, self._note])

    def _repr_html_(self) -> str:
        return self.to_html()

    def to_html(self) -> str:
        """Return the table as a piece of HTML, with the names escaped."""
        style = 'style="text-align:center;white-space:pre;font-family:monospace"'
        head = "".join(
            f'<th scope="col" style="text-align:center">{escape(name)}</th>'
            for name in self._headings
        )
        bodies, left = "", 'style="text-align:left;white-space:nowrap"'
        for block in self._padded("\N{NO-BREAK SPACE}"):
            bodies += '<tbody style="border-top:1px solid">'
            for name, cells in block:
                label = f'<th scope="row" {left}>{escape(name)}</th>'
                data = "".join(f"<td {style}>{escape(cell)}</td>" for cell in cells)
                bodies += f"<tr>{label if name else '<td></td>'}{data}</tr>"
            bodies += "</tbody>"
        return (  # the classes keep MathJax away from dollar signs in the caller's names
            '<div class="fodcore-summary tex2jax_ignore mathjax_ignore">'
            f"<table><thead><tr><td></td>{head}</tr></thead>{bodies}</table>"
            f"<p>{escape(self._note)}</p></div>"
        )

    def _cut(self) -> list[list[tuple[str, list[str | tuple[str, str]]]]]:
        """Return the blocks, with each number cut in two at its decimal point."""

        def cut(cell: str, numeric: bool) -> str | tuple[str, str]:
            return (match[1], match[2]) if numeric and (match := NUMBER.fullmatch(cell)) else cell

        return [
            [(_one_line(name), [cut(cell, k != 1) for cell in cells]) for name, cells in block]
            for k, block in enumerate(self._blocks)
        ]

    def _padded(self, space: str) -> list[list[Row]]:
        """Return the blocks with all numbers padded to one length around their decimal points."""
        blocks = self._cut()
        numbers = [c for _, cells in chain(*blocks) for c in cells if not isinstance(c, str)]
        left, right = (max(map(len, halves)) for halves in zip(*numbers, strict=True))

        def pad(cell: str | tuple[str, str]) -> str:
            if isinstance(cell, str):
                return cell
            return cell[0].rjust(left, space) + cell[1].ljust(right, space)

        return [[(name, [*map(pad, cells)]) for name, cells in block] for block in blocks]
