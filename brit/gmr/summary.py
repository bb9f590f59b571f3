"""The printed summary of a mean-reversion fit."""

from typing import TYPE_CHECKING

import numpy as np

from brit.data.frequency import period_of
from brit.data.tables import day
from brit.text import Text

if TYPE_CHECKING:
    from brit.gmr.result import GMRFit


def summarise(fit: "GMRFit") -> Text:
    params, settings = fit.params, fit.settings
    weights = [f"w{number}" for number in range(1, len(fit.signals) + 1)]
    by_asset = params.groupby("asset", sort=False)
    medians = by_asset[["kappa", "kappa_se", "sigma2", *weights, "rate"]].median()
    medians["half_life"] = (np.log(2) / medians["rate"]).where(medians["rate"] > 0, np.inf)
    medians["windows"] = by_asset.size()
    formats = dict.fromkeys(["kappa", "kappa_se", "rate"], "{:.4f}".format) | dict.fromkeys(weights, "{:.2f}".format)
    formats |= {"sigma2": "{:.2e}".format, "half_life": "{:.1f}".format}

    sets = len(set(settings.groups))
    sharing = "per asset" if sets == len(settings.groups) else "pooled" if sets == 1 else f"in {sets} groups"
    period = period_of(fit.prices.index).name
    bounds = "non-negative" if settings.nonnegative else "unconstrained"
    lines = [
        f"Geometric mean reversion, {day(fit.prices.index[0])} to {day(fit.prices.index[-1])}",
        *fit.prices.attrs.get("notes", []),
        "Signals: "
        + ", ".join(f"{weight} = {name}" for weight, name in zip(weights, settings.signal_names, strict=True)),
        f"Weights: {bounds}, {sharing}, penalty {settings.penalty:g}",
        f"Noise:   {'log' if settings.log_returns else 'simple'} returns, "
        f"{'full' if fit.estimates.covariances else 'diagonal'} covariance",
        "",
        f"Medians over windows. Rates are per {period}, and half-lives in {period}s.",
        medians.rename_axis(None).to_string(formatters=formats),
        "",
        f"Of {len(params)} fits, {(params['kappa'] < 0).sum()} have kappa < 0 "
        f"and {params['at_bound'].sum()} have a weight at its bound of zero.",
        "Random walks also tend to give kappa > 0: it does not prove reversion.",
        "kappa_se leaves out that bias, and conf_int() allows for it.",
    ]
    if rough := params.loc[~params["plain_noise"], "asset"].nunique():
        lines.append(f"ROUGH NOISE in {rough} assets: fat tails or clustered volatility. Their sigma2")
        lines.append("describes its window only, and sigma2_se does not give a 95% interval.")
    if settings.skip:
        lines.append(f"SKIPPED: each return is explained by the gap {settings.skip} rows earlier.")
    if shrunk := fit.estimates.shrunk.sum():
        lines.append(f"SHRUNK: in {shrunk} windows the fit is diagonal, with a Ledoit-Wolf covariance.")
    if fit.look_ahead:
        lines.append("LOOK-AHEAD: the oracle signal holds tomorrow's return. This fit is not a forecast.")
    if not fit.converged:
        lines.append(f"NOT CONVERGED: {(~params['converged']).sum()} fits; see the column 'converged'.")
    if left_out := (~fit.estimates.fitted).sum():
        lines.append(f"LEFT OUT: {left_out} fits, with their reasons in 'failures'.")
    return Text("\n".join(lines))
