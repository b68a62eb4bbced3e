"""The exam's questions on reading results, from a short panel and from a long one."""

from math import sqrt

from numpy.random import Generator
from scipy.stats import chi2

from coursework.exams.question import NORMAL_CRITICAL, Part, Question, pick, table, verdict, whole


def _chi_squared(rng: Generator, df: int, rejects: bool) -> float:
    """Return a statistic that is well clear of the 5% critical value."""
    p_value = rng.uniform(0.004, 0.025) if rejects else rng.uniform(0.15, 0.7)
    return round(float(chi2.isf(p_value, df)), 1)


def _advice(fault: str) -> str:
    return {
        "serial": """Neither column: AR(2) rejects, so lag 2 is invalid in both. Start the
        instruments at lag 3, or add a lag to the model.""",
        "moments": """Neither column: Hansen's test rejects instruments that both use. Look for what
        the model leaves out, such as time effects.""",
        "levels": """Difference GMM, with caution: its tests pass, and the level instruments are
        rejected.""",
        "none": """Difference GMM, with caution. No test objects to the system, but there is good
        reason to doubt its assumption, and the test of that has little power when the series is
        persistent. Accept both columns side by side, with that doubt stated.""",
    }[fault]


def reading_a_table(rng: Generator) -> Question:
    N, T = whole(rng, 300, 600, 20), whole(rng, 6, 9)
    fault = pick(rng, "serial", "moments", "levels", "none")
    m, added = 2 * (2 * T - 3), 2 * (T - 1)
    J = _chi_squared(rng, m - 2, fault == "moments")
    without = round(J + rng.uniform(0.3, 1.2), 1)
    fall = _chi_squared(rng, added, fault == "levels")
    ar1 = -whole(rng, 40, 70) / 10
    ar2 = pick(rng, -1, 1) * (whole(rng, 25, 34) if fault == "serial" else whole(rng, 4, 14)) / 10
    within, pooled = whole(rng, 55, 65) / 100, whole(rng, 95, 98) / 100
    difference = round(within + pick(rng, -0.06, -0.04, 0.14, 0.17), 2)
    system = whole(rng, 88, 92) / 100
    error = round((1 - system) / pick(rng, 1.4, 1.6, 2.4, 2.8), 3)
    ratio, wider = (system - 1) / error, whole(rng, 75, 110) / 1000
    results = table(
        ["Made-up results", "Difference GMM", "System GMM"],
        [r"Estimate of $\delta$", f"{difference:.2f}", f"{system:.2f}"],
        ["Uncorrected standard error", f"{0.65 * wider:.3f}", f"{0.6 * error:.3f}"],
        ["Corrected standard error", f"{wider:.3f}", f"{error:.3f}"],
        ["AR(1) statistic", ar1, round(ar1 - 0.8, 1)],
        ["AR(2) statistic", ar2, round(ar2 + 0.1, 1)],
        ["Hansen's $J$", f"{J:.1f}", f"{without + fall:.1f}"],
        ["$J$ without the level instruments", "", f"{without:.1f}"],
    )
    degrees = sorted({T - 1, added, m - 2, m, m + added - 2})
    critical = {df: float(chi2.isf(0.05, df)) for df in degrees}
    chart = table(
        ["Degrees of freedom", *degrees],
        ["5% critical value", *(f"{critical[df]:.2f}" for df in degrees)],
    )
    if difference < within:
        position = "below the bracket, which suggests weak or invalid instruments"
    else:
        position = "inside the bracket, as a consistent estimate should usually be"
    if fault == "serial":
        shocks = "The shocks appear to be serially correlated"
    else:
        shocks = "There is no sign that the shocks are serially correlated"
    stem = rf"""A balanced panel follows {N} firms from their founding, in periods $0,\dots,{T}$.
    The model is $y_{{it}}=\delta y_{{i,t-1}}+\beta x_{{it}}+\eta_i+v_{{it}}$, where $x$ is
    endogenous. There are no time effects. Lags 2 and 3 of $y$ and of $x$ instrument each
    differenced equation, where they exist, and nothing is collapsed. The system adds a constant,
    and instruments each period's equation in levels with $\Delta y_{{i,t-1}}$ and
    $\Delta x_{{i,t-1}}$, where they exist. Both fits take two steps. Pooled least squares estimates
    $\delta$ as {pooled:.2f}, and the within estimator as {within:.2f}. {results}
    Test at 5%. The two-sided normal critical value is {NORMAL_CRITICAL}, and those of chi-squared
    are below. {chart}"""
    parts = [
        Part(
            "Count the instruments of difference GMM, and carry out its Hansen test.",
            rf"""[1] There are $T-1={T - 1}$ equations. For each variable the first has only lag 2,
            and the others have both lags.
            [1] That makes $2(2T-3)={m}$ instruments.
            [1] With two coefficients, there are {m - 2} degrees of freedom.
            [1] $J={J:.1f}$ {verdict(J, critical[m - 2])}.""",
        ),
        Part(
            "Interpret the two AR statistics of difference GMM. Why does the second one matter?",
            rf"""[1] AR(1) is ${ar1:g}$, which {verdict(ar1)}.
            [1] That is expected, since neighbouring differences share a shock, with opposite signs.
            [1] AR(2) is ${ar2:g}$, which {verdict(ar2)}. {shocks}.
            [1] If $v_{{i,t-1}}$ is correlated with $v_{{i,t-2}}$, then the levels at lag 2 are
            correlated with $\Delta v_{{it}}$, and are invalid.""",
        ),
        Part(
            """What do the two least-squares estimates tell you about the estimate by difference
            GMM?""",
            rf"""[1] Pooled least squares tends to be too high and within too low, so $\delta$
            should lie between {within:.2f} and {pooled:.2f}.
            [1] The estimate {difference:.2f} is {position}.""",
        ),
        Part(
            "State the extra assumption of system GMM, and test it.",
            rf"""[1] The changes in $y$ and $x$ must be uncorrelated with $\eta_i$. For $y$, the
            first observation's distance from the long-run level must be uncorrelated with it: mean
            stationarity.
            [1] The difference-in-Hansen statistic is
            ${without + fall:.1f}-{without:.1f}={fall:.1f}$. Do not accept the other column's $J$,
            which has other weights.
            [1] Periods 2 to {T} each add two instruments, so there are {added} degrees of freedom.
            [1] The statistic {verdict(fall, critical[added])}.""",
        ),
        Part(
            r"""Taking the system at face value, test $\delta=1$ against a two-sided alternative.
            Justify your choice of standard error.""",
            rf"""[1] Use the corrected error. The other treats the estimated weight matrix as known,
            and is too small.
            [1] The ratio is $({system:.2f}-1)/{error:.3f}={ratio:.2f}$.
            [1] It {verdict(ratio)}.""",
        ),
        Part(
            """Is the system's extra assumption plausible for these firms? Which column, if either,
            would you report as your main result? Give reasons.""",
            f"""[1] It is not plausible, since new firms start far from their long-run levels.
            [1] Those with large effects are the furthest below, and grow the fastest, so the
            changes are correlated with the effect.
            [1] {_advice(fault)}""",
        ),
    ]
    values = dict(T=T, m=m, added=added, J=J, fall=fall, ar2=ar2, ratio=ratio, fault=fault)
    return Question("Reading a table", (10, 11, 13), "medium", stem, parts, values)


