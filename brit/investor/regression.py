"""Least squares of the adjustments on their terms, with an intercept for each asset::

    trade = level - closing * holding + repeat * last + slopes @ (signals, others, move, recent) + noise

This is an error-correction form. The ``recent`` gains and moves take up any answer to prices that comes at once or a
few rows late, which would otherwise pass for a return to a target.

Past trades are taken to feed only ``holding`` and ``last``, so the other terms are projected out once, and ``closing``
can then be held at any value. Slopes have an entry per asset, or a single one if they are pooled.
"""

from typing import Any

import numpy as np

from brit.investor.panel import Panel, Terms
from brit.support.arguments import Array

SPANNED = 1e-12  # a term with less than this share of its squares left is spanned by earlier ones, and gets no slope
EXACT = 1e-4  # noise with less variance than this, in sizes, is what rounding alone would leave
# Past these two, the holdings would explode.
HIGHEST_REPEAT = 0.99
HIGHEST_CLOSING = 1.9


class Regression:
    def __init__(self, panel: Panel, *, pooled: bool = True) -> None:
        self.panel = panel
        self.pooled = pooled
        terms = panel.terms
        self.level_norm = np.linalg.norm(terms.level, axis=0)
        self.unit = ratio(terms.level, self.level_norm)

        # An orthonormal basis of the fixed terms, by Gram and Schmidt's method. Shape (dates, assets, terms).
        self.fixed = np.dstack([terms.signals, terms.others, terms.move, terms.recent])
        self.basis = np.zeros(self.fixed.shape)
        for k in range(self.fixed.shape[2]):
            left = self.cleared(self.fixed[..., k])
            self.basis[..., k] = ratio(left, np.sqrt(self.dot(left, left)))

        self.trades = self.cleared(panel.trades)
        self.holding = self.cleared(terms.holding)
        self.last = self.cleared(terms.last)

    def total(self, by_asset: Any) -> Array:
        return by_asset.sum(axis=0, keepdims=True) if self.pooled else by_asset

    def dot(self, left: Array, right: Array) -> Array:
        return self.total(np.einsum("tn...,tn->n...", left, right))

    def centred(self, values: Array) -> Array:
        return values - self.unit * (self.unit * values).sum(axis=0)

    def cleared(self, values: Array) -> Array:
        """What the intercepts and the fixed terms leave of these values."""
        centred = self.centred(values)
        left = centred - np.vecdot(self.basis, self.dot(self.basis, centred))
        has_own_part = self.dot(left, left) > SPANNED * self.dot(values, values)
        return left * has_own_part

    @property
    def own_holding(self) -> Array:
        """The part of the holding that no other term explains."""
        slope_in_last = ratio(self.dot(self.last, self.holding), self.dot(self.last, self.last))
        return self.holding - self.last * slope_in_last

    @property
    def closing(self) -> Array:
        """The least-squares estimate. It is too high, since any path seems to return to its own mean."""
        holding = self.own_holding
        return -ratio(self.dot(holding, self.trades), self.dot(holding, holding))

    def repeat(self, closing: Array) -> Array:
        product = self.dot(self.last, self.trades) + closing * self.dot(self.last, self.holding)
        return stable(ratio(product, self.dot(self.last, self.last)), closing)

    def residuals(self, closing: Array) -> Array:
        return self.trades + closing * self.holding - self.repeat(closing) * self.last

    def slopes(self, closing: Array, repeat: Array | None = None, signs: Array | None = None) -> Terms:
        """The other slopes that go with these. With ``signs``, each has a first axis of draws.

        ``closing`` and ``repeat`` were fitted with the other terms taken out. By the Frisch-Waugh theorem, the other
        slopes are those of a regression on these terms alone, of what ``closing`` and ``repeat`` leave of the trades.
        """
        panel = self.panel
        if repeat is None:
            repeat = self.repeat(closing)
        directions = np.dstack([self.unit, self.basis])  # the intercept's, and then those of the fixed terms

        def projected(values: Array) -> Array:
            """Each asset's sum of products with each direction. Shape (assets, 1 + terms)."""
            return np.einsum("tnk,tn->nk", directions, values)

        left = projected(panel.trades) + closing[..., None] * projected(panel.terms.holding)
        left = left - repeat[..., None] * projected(panel.terms.last)
        if signs is not None:
            residuals = self.residuals(np.median(closing, axis=0))
            flipped_noise = np.tensordot(signs, directions * residuals[..., None], 1)
            left -= flipped_noise

        fixed = self._fixed_slopes(left[..., 1:])
        fixed_on_level = np.einsum("tn,tnk->nk", self.unit, self.fixed)
        level = left[..., 0] - np.vecdot(fixed, fixed_on_level)
        count = panel.terms.signals.shape[2]
        return Terms(
            level=ratio(level, self.level_norm),
            holding=-closing,
            last=repeat,
            others=fixed[..., count],
            move=fixed[..., count + 1],
            signals=fixed[..., :count],
            recent=fixed[..., count + 2 :],
        )

    def _fixed_slopes(self, in_basis: Array) -> Array:
        """From each asset's products with the orthonormal basis to the slopes on the fixed terms themselves."""
        if self.pooled:
            in_basis = in_basis.sum(axis=-2, keepdims=True)
        triangle = self.total(np.einsum("tnj,tnk->njk", self.basis, self.fixed))
        # A term that the earlier ones span has a row of zeros. A one on its diagonal gives it a slope of zero.
        is_spanned = self.total(np.count_nonzero(self.basis, axis=0)) == 0
        inverse = np.linalg.inv(triangle + is_spanned[..., None] * np.eye(self.fixed.shape[2]))
        return np.vecdot(inverse, in_basis[..., None, :])


