"""The page on a file of prices."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from brit.data.frequency import period_of
from brit.data.reader import read_prices
from brit.data.reading.files import list_files
from brit.data.tables import day
from brit.errors import collected_warnings
from brit.evidence.forecasts import walk_forward
from brit.evidence.random_walk import random_walk_test
from brit.gmr.calibration import fit_gmr
from brit.gmr.result import GMRFit
from brit.irl.rationality import fit_rationality
from brit.output import require_writable, write_text
from brit.report.markup import figure, heading, page, paragraph, section, table

DRAWS, RATIONALITY_ASSETS, RATIONALITY_YEARS = 199, 30, 8


def write_report(prices: Any, out: str | Path, *, n_jobs: int | None = -1, **read_options: Any) -> None:
    """Write the report on the file ``prices`` to the HTML file ``out``. ``read_options`` go to :func:`read_prices`."""
    files = list_files(prices, [])
    require_writable(out, files)
    with collected_warnings() as data_warnings:
        values = read_prices(prices, **read_options)
        # A year of weekly or monthly prices is too few to fit.
        window = "year" if period_of(values.index).per_year > 200 and len(values) > 60 else "all"
        fit = fit_gmr(values, window=window)
    sections: dict[str, Callable[[], list[str]]] = {
        "What was read": lambda: _what_was_read(values, files, fit),
        "Data warnings": lambda: _warnings(fit, data_warnings),
        "Fitted parameters": lambda: _parameters(fit),
        "Price against mean level": lambda: _levels(fit),
        "Against a random walk": lambda: _random_walk(values, window, n_jobs),
        "Out of sample": lambda: _out_of_sample(values),
        "Implied rationality": lambda: _rationality(values, window, n_jobs),
    }
    parts = [
        heading("Mean reversion in your prices", 1),
        paragraph(
            "This page fits the geometric mean-reversion model of Halperin and Feldshteyn (2018), and then asks "
            "whether to believe it. It is not investment advice."
        ),
    ]
    parts += [section(title, content, "this file", data_warnings) for title, content in sections.items()]
    write_text(out, page(parts))


def _what_was_read(prices: pd.DataFrame, files: list[Path], fit: GMRFit) -> list[str]:
    listed = {
        "asset": prices.columns,
        "first date": [day(prices[name].first_valid_index()) for name in prices],
        "last date": [day(prices[name].last_valid_index()) for name in prices],
        "prices": prices.count().to_numpy(),
        "first price": prices.bfill().iloc[0].to_numpy(),
        "last price": prices.ffill().iloc[-1].to_numpy(),
    }
    texts = [
        "Check this first: everything below rests on these dates and prices.",
        f"{', '.join(file.name for file in files[:5])}: {prices.shape[1]:,} assets, {len(prices):,} rows from "
        f"{day(prices.index[0])} to {day(prices.index[-1])}, a {period_of(prices.index).name} apart.",
        *fit.prices.attrs.get("notes", []),
    ]
    return [*map(paragraph, texts), table(pd.DataFrame(listed), {"first price": "{:,.6g}", "last price": "{:,.6g}"})]


def _warnings(fit: GMRFit, messages: list[str]) -> list[str]:
    if not messages:
        return [paragraph("None.")]
    parts = [paragraph("Anything listed here was left out, or may distort the fits.")]
    parts += [paragraph(message, note=True) for message in messages]
    if len(fit.failures):
        parts.append(table(fit.failures, folded="Every fit that was left out"))
    return parts


def _parameters(fit: GMRFit) -> list[str]:
    period, params, intervals = period_of(fit.prices.index), fit.params, fit.conf_int()
    half_life = f"half-life ({period.name}s)"
    shown = params[["asset", "window", "kappa"]].assign(
        **{
            "from": intervals["kappa_lower"],
            "to": intervals["kappa_upper"],
            "rate": params["rate"],
            half_life: params["half_life"],
            "annual volatility": np.sqrt(params["sigma2"] * period.per_year),
        }
    )
    formats = dict.fromkeys(["kappa", "from", "to"], "{:.3g}")
    formats |= {"rate": "{:.3f}", half_life: "{:.0f}", "annual volatility": "{:.0%}"}
    guide = (
        "Kappa is the pull towards a blend of two moving averages. The rate is the share of the gap that closes in one "
        "period, and can be compared across assets. The 95% intervals allow for a short window's bias, but among many "
        "some exclude zero by chance: the test below is for that."
    )
    return [
        paragraph(guide),
        paragraph("The latest window of each asset. A half-life of inf means that kappa is negative."),
        table(shown.groupby("asset", sort=False).tail(1), formats),
        table(shown, formats, folded="Every window"),
    ]


def _levels(fit: GMRFit) -> list[str]:
    longest = fit.params.groupby("asset", sort=False)["n_obs"].sum().nlargest(3).index
    start = fit.prices.index[-int(2 * period_of(fit.prices.index).per_year) :][0]
    guide = (
        "With a positive kappa, the model expects the price to move towards the dashed line. That line is built from "
        "past prices, so it follows them whether or not they revert. These are the last two years at most, for "
        f"{len(longest)} of the assets with the most data."
    )
    return [paragraph(guide), figure(fit.plot(longest, start=start), "Prices and fitted mean levels")]


def _random_walk(prices: pd.DataFrame, window: str, n_jobs: int | None) -> list[str]:
    test, skipping = (random_walk_test(prices, window=window, draws=DRAWS, n_jobs=n_jobs, skip=skip) for skip in (0, 1))
    verdict = "more than random walks explain" if test.p_value < 0.05 else "no more than random walks can give"
    texts = [
        "Random walks also give a positive rate, shown here as the bias. A p-value under 0.05 means that they seldom "
        "give one as high as yours. For a single asset, go by the adjusted p-value, which allows for the number of "
        "assets tested.",
        f"The mean rate is {test.rate:.4f}, against {test.null_rates.mean():.4f} for random walks "
        f"(p = {test.p_value:.3f}): {verdict}.",
        f"A bounce between bid and ask also looks like reversion. Skipping a {period_of(prices.index).name} removes "
        f"it, and leaves {skipping.rate:.4f} against {skipping.null_rates.mean():.4f} (p = {skipping.p_value:.3f}).",
    ]
    ranked = test.assets.sort_values(["p_adjusted", "p_value"], kind="stable")
    return [
        *map(paragraph, texts),
        figure(test.plot(), "The mean rate among those of random walks"),
        table(ranked.reset_index(), dict.fromkeys(ranked, "{:.3f}")),
    ]


def _out_of_sample(prices: pd.DataFrame) -> list[str]:
    length = min(252, len(prices) // 2)
    run = walk_forward(prices, window=length, step=max(length // 12, 1))
    guide = (
        f"The model is fitted on the past {length} {period_of(prices.index).name}s only, and forecasts the next "
        "return. A negative R² means that the benchmark forecast better. A p_better under 0.05 would mean that the "
        "model is reliably better."
    )
    signal = f"That higher forecasts are followed by higher returns, beyond each asset's drift: p = {run.p_signal:.3f}."
    return [
        paragraph(guide),
        table(run.skill.rename_axis("against").reset_index(), {"r2": "{:.2%}", "p_better": "{:.3f}"}),
        paragraph(signal),
        figure(run.plot(), "Running out-of-sample skill"),
    ]


def _rationality(prices: pd.DataFrame, window: str, n_jobs: int | None) -> list[str]:
    recent = prices.loc[str(prices.index[-1].year - RATIONALITY_YEARS + 1) :] if window == "year" else prices
    fullest = recent.count().nlargest(min(RATIONALITY_ASSETS, max(len(recent) // 3, 1))).index
    implied = fit_rationality(recent[fullest], window, n_jobs=n_jobs)
    guide = (
        "Beta is the rationality of one agent whose holdings moved like these prices. Its level depends on assumed "
        "values, so read it against the grey bars, which shuffled returns give. An estimate inside its bar rules out "
        "little: a beta below the dash is often missed. Under fat tails and clustered volatility, p may be half what "
        "it should be, and the 95% level does not apply to an interval far above zero. This is from "
        f"{day(recent.index[0])} on, for the {len(fullest)} assets with the most prices, equally weighted."
    )
    betas = ["beta", "lower", "upper", "shuffled_lower", "shuffled_upper", "detectable_beta"]
    return [
        paragraph(guide),
        figure(implied.plot(), "Implied rationality by window"),
        table(implied.params[["window", *betas, "p_value"]], dict.fromkeys(betas, "{:.1e}") | {"p_value": "{:.2f}"}),
    ]
