"""The exam's questions on the model, the two formulas, their cost and their weights."""

import numpy as np
from numpy.random import Generator

from coursework.exams.question import (
    Part,
    Question,
    listed,
    matrix,
    pick,
    signed,
    table,
    verdict,
    whole,
)
from fodcore._typing import Array


def three_covariances(rng: Generator) -> Question:
    delta = pick(rng, 0.4, 0.5, 0.6, 0.8)
    var_mu, var_xi, T = whole(rng, 50, 200, 25), pick(rng, 100, 200, 300), pick(rng, 9, 11, 21)
    c0, c1, c2 = (var_mu + delta**k * var_xi for k in range(3))
    var_eta, var_v = (1 - delta) ** 2 * var_mu, (1 - delta**2) * var_xi
    pooled, within = c1 / c0, delta - (1 + delta) / (T - 1)
    stem = rf"""A stationary panel follows $y_{{it}}=\delta y_{{i,t-1}}+\eta_i+v_{{it}}$, with
    $0<\delta<1$. The effects have mean zero, and the shocks are unforeseeable and homoskedastic.
    Let $\omega_k$ be the covariance of $y_{{it}}$ with $y_{{i,t-k}}$. In a made-up population,
    $\omega_0={c0:g}$, $\omega_1={c1:g}$ and $\omega_2={c2:g}$."""
    parts = [
        Part(
            r"""Split $y_{it}$ into a long-run level $\mu_i$ and a departure $\xi_{it}$, and show
            that $\omega_k=\sigma_\mu^2+\delta^k\sigma_\xi^2$.""",
            r"""[1] With $\mu_i=\eta_i/(1-\delta)$ and $\xi_{it}=y_{it}-\mu_i$, the model is
            $\xi_{it}=\delta\xi_{i,t-1}+v_{it}$.
            [1] In a stationary panel the departure is made of shocks alone, so it is uncorrelated
            with $\mu_i$.
            [1] $\xi_{it}$ is $\delta^k\xi_{i,t-k}$ plus later shocks, which are uncorrelated with
            $\xi_{i,t-k}$.
            [1] So the departures have covariance $\delta^k\sigma_\xi^2$, and the shared level adds
            $\sigma_\mu^2$.""",
        ),
        Part(
            r"""Find the limit of pooled least squares as $N$ grows. Say on which side of $\delta$
            it lies, and why.""",
            rf"""[1] The limit is the covariance over the regressor's variance, $\omega_1/\omega_0$.
            [1] That is ${c1:g}/{c0:g}={pooled:.3f}$.
            [1] It is above $\delta$, because $\eta_i$ is in the error and is positively correlated
            with the lag.""",
        ),
        Part(
            r"""In the equation $\Delta y_{i,t+1}=\delta\,\Delta y_{it}+\Delta v_{i,t+1}$, show that
            $y_{i,t-1}$ is a valid instrument and that $y_{it}$ is not. Use the valid one to write
            $\delta$ in terms of the $\omega_k$, and evaluate it.""",
            rf"""[1] $y_{{i,t-1}}$ is settled before both $v_{{it}}$ and $v_{{i,t+1}}$, so by
            iterated expectations it is uncorrelated with the error.
            [1] $y_{{it}}$ contains $v_{{it}}$, so its covariance with the error is $-\sigma_v^2$.
            [1] The covariance of $y_{{i,t-1}}$ with the outcome $\Delta y_{{i,t+1}}$ is
            $\omega_2-\omega_1$.
            [1] Its covariance with the regressor $\Delta y_{{it}}$ is $\omega_1-\omega_0$.
            [1] So
            $\delta=(\omega_1-\omega_2)/(\omega_0-\omega_1)={c1 - c2:g}/{c0 - c1:g}={delta:g}$.""",
        ),
        Part(
            r"Find $\sigma_\xi^2$, $\sigma_\mu^2$, $\sigma_v^2$ and $\sigma_\eta^2$.",
            rf"""[1] $\sigma_\xi^2=(\omega_0-\omega_1)/(1-\delta)={var_xi}$.
            [1] $\sigma_\mu^2=\omega_0-\sigma_\xi^2={var_mu}$.
            [1] $\sigma_v^2=(1-\delta^2)\sigma_\xi^2={var_v:g}$.
            [1] $\sigma_\eta^2=(1-\delta)^2\sigma_\mu^2={var_eta:g}$.""",
        ),
        Part(
            rf"""A colleague has a sample with $T={T}$, and says: "The within estimator removes
            $\eta_i$, so with a million individuals it will be right." Explain the mistake. Use the
            rough formula for Nickell's bias to predict the estimate, and say what kind of extra
            data would help.""",
            rf"""[1] Each individual's average contains later outcomes, which remember today's
            shock, so the demeaned lag is negatively correlated with the error.
            [1] That correlation is there for every individual, so it does not fade as $N$ grows.
            [1] The estimate will be near $\delta-(1+\delta)/(T-1)={within:.3f}$. Accept $T$ in the
            place of $T-1$.
            [1] More periods would help, since the bias is of order $1/T$.""",
        ),
    ]
    values = dict(delta=delta, var_eta=var_eta, var_v=var_v, c=[c0, c1, c2], pooled=pooled)
    return Question("Three covariances", (1, 2), "medium", stem, parts, values)


