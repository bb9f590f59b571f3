"""The one source of uncertainty: each date's residuals get a random sign (the wild bootstrap; Wu 1986).

That keeps their sizes and their ties across assets, and so any fat tails and clustered volatility. For the policy, the
investor is simulated and refitted at several speeds, and each set of signs gives the speed at which its t-ratio is the
real one. That is Hansen's (1999) grid bootstrap, and the median of those speeds is free of a short window's bias.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from brit.investor.panel import Terms, lagged
from brit.investor.regression import HIGHEST_CLOSING, Regression, ratio, stable
from brit.support.arguments import Array
from brit.support.parallel import progress_bar

FLIPS, SIMULATIONS, GRID_POINTS = 1999, 399, 5
ASSETS_AT_ONCE, ROWS_AT_ONCE = 8, 16  # so that the paths stay in the processor's cache
PAIRS = np.triu_indices(3)  # of the holding h, the last trade l and the noise e


class Fitted(NamedTuple):
    regression: Regression
    best: Terms
    draws: Terms  # with a first axis of draws
    residuals: Array


def random_signs(rows: int, seed: int) -> Array:
    return np.random.default_rng(seed).choice([-1.0, 1.0], (FLIPS, rows))


def flipped_slope(products: Array, squares: Array, signs: Array) -> Array:
    """A slope that needs no simulation, from its sums by date: the estimate, and then its draws.

    Flipping some dates leaves ``sum(products - slope * squares)`` as it is at the slope of those dates alone. So the
    range of these slopes holds the values that the bootstrap does not reject.
    """
    if np.count_nonzero(squares) < 2:
        return np.r_[np.nan, np.resize([-np.inf, np.inf], len(signs))]
    dates = np.vstack([np.ones(len(squares)), signs < 0])
    bottom = dates @ squares
    return np.where(bottom != 0, ratio(dates @ products, bottom), np.resize([-np.inf, np.inf], len(dates)))


def ends(draws: Array, level: float = 0.95) -> Array:
    """Rounded outwards to a draw, as a test that counts the draws would have them."""
    tail = (1 - level) / 2
    return np.array([np.quantile(draws, tail, 0, method="lower"), np.quantile(draws, 1 - tail, 0, method="higher")])


def bootstrapped(regression: Regression, signs: Array) -> Fitted:
    signs, estimate, holding = np.asfortranarray(signs[:SIMULATIONS]), regression.closing, regression.own_holding
    noise, strength = regression.residuals(estimate), regression.dot(holding, holding)
    error = np.sqrt(ratio(regression.dot(noise, noise), strength))  # as the t-ratios, this leaves out the root of n
    grid = _grid(regression, error)
    simulated = [_refitted(regression, closing, signs) for closing in progress_bar(grid, "simulating the investor")]
    ratios, repeat_errors = map(np.array, zip(*simulated, strict=True))

    # By how much each draw's bias would leave the estimate too high. It falls as the true speed rises.
    excess = np.minimum.accumulate((estimate - grid)[:, None] - error * ratios)
    below = np.clip((excess > 0).sum(axis=0, keepdims=True) - 1, 0, GRID_POINTS - 2)
    left, right = (np.take_along_axis(excess, below + step, 0)[0] for step in (0, 1))
    place = np.clip(ratio(left, left - right), -GRID_POINTS, GRID_POINTS)
    closing = np.clip(grid[0] + (grid[1] - grid[0]) * (below[0] + place), 0, HIGHEST_CLOSING)
    nearest = np.take_along_axis(repeat_errors, below + (place > 0.5), 0)[0]
    repeat = stable(regression.repeat(closing) - nearest, closing)
    best = np.median(closing, axis=0)
    draws = regression.slopes(closing, repeat, signs)
    return Fitted(regression, regression.slopes(best), draws, regression.residuals(best))


def _grid(regression: Regression, error: Array) -> Array:
    """Wide enough for the noise, even if the assets share it, and for a bias of some 2.5 errors in each asset."""
    estimate, holding, cells = regression.closing, regression.own_holding, regression.panel.cells
    by_date = regression.total((holding * regression.residuals(estimate)).T)
    plain = error / np.sqrt(regression.total(cells.sum(axis=0)))
    noise = 4 * np.maximum(plain, ratio(np.linalg.norm(by_date, axis=1), regression.dot(holding, holding))) + 1e-9
    bias = 2.5 * plain * np.sqrt(regression.total(cells.any(axis=0)))
    low = np.clip(estimate - noise - bias, 0, 1)
    return np.linspace(low, np.clip(np.maximum(estimate, low) + noise, None, HIGHEST_CLOSING), GRID_POINTS)


def _refitted(regression: Regression, closing: Array, signs: Array) -> tuple[Array, Array]:
    """For an investor of this speed: each draw's t-ratio against the truth, and its error in ``repeat``."""
    panel, repeat = regression.panel, regression.repeat(closing)
    fresh, count = panel.trades - repeat * panel.terms.last, panel.cells.shape[1]  # what is no repeat of the last trade
    # Each asset's mean of that is flipped with its noise. Left in as a drift, it would hide a part of the bias.
    residuals = regression.residuals(closing) + fresh - regression.centred(fresh)
    speeds = np.broadcast_to(np.array([closing, repeat]), (2, count))
    onto = np.dstack([regression.unit, regression.basis]).transpose(1, 2, 0)
    products, in_basis = [], []
    for first in range(0, count, ASSETS_AT_ONCE):
        assets, raw, projected = slice(first, first + ASSETS_AT_ONCE), np.zeros(1), np.zeros(1)
        for rows, paths in _simulated(regression, assets, residuals[:, assets], signs, *speeds[:, assets]):
            raw = raw + np.array([np.einsum("tnd,tnd->nd", paths[i], paths[j]) for i, j in zip(*PAIRS, strict=True)])
            projected = projected + np.ascontiguousarray(onto[assets, :, rows]) @ paths.swapaxes(1, 2)
        on_level = projected[:, :, 0]
        products.append(regression.total((raw - on_level[PAIRS[0]] * on_level[PAIRS[1]]).swapaxes(0, 1)))
        in_basis.append(regression.total(projected[:, :, 1:].swapaxes(0, 1)))
    projections = regression.total(np.concatenate(in_basis))
    explained = (projections[:, PAIRS[0]] * projections[:, PAIRS[1]]).sum(axis=2)

    hh, hl, he, ll, le, ee = (regression.total(np.concatenate(products)) - explained).transpose(1, 2, 0)
    hh, he, ee = hh - ratio(hl**2, ll), he - ratio(hl * le, ll), ee - ratio(le**2, ll)
    return -ratio(he, np.sqrt(np.maximum(hh * ee - he**2, 0))), ratio(le, ll)


