"""Whether the agent describes this investor. A check's p-value is that of its null, whichever way it passes."""

import numpy as np
from scipy.special import bdtr

from brit.investor.chance import p_random_positions, p_random_trades, random_signs
from brit.investor.estimation import HIGHEST_PERSISTENCE, Sensitivity
from brit.investor.family import Family
from brit.investor.record import Record
from brit.investor.sample import Sample
from brit.irl import departures
from brit.irl.departures import LEVEL, Check, Departures, Finding
from brit.support.arguments import Array
from brit.support.intervals import standard_error

STEADY = "trades on most rows"
NO_RULE = "follows no plain rule"
CHANCE = "better than chance"
REGRESSION = "no regression fits better"
TIE = "one rationality"
PATTERN = "no pattern left"
CHANCE_LEVEL = 0.05


def steady(record: Record, counted: Array) -> Check:
    """A Gaussian agent trades on every row. The null is that this investor does on at least half of them."""
    trading, rows = (record.traded & counted).any(axis=1).sum(), counted.any(axis=1).sum()
    p_value = float(bdtr(trading, rows, 0.5))
    message = (
        f"This investor trades on only {trading} of {rows} rows, and the agent trades on all of them. Half-lives and "
        "exposures are averages over idle and busy rows, and bits and the captured reward are not estimated. Positions "
        "on fewer, evenly spaced dates would suit the agent better"
    )
    return Check(trading / rows, p_value, p_value >= LEVEL, message)


def chance(sample: Sample, r2: float, generator: np.random.Generator) -> Check:
    signs = random_signs(len(sample.seen), generator)
    p_trades, p_positions = p_random_trades(sample, signs), p_random_positions(sample, signs)
    p_value = max(p_trades, p_positions)
    message = "The trades cannot be told from coin flips: they show no clear pull to a target, and follow no signal"
    if p_positions > p_trades:
        message = (
            "Each position looks like a fixed level plus a fresh coin flip: no last position or signal predicts it"
        )
    return Check(r2, p_value, p_value < CHANCE_LEVEL, message)


def regression(sample: Sample, fit: Sensitivity) -> Check:
    """A free regression may give each asset any pull, and let the others' holdings and signals move it at will."""
    suspects = departures.slopes(fit.scores, sample.data, sample.assets, sample.signal_labels)
    message = "A free regression fits better, above all through {}, so read the estimates as a summary"
    return _strongest(suspects, fit, message)


def tie(family: Family, theta: Array, fit: Sensitivity) -> Check:
    """One rationality closes a gap the faster, the more risk a typical trade in that asset carries."""
    centring = np.eye(family.sample.n_assets) - 1 / family.sample.n_assets  # a common tilt changes nothing
    errors = fit.estimate.errors[:, family.tilts] @ centring
    t = theta[family.tilts] @ centring / np.hypot(family.error, standard_error(errors))
    finding = Finding.among(family.sample.assets, t, len(errors))
    speed = "faster" if finding.statistic > 0 else "more slowly"
    return finding.check(
        f"The gap in {finding.name} closes {speed} than one rationality allows for its risk, so each asset was given "
        "more of a speed of its own"
    )


def pattern(sample: Sample, fit: Sensitivity) -> Check:
    if abs(fit.model.persistence) >= HIGHEST_PERSISTENCE:
        message = "What the agent leaves unexplained hardly ever fades, so no interval here can be trusted"
        return Check(fit.model.persistence, 0.0, False, message)
    message = "What the agent leaves unexplained is autocorrelated at {}, which may bias the half-lives"
    return _strongest(departures.autocorrelations(fit.scores, sample.data), fit, message)


def _strongest(suspects: list[Departures], fit: Sensitivity, message: str) -> Check:
    finding = departures.strongest(suspects, fit.estimate)
    if finding is None:  # the agent is as free as its rival
        return Check(0.0, 1.0, True, "")
    return finding.check(message.format(finding.name))
