"""The estimates and their 95% intervals, as the tables that a fit shows."""

import numpy as np
import pandas as pd

from brit.data.predictive import demeaned, predictive_weights
from brit.investor import measures
from brit.investor.draws import Policies
from brit.investor.family import holdings_slope
from brit.investor.record import Record
from brit.investor.sample import Sample
from brit.irl.model import Model
from brit.support.arguments import Array
from brit.support.intervals import critical_value, replicates, standard_error


def asset_table(best: Policies, draws: Policies, sample: Sample) -> pd.DataFrame:
    columns = _with_interval("half_life", measures.half_lives(best), measures.half_lives(draws))
    targets = [measures.aims(each, sample)[..., 0] for each in (best, draws)]
    columns |= _with_interval("target", np.where(best.pulls > 0, targets[0], np.nan), targets[1])
    # An asset that may have no pull may have any target.
    adrift = (draws.pulls <= 0).mean(axis=0) > 0.025
    columns["target_lower"][adrift], columns["target_upper"][adrift] = -np.inf, np.inf
    return pd.DataFrame(columns, sample.assets)


def signal_tables(best: Policies, draws: Policies, sample: Sample) -> tuple[pd.DataFrame, pd.DataFrame]:
    """A row per signal for the mean over assets, and each asset's own exposures."""
    exposure = np.where(best.pulled[0], _mean_exposure(best, sample), np.nan)
    columns = _with_error("exposure", exposure, _mean_exposure(draws, sample))
    columns |= _with_error("response", _mean_response(best, sample), _mean_response(draws, sample))
    own = own_signals(measures.aims(best, sample)[0, :, 1:], sample)
    return pd.DataFrame(columns, sample.record.signal_names), own if best.pulled[0] else own * np.nan


def measure_table(best: Policies, draws: Policies, sample: Sample) -> pd.DataFrame:
    reward, shortfall = measures.reward_and_shortfall(best, sample)
    drawn_reward, drawn_shortfall = measures.reward_and_shortfall(draws, sample)
    reward = _debiased(reward, _narrowed(drawn_reward))
    rational = reward + _debiased_square(shortfall, _narrowed(drawn_shortfall))
    captured = np.divide(reward, rational, out=np.full(len(reward), -np.inf), where=rational > 0)
    stacks = {
        "pull": np.r_[best.pulls.mean(axis=1), draws.pulls.mean(axis=1)],
        "bits": _debiased_square(measures.bits(best, sample), measures.bits(draws, sample)),
        "captured": captured,
        "persistence": np.r_[best.persistence, draws.persistence],
    }
    rows = {name: np.r_[np.clip(stack[0], *_ends(stack[1:])), _ends(stack[1:])] for name, stack in stacks.items()}
    return pd.DataFrame.from_dict(rows, "index", columns=["estimate", "lower", "upper"])


def own_signals(matrix: Array, sample: Sample) -> pd.DataFrame:
    """A row per asset and a column per signal, from a column for every asset's signals."""
    return pd.DataFrame(measures.by_signal(matrix[None], sample)[0], sample.assets, sample.record.signal_names)


def moving_targets(sample: Sample, model: Model) -> pd.DataFrame:
    """On each date, the holdings at which that date's signals would leave the agent content."""
    gain, data = model.gain[0], sample.data
    aims = data.x - np.linalg.solve(holdings_slope(gain), gain @ data.state.T).T
    in_money = np.where(sample.seen, sample.centre + sample.size * aims, np.nan)
    return pd.DataFrame(in_money, sample.record.dates, sample.assets)


def _mean_response(policies: Policies, sample: Sample) -> Array:
    by_signals = sample.in_users_units(policies.gain)[..., 1 + sample.n_assets :]
    return measures.by_signal(by_signals, sample).mean(axis=1)


def _mean_exposure(policies: Policies, sample: Sample) -> Array:
    """Where an asset has no pull, any push moves its target without limit, in the direction of the push."""
    own, pulls = measures.by_signal(measures.aims(policies, sample)[..., 1:], sample), policies.pulls[..., None]
    push = np.sum(np.where(pulls < 0, -own, own), axis=1, where=pulls <= 0)
    return np.where((pulls > 0).all(axis=1), own.mean(axis=1), np.copysign(np.inf, push))


def _ends(draws: Array, level: float = 0.95) -> Array:
    return np.quantile(draws, [(1 - level) / 2, (1 + level) / 2], axis=0, method="nearest")


def _with_interval(name: str, best: Array, draws: Array) -> dict[str, Array]:
    lower, upper = _ends(draws)
    return {name: best[0], f"{name}_lower": np.fmin(lower, best[0]), f"{name}_upper": np.fmax(upper, best[0])}


def _with_error(name: str, best: Array, draws: Array) -> dict[str, Array]:
    """A ratio's draws have no variance, so the error comes from their range."""
    low, high = _ends(draws, 0.9)
    with np.errstate(invalid="ignore"):
        error = np.nan_to_num((high - low) / (2 * critical_value(0.9)), nan=np.inf, posinf=np.inf)
    return _with_interval(name, best, draws) | {f"{name}_se": error}


def _narrowed(draws: Array) -> Array:
    """Draws of a sum of squares spread more than its estimate does, since they square a noise that is already in it.

    The mean of a mirrored pair holds only that square, so the variance of those means is taken out. At most a fifth
    goes, since with few assets or no signal the pairs mostly show the curve of one parameter.
    """
    first, mirrored = np.split(draws, 2)
    of_square, whole = (np.ptp(_ends(values, 0.68)) ** 2 for values in ((first + mirrored) / 2, draws))
    middle = np.median(draws)
    return middle + np.sqrt(max(1 - of_square / whole, 0.8)) * (draws - middle)


def _debiased(best: Array, draws: Array) -> Array:
    """The estimate and then the draws. Noise in the estimates inflates a sum of squares, and drawing adds as much."""
    middle = np.median(draws)
    bias = middle - best[0] if np.isfinite(middle) else 0
    return np.r_[best - bias, draws - 2 * bias]


def _debiased_square(best: Array, draws: Array) -> Array:
    """The same for what cannot be negative. The draws are moved as roots, whose spread does not grow with them."""
    estimate, roots = np.maximum(_debiased(best, draws)[0], 0), np.sqrt(draws.clip(min=0))
    middle = np.median(roots)
    shift = np.sqrt(estimate) - middle if np.isfinite(middle) else 0
    return np.r_[estimate, np.maximum(roots + shift, 0) ** 2]


def earned_table(record: Record) -> pd.DataFrame:
    """The slope of the next row's return on each signal by itself, common to all assets, each with its own mean."""
    rows = [_slope(record.signals[:-1, :, k], record.returns[1:]) for k in range(len(record.signal_names))]
    return pd.DataFrame(rows, record.signal_names, ["earned", "earned_se", "earned_lower", "earned_upper"], float)


def _slope(signal: Array, returns: Array) -> tuple[float, ...]:
    known = ~np.isnan(signal + returns)
    weights = predictive_weights(signal, known)
    signal, returns = (demeaned(values, known) for values in (signal, returns))
    strength = (weights * signal).sum()
    if not strength or known.any(axis=1).sum() < 4:
        return np.nan, np.inf, -np.inf, np.inf
    slope = (weights * returns).sum() / strength
    copies = replicates((weights * (returns - slope * signal)).sum(axis=1) / strength)
    error = float(standard_error(copies))
    reach = critical_value(0.95, len(copies)) * error
    return slope, error, slope - reach, slope + reach