def _simulated(
    regression: Regression, assets: slice, residuals: Array, signs: Array, closing: Array, repeat: Array
) -> Iterator[tuple[Array, Array]]:
    """Some rows at a time, with their holdings, last trades and noise: shape (3, rows, assets, draws)."""
    active = np.flatnonzero(regression.panel.cells[:, assets].any(axis=1))
    step = _steps(regression, assets, residuals, closing, repeat)
    buffer = np.ones((ROWS_AT_ONCE, len(closing), 4, len(signs)))
    before = buffer[0]
    for rows in np.array_split(active, 1 + len(active) // ROWS_AT_ONCE):
        before, paths = before.copy(), buffer[: len(rows), :, :3].transpose(2, 0, 1, 3)
        np.einsum("tn,dt->tnd", residuals[rows], signs[:, rows], out=paths[2])
        for t, state in zip(rows, buffer, strict=False):
            np.matmul(step[t], before, out=state[:, :2])
            before = state
        yield rows, paths


def _steps(regression: Regression, assets: slice, residuals: Array, closing: Array, repeat: Array) -> Array:
    """For each row and asset, the matrix from the last (holding, last trade, noise, 1) to its holding and last trade.

    Only the departures from the real path are carried on, so after an absence an asset starts as it really did.
    """
    echo, growth = regression.panel.echo[:, assets, None], regression.panel.growth[:, assets, None]
    trade = np.column_stack([-closing, repeat, np.ones(len(closing))])
    after = trade + np.array([1, 0, 0])
    carried = np.stack([echo * growth * after, echo * trade], axis=2)
    real = np.dstack([regression.holding[:, assets], regression.last[:, assets], residuals])
    constant = real[..., :2] - np.vecdot(carried, lagged(real)[:, :, None])
    return np.concatenate([carried, constant[..., None]], axis=3)