def with_chosen_lags(panel: Panel) -> Panel:
    """Keep this row's gain, and as many earlier rows of gain and move as Schwarz's criterion (BIC) asks for.

    The loss of fit from leaving lags out is their Wald statistic, with errors clustered by date. For independent
    Gaussian noise that is the usual likelihood ratio, which would count a date's common shock once for each asset.
    """
    cells = panel.cells.sum()
    plain = Regression(panel.with_recent(0))
    # With no noise, the gain and the last trade would fix the holding, and so hide the pull.
    if (plain.residuals(plain.closing) ** 2).sum() < EXACT * cells:
        return plain.panel

    recent = map(plain.cleared, np.moveaxis(panel.terms.recent, 2, 0))
    columns = np.dstack([plain.holding, plain.last, *recent])
    columns = ratio(columns, np.linalg.norm(columns, axis=(0, 1)))
    products = np.tensordot(columns, columns, ((0, 1), (0, 1)))
    inverse = np.linalg.pinv(products, SPANNED, hermitian=True)
    slopes = inverse @ np.tensordot(plain.trades, columns, 2)
    residuals = plain.trades - columns @ slopes
    errors_by_date = np.einsum("tnk,tn->tk", columns, residuals) @ inverse
    covariance = errors_by_date.T @ errors_by_date

    def criterion(count: int) -> float:
        left_out = slice(2 + count, None)
        precision = np.linalg.pinv(covariance[left_out, left_out], SPANNED, hermitian=True)
        wald = slopes[left_out] @ precision @ slopes[left_out]
        return float(wald + count * np.log(cells))

    counts = range(1, panel.terms.recent.shape[2] + 1, 2)  # this row's gain, and two terms for each earlier row
    return panel.with_recent(min(counts, key=criterion))


def pull_of_slopes(slopes: Terms) -> Array:
    """The share of a gap closed in a row, counting the later trades that repeat this one."""
    return -slopes.holding / (1 - slopes.last) + 0.0


def stable(repeat: Array, closing: Array) -> Array:
    return np.clip(repeat, closing / 2 - HIGHEST_REPEAT, HIGHEST_REPEAT)


def ratio(top: Any, bottom: Any) -> Array:
    """Zero where the bottom is."""
    return top / np.where(bottom != 0, bottom, np.inf)


def r_squared(trades: Array, expected: Array, cells: Array, axis: int | None = None) -> Array:
    """Against no trade. It is zero where nothing is traded."""
    total = np.sum(trades**2, axis=axis, where=cells)
    missed = np.sum((trades - expected) ** 2, axis=axis, where=cells)
    return ratio(total - missed, total)