def _tiny_panel(rng: Generator) -> Array:
    """Return four individuals with T = 3, whose deviations are whole and whose sums are small."""
    while True:
        y = rng.integers(-2, 4, size=(4, 4))
        y[:, 2:] = y[:, 1:2] + 2 * rng.integers(-1, 2, size=(4, 2))  # so that means are whole
        y0, y1, y2, y3 = y.T
        determinant = (y0 @ y0) * (y1 @ y1) - (y0 @ y1) ** 2
        lag, outcome = y0 @ (y0 - (y1 + y2) / 2), y0 @ (y1 - (y2 + y3) / 2)
        sums = [lag, outcome, y0 @ y1, y0 @ (y1 - y2), y1 @ (y1 - y2), y1 @ (y2 - y3)]
        if 0 < determinant <= 100 and all(sums) and 0 < outcome / lag < 1:
            return y.astype(float)


def four_individuals(rng: Generator) -> Question:
    estimate = 0.0
    while not 0.1 < estimate < 0.9:
        y = _tiny_panel(rng)
        y0, y1, y2, y3 = y.T
        lag1, out1, z = y0 - (y1 + y2) / 2, y1 - (y2 + y3) / 2, y[:, :2]
        S1, S2 = y0 @ y0, z.T @ z
        b1, d1, b2, d2 = y0 @ lag1, y0 @ out1, z.T @ (y1 - y2), z.T @ (y2 - y3)
        determinant = S2[0, 0] * S2[1, 1] - S2[0, 1] ** 2
        adjugate = np.array([[S2[1, 1], -S2[0, 1]], [-S2[0, 1], S2[0, 0]]])
        a2 = b2 @ adjugate
        top1, bottom1 = 2 / 3 * b1 * d1 / S1, 2 / 3 * b1**2 / S1
        top2, bottom2 = a2 @ d2 / determinant / 2, a2 @ b2 / determinant / 2
        estimate = (top1 + top2) / (bottom1 + bottom2)
    data = table(["$i$", *(f"$y_{{i{t}}}$" for t in range(4))], *([i + 1, *y[i]] for i in range(4)))
    stem = rf"""This made-up panel has $N=4$ and $T=3$. {data}
    One-step GMM on forward orthogonal deviations (FOD), with all the instruments, is

    $$\hat\delta_F=\frac{{\sum_t\ddot a_t\ddot s_t}}{{\sum_t\ddot a_t\ddot s_{{t-1}}}},\qquad \ddot
    a_t=\ddot s_{{t-1}}'S_t^{{-1}},\qquad S_t=\sum_i z_{{it}}z_{{it}}'.$$

    Here $\ddot s_t$ and $\ddot s_{{t-1}}$ both belong to equation $t$: they sum its instruments
    times the deviation of the outcome, and of the lag. The deviations' scales are
    $c_1=\sqrt{{2/3}}$ and $c_2=\sqrt{{1/2}}$. Leave them as symbols until they are squared."""
    parts = [
        Part(
            r"""Write out $Z_i$ for individual 1. Explain why FOD needs only the small matrices
            $S_t$, where first differences (FD) need $A_N=\sum_i Z_i'DD'Z_i$.""",
            rf"""[1] $Z_1={matrix([[y0[0], 0, 0], [0, y0[0], y1[0]]])}$.
            [1] $FF'=I$, so FOD inverts $\sum_i Z_i'Z_i$, which is block diagonal with the blocks
            $S_t$.
            [1] Neighbouring differences share a shock, so $DD'$ has $-1$ beside its diagonal, which
            ties the equations together.""",
        ),
        Part(
            r"Find equation 1's terms in the numerator and in the denominator of $\hat\delta_F$.",
            rf"""[1] The lag's deviations are $c_1(y_{{i0}}-(y_{{i1}}+y_{{i2}})/2)$, or
            $c_1({listed(lag1)})$.
            [1] The outcome's are $c_1(y_{{i1}}-(y_{{i2}}+y_{{i3}})/2)$, or $c_1({listed(out1)})$.
            [1] With the instrument $y_{{i0}}$, the sums are ${b1:g}c_1$ for the lag and ${d1:g}c_1$
            for the outcome, and $S_1={S1:g}$.
            [1] The numerator's term is
            $(2/3)\times{signed(b1)}\times{signed(d1)}/{S1:g}={top1:.3f}$, and the denominator's is
            $(2/3)\times{signed(b1)}^2/{S1:g}={bottom1:.3f}$.""",
        ),
        Part(
            "Do the same for equation 2.",
            rf"""[1] The lag's deviations are $c_2({listed(y1 - y2)})$, and the outcome's are
            $c_2({listed(y2 - y3)})$.
            [1] With the instruments $y_{{i0}}$ and $y_{{i1}}$, the sums are $c_2({listed(b2)})'$
            for the lag and $c_2({listed(d2)})'$ for the outcome.
            [1] $S_2={matrix(S2)}$, whose determinant is {determinant:g}.
            [1] $\ddot a_2=c_2({listed(a2)})/{determinant:g}$.
            [1] The numerator's term is ${a2 @ d2:g}/{2 * determinant:g}={top2:.3f}$, and the
            denominator's is ${a2 @ b2:g}/{2 * determinant:g}={bottom2:.3f}$.""",
        ),
        Part(
            r"""Find $\hat\delta_F$. What would FD give, and does your answer rely on the model
            being true?""",
            rf"""[1] $\hat\delta_F={top1 + top2:.3f}/{bottom1 + bottom2:.3f}={estimate:.3f}$.
            [1] FD gives exactly the same, since the panel is balanced and all the instruments are
            used.
            [1] No: the equality is algebra, and holds for any numbers for which the estimates
            exist.""",
        ),
        Part(
            r"""Write the FOD moment $y_{i0}\ddot v_{i1}$ as a combination of FD moments. Now let
            equation 2 keep only the instrument $y_{i1}$. Are FD and FOD still equal? Are they still
            consistent? Give reasons.""",
            r"""[1]
            $\ddot v_{i1}=c_1(v_{i1}-(v_{i2}+v_{i3})/2)=-c_1(\Delta v_{i2}+\Delta v_{i3}/2)$.
            [1] So the moment is $-c_1$ times $y_{i0}\Delta v_{i2}$, which is FD's in equation 1,
            less $c_1/2$ times $y_{i0}\Delta v_{i3}$, which is FD's in equation 2.
            [1] The limit throws away the second of those, while FOD still uses
            $y_{i0}\ddot v_{i1}$.
            [1] The FOD moments are no longer a recombination of the FD moments, so the estimates in
            general differ.
            [1] Both are still consistent, since the remaining instruments are valid and
            relevant.""",
        ),
    ]
    values = dict(y=y, estimate=estimate)
    return Question("Four individuals", (2, 3, 4), "hard", stem, parts, values)