def a_long_panel(rng: Generator) -> Question:
    N, T = whole(rng, 50, 80, 10), pick(rng, 24, 30, 36, 40)
    delta, beta = pick(rng, 0.6, 0.7, 0.8), whole(rng, 12, 30, 2) / 10
    within = round(delta - (1 + delta) / T, 2)
    early, late = (
        round(2 * within - delta + shift / 100, 2)
        for shift in (whole(rng, 1, 3), -whole(rng, 1, 3))
    )
    jackknife = 2 * within - (early + late) / 2
    scale = sqrt((1 + delta) / (1 - delta) / (N * T))
    path = [beta * sum(jackknife**j for j in range(h + 1)) for h in range(3)]
    long_run, too_short = beta / (1 - jackknife), beta / (1 - within)
    stem = rf"""A balanced panel has $N={N}$ regions and $T={T}$. In parts (a) to (c), the model is
    $y_{{it}}=\delta y_{{i,t-1}}+\eta_i+v_{{it}}$, and $\delta$ is about {delta}. If the last
    equations each have about $k$ instruments, one-step GMM on forward orthogonal deviations (FOD)
    has a bias of about $-(1+\delta)k/(NT)$, and a standard deviation of about
    $\sqrt{{(1-\delta^2)/(NT)}}$."""
    parts = [
        Part(
            r"""Derive $r$, the size of the bias over the standard deviation. Evaluate it for the
            within estimator, for GMM with all lags, and for FOD with lags 2 and 3. A 95% interval
            is in trouble when $r$ is above about one half. Which would you trust?""",
            rf"""[1] Dividing gives $r=k\sqrt{{(1+\delta)/((1-\delta)NT)}}$, which is ${scale:.4f}k$
            here.
            [1] The within estimator has $k=N$, since $N$ instruments would fit the lag perfectly.
            [1] So its $r$ is {N * scale:.2f}.
            [1] All lags have $k$ about $T$, and $r={T * scale:.2f}$. Accept $k=T-1$, which gives
            {(T - 1) * scale:.2f}.
            [1] Lags 2 and 3 have $k=2$, and $r={2 * scale:.3f}$.
            [1] Only the last is below one half, so only its interval can be trusted.""",
        ),
        Part(
            """An author writes: "GMM with all lags is close to the within estimate, so neither is
            biased. With more years, GMM's interval would be more reliable still." Assess both
            claims.""",
            r"""[1] Both are biased downwards, by first stages that fit noise, so agreement shows
            little.
            [1] With $k=T$, GMM's bias is $-(1+\delta)/N$, which more years do not reduce.
            [1] They do reduce the spread, so $r$ grows like $\sqrt{T}$, and the interval misses
            more often.""",
        ),
        Part(
            """With lags 2 and 3, would first differences (FD) do as well as FOD? Explain, using the
            covariance of each equation's regressor with its error.""",
            r"""[1] No. Under a lag limit the instruments are not nested, so the two estimators
            differ, and FD tends to have more bias.
            [1] Under FOD the covariances $\phi_t$ have a sum that stays bounded as $T$ grows.
            [1] Under FD each equation has the same covariance, so the sum grows with $T$, and with
            a lag limit the weight matrix undoes only part of it.""",
        ),
        Part(
            rf"""The author adds $\beta x_{{it}}$ to the model, where $x$ is 1 after a reform and 0
            before. The made-up within estimates of $\delta$ are {within:.2f} from the whole panel,
            {early:.2f} from its early half and {late:.2f} from its late half. Derive the half-panel
            jackknife, evaluate it, and name a case in which it fails.""",
            rf"""[1] If the whole panel's bias is $c/T$, each half's is $2c/T$.
            [1] So in twice the whole estimate, less the mean of the halves, the biases cancel.
            [1] That gives $2\times{within:.2f}-({early:.2f}+{late:.2f})/2={jackknife:.3f}$.
            [1] Any one of: a start far from the long-run level; an endogenous regressor; a short
            and wide panel, where the remaining bias is large beside the spread.""",
        ),
        Part(
            rf"""Take $\beta={beta:g}$ and the jackknife's $\delta$. Find the effect of a lasting
            reform in its first year, in each of the next two, and in the long run. What long run
            would the within estimate of $\delta$ give? Why is an early year's effect safer to
            report?""",
            rf"""[1] $\theta_h=\beta+\delta\theta_{{h-1}}$ gives {path[0]:.3f}, {path[1]:.3f} and
            {path[2]:.3f}.
            [1] The long run is $\beta/(1-\delta)={long_run:.2f}$.
            [1] The within estimate gives {too_short:.2f}, which is {1 - too_short / long_run:.0%}
            less.
            [1] The long run divides by $1-\delta$, which magnifies any error in $\delta$. The early
            years depend on it far less.""",
        ),
    ]
    values = dict(
        N=N,
        T=T,
        delta=delta,
        scale=scale,
        beta=beta,
        jackknife=jackknife,
        path=path,
        long_run=long_run,
    )
    return Question("A long panel", (12, 14, 15), "medium", stem, parts, values)
