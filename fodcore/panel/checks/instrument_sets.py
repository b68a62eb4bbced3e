"""Warn of too many instruments and of idle ones, and say how to have fewer."""

from fodcore._warnings import TooManyInstrumentsWarning, warn
from fodcore.panel.algebra.equations import Equations
from fodcore.panel.algebra.instruments import build_columns
from fodcore.panel.algebra.moments import Basis
from fodcore.panel.algebra.orthonormal import build_basis
from fodcore.panel.spec import GMMStyle, InstrumentSet, Spec

CROWDED = 0.2  # instruments for each individual, in an average equation


def check_count(equations: Equations, count: int) -> None:
    """After one step. FOD has a first stage for each equation, so its count there matters."""
    spec, clusters = equations.design.spec, equations.clusters
    if count <= equations.n_clusters:
        return
    crowding = f"There are {count} instruments for {equations.n_clusters} {clusters.noun}"
    if spec.transform == "fod" and not spec.system and clusters.of is None:
        if count <= CROWDED * equations.present.sum():
            return
        crowding += f", and {count / equations.present.any(axis=1).sum():.0f} in an average period"
    harm = "rules out Hansen's test"
    if count > equations.transformations[-1].used.sum():
        harm = f"pulls the estimate towards least squares and {harm}"
    warn(f"{crowding}, which {harm}. {fewer_instruments(spec)}.", TooManyInstrumentsWarning)


def check_outside(basis: Basis) -> None:
    """Warn of each outside instrument that adds nothing to the constant and the time effects."""
    if basis.size == basis.columns.offered:
        return
    spec = basis.equations.design.spec

    def rank(sets: list[InstrumentSet]) -> int:
        return build_basis(build_columns(basis.equations, sets)).size

    inside = {spec.y, *(column for column, _ in spec.terms)}
    for column in (column for column in spec.columns if column not in inside):
        if rank([each for each in spec.instruments if each.column == column]) == rank([]):
            warn(
                f"The instrument {column!r} does nothing, as when it is constant within "
                "individuals, or common to them all under time effects. Drop it.",
                UserWarning,
            )


def fewer_instruments(spec: Spec) -> str:
    """Name the settings that would cut the instruments without changing the model."""
    styles = [s.style for s in spec.instruments if isinstance(s.style, GMMStyle)]
    last = 1 + max((style.first for style in styles), default=1)
    ways = []
    if not all(style.collapse for style in styles):
        ways.append("collapse=True")
    if any(style.last is None or style.last > last for style in styles):
        ways.append(f"a lag limit, such as max_instrument_lag={last}")
    if not ways:
        return "Use fewer periods or regressors"
    advice = f"For fewer instruments, set {', or '.join(ways)}{', or both' if ways[1:] else ''}"
    if any(each.chosen and isinstance(each.style, GMMStyle) for each in spec.instruments):
        advice += ". A GMMStyle has its own `collapse` and `last`"
    return advice