def counting_flops(rng: Generator) -> Question:
    N, T = whole(rng, 20, 60, 10), pick(rng, 5, 6, 7)
    seconds, factor = whole(rng, 2, 9), pick(rng, 2, 3)
    m = T * (T - 1) // 2
    GZ, ZGZ, adding = (T - 1) * m * (2 * T - 3), m**2 * (2 * T - 3), (N - 1) * m**2
    squares, cubes = sum(t**2 for t in range(T)), sum(t**3 for t in range(T))
    fd, fod = N * (GZ + ZGZ) + adding + m**3, squares * (2 * N - 1) + cubes
    stem = rf"""A balanced panel has $N={N}$ and $T={T}$, and all the instruments are used. First
    differences (FD) build and invert $A_N=\sum_i Z_i'GZ_i$. Forward orthogonal deviations (FOD)
    build and invert $S_t=\sum_i z_{{it}}z_{{it}}'$ for $t=1,\dots,T-1$. Count only those steps.
    Take $G$ as given, charge $q^3$ flops for a $q\times q$ inverse, and make no use of zeros or
    symmetry."""
    parts = [
        Part(
            r"""Derive the number of flops in the product of a $q\times r$ matrix and an $r\times s$
            matrix.""",
            r"""[1] Each entry takes $r$ multiplications and $r-1$ additions.
            [1] There are $qs$ entries, which makes $qs(2r-1)$.""",
        ),
        Part(
            r"""Count FD's flops, if it forms $GZ_i$ and then $Z_i'(GZ_i)$ for each individual, adds
            up the results, and inverts the sum.""",
            rf"""[1] $m=T(T-1)/2={m}$, so $Z_i$ is ${T - 1}\times{m}$ and $G$ is
            ${T - 1}\times{T - 1}$.
            [1] Each $GZ_i$ takes ${T - 1}\times{m}\times{2 * T - 3}={GZ}$.
            [1] Each $Z_i'(GZ_i)$ takes ${m}^2\times{2 * T - 3}={ZGZ}$.
            [1] Adding takes $(N-1)m^2={adding}$.
            [1] The inverse takes $m^3={m**3}$.
            [1] The total, with $N$ of each product, is {fd:,}.""",
        ),
        Part(
            r"""Count FOD's flops, if each $S_t$ is one product of a $t\times N$ matrix and its
            transpose. Find the ratio of FD's count to FOD's.""",
            rf"""[1] $S_t$ takes $t^2(2N-1)$.
            [1] The squares add up to {squares}, so building takes {squares * (2 * N - 1):,}.
            [1] The inverses take the sum of the cubes, {cubes}.
            [1] The total is {fod:,}, and the ratio is {fd / fod:.1f}.""",
        ),
        Part(
            rf"""For general $N$ and large $T$, find the leading term of each formula's cost of
            building. In another panel, long and with $N$ far above $T$, FD takes {seconds} seconds.
            Predict its time when $T$ is multiplied by {factor}, if every flop takes equally
            long.""",
            rf"""[1] For FD, $m$ is about $T^2/2$, so $Nm^2\times2T$ is about $NT^5/2$.
            [1] For FOD, the squares add up to about $T^3/3$, which gives $2NT^3/3$.
            [1] With $N$ far above $T$, building outweighs the inverse's $T^6/8$, so the power is
            five.
            [1] The time is about ${seconds}\times{factor}^5={seconds * factor**5}$ seconds.""",
        ),
        Part(
            r"""A reader concludes: "FD's inverse has degree six in $T$. So most of FD's flops go
            on the inverse, and no program can compute the FD estimate cheaply." Assess both
            conclusions.""",
            rf"""[1] The inverse's $T^6/8$ overtakes $NT^5/2$ only when $T>4N$.
            [1] But the estimator exists only when $N\ge T-1$, so building costs more. Here the
            inverse is {m**3 / fd:.1%} of the count.
            [1] The count belongs to the formula as written, and not to the estimate. $A_N$ is block
            tridiagonal, and its blocks can be read off the $S_t$.
            [1] Only $\tilde a$ is needed, and not the inverse. Block elimination finds it at a cost
            of FOD's order.""",
        ),
    ]
    values = dict(N=N, T=T, fd=fd, fod=fod)
    return Question("The cost of the weights", (5,), "medium", stem, parts, values)


def two_moments(rng: Generator) -> Question:
    critical = J = 3.84
    while abs(J - critical) < 0.5:
        C = np.array([whole(rng, 20, 40, 10), whole(rng, 10, 30, 10)])
        ratios = rng.choice(np.arange(3, 9), size=2, replace=False)
        s = C * ratios // 10
        Phi = np.array([pick(rng, 1, 2), pick(rng, 4, 5, 10)])
        first, information = C @ s / (C @ C), C @ (C / Phi)
        second = C @ (s / Phi) / information
        q = s - C * second
        J = q @ (q / Phi)
    V1, V2 = C**2 @ Phi / (C @ C) ** 2, 1 / information
    stem = rf"""A model has one coefficient $\beta$ and two moment conditions. GMM minimises
    $(s-Cb)'W(s-Cb)$ over $b$, where $s=C\beta+\sum_i Z_i'u_i$. A made-up sample gives

    $$s={matrix(s[:, None])},\qquad C={matrix(C[:, None])},\qquad \hat\Phi={matrix(np.diag(Phi))},$$

    where $\hat\Phi$ is the sum of the outer products of the first step's scores. The first step
    uses $W=I$. The 5% critical values of chi-squared are 3.84 with one degree of freedom and 5.99
    with two."""
    parts = [
        Part(
            r"""Show that the estimate is $\hat\beta=Ps$, where $P=(C'WC)^{-1}C'W$, and that its
            variance can be estimated by $P\hat\Phi P'$.""",
            r"""[1] The criterion's derivative is zero where $C'W(s-Cb)=0$.
            [1] Solving gives $b=(C'WC)^{-1}C'Ws$.
            [1] $PC=1$, so $\hat\beta-\beta=P\sum_i Z_i'u_i$.
            [1] $P$ is nearly fixed, and the sum's terms are independent with mean zero, so
            $\hat\Phi$ estimates the sum's covariance.""",
        ),
        Part(
            """Find the estimate from each moment alone. Then find the first step's estimate and its
            robust standard error.""",
            rf"""[1] Alone, the moments give ${s[0]}/{C[0]}={s[0] / C[0]:g}$ and
            ${s[1]}/{C[1]}={s[1] / C[1]:g}$.
            [1] The first step gives $C's/C'C={C @ s}/{C @ C}={first:.4f}$.
            [1] $V_1=C'\hat\Phi C/(C'C)^2={C**2 @ Phi}/{C @ C}^2$.
            [1] The standard error is {V1**0.5:.4f}.""",
        ),
        Part(
            """Find the two-step estimate and its uncorrected standard error. Towards which moment's
            own estimate has the second step moved, and why?""",
            rf"""[1] $W=\hat\Phi^{{-1}}$, so $C'WC={information:g}$ and $C'Ws={C @ (s / Phi):g}$.
            [1] The estimate is their ratio, {second:.4f}.
            [1] $V_2=1/{information:g}$, so the standard error is {V2**0.5:.4f}.
            [1] It has moved towards the first, which has the smaller variance and so gains
            weight.""",
        ),
        Part(
            "Carry out Hansen's test at 5%, and say what the result does and does not show.",
            rf"""[1] $q=s-C\hat\beta=({q[0]:.3f},\ {q[1]:.3f})'$ at the two-step estimate.
            [1] $J=q'\hat\Phi^{{-1}}q={J:.3f}$.
            [1] There is $m-K=1$ degree of freedom, and $J$ {verdict(J, critical)}.
            [1] The test asks only whether the moments agree. A rejection does not say which is
            false, and two false moments can agree.""",
        ),
        Part(
            """An author writes: "The second step's standard error is the smaller, which shows that
            it is more precise in this sample." Explain the flaw and name the remedy. Would the flaw
            arise with only one moment?""",
            r"""[1] $V_2$ is the sandwich at the weight that minimises it, so it can never exceed
            $V_1$, whatever the truth.
            [1] It treats $W$ as fixed, but $W$ comes from the first step, whose error passes into
            the second.
            [1] Windmeijer's correction allows for that.
            [1] No: with one moment the weight cancels, and both steps give $s/C$.""",
        ),
    ]
    values = dict(s=s, C=C, Phi=Phi, first=first, second=second, V1=V1, V2=V2, J=J)
    return Question("Two moments", (2, 11), "medium", stem, parts, values)
