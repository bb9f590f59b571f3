"""``fit_investor``: from positions and prices to a description of the investor."""

from typing import Any

import numpy as np
import pandas as pd

from brit.errors import ConvergenceWarning, FitError, MisfitWarning, warn
from brit.investor import checks, tables
from brit.investor.beliefs import solved
from brit.investor.draws import Policies, draw_policies
from brit.investor.estimation import maximum_likelihood, sensitivity, with_pull
from brit.investor.habits import Habit, find_habit
from brit.investor.prediction import expected_trades, r_squared
from brit.investor.pull import pull_law
from brit.investor.record import Record, record_of
from brit.investor.result import Fitted, InvestorFit
from brit.investor.sample import Sample, in_portfolio
from brit.investor.start import start
from brit.irl.departures import Check, check_table
from brit.support.arguments import Array, first_few, require_count

ASSET_COLUMNS = ["half_life", "half_life_lower", "half_life_upper", "target", "target_lower", "target_upper"]
SIGNAL_COLUMNS = [name + end for name in ("exposure", "earned", "response") for end in ("", "_se", "_lower", "_upper")]
MEASURES = ["pull", "bits", "captured", "persistence"]


def fit_investor(
    positions: pd.DataFrame | pd.Series,
    prices: pd.DataFrame | pd.Series,
    signals: Any = "trend",
    units: str = "shares",
    capital: pd.Series | str | None = None,
    *,
    splits: str = "warn",
    seed: int = 0,
) -> InvestorFit:
    """Fit a bounded-rational agent to an investor's trades, and check that it describes them.

    The agent has no impact, one rationality, and a discount of 0.98 a row. For each asset it has a prior spread, a
    believed premium, and a believed return per signal. Its noise may persist from row to row. An investor who buys
    and holds, or who rebalances exactly, is described as such, and gets no agent.

    Args:
        positions: What is held after each date's trades, with a column per asset. One named ``cash`` is no asset.
        prices: A column per asset. The last price on or before each date of ``positions`` is used.
        signals: ``"trend"`` for :func:`trend_signals`, None, or a dict from a name to a DataFrame with a column per
            asset, or to a Series for all of them. A signal must be known on its date.
        units: ``"shares"`` or ``"money"``.
        capital: Divides the holdings of an investor who grows or shrinks, so that targets and exposures are shares
            of it. ``"total"`` is the sum of the holdings and any cash.
        splits: A count that jumps by a usual ratio as its price falls by it is taken for a split, with a warning. If
            the price does not fall, ``"warn"`` counts it as a trade and ``"exclude"`` as a split. ``"keep"`` counts
            everything as a trade, silently.
        seed: Draws the simulations behind the intervals and checks.
    """
    require_count("seed", seed, minimum=0)
    record = record_of(positions, prices, signals, units, capital, splits)
    counted = in_portfolio(record)
    if not counted.any():
        raise FitError("no asset is held on two dates in a row, with a price and every signal")
    if habit := find_habit(record, counted):
        fit = _describe(record, counted, habit)
    else:
        fit = _fit_agent(record, counted, np.random.default_rng(seed))
    if not fit.converged:
        warn("the fit did not converge, so its estimates are unreliable", ConvergenceWarning)
    if not habit and (messages := [message for message in fit.checks["message"] if message]):
        warn(". ".join(messages), MisfitWarning)
    return fit


def _fit_agent(record: Record, counted: Array, generator: np.random.Generator) -> InvestorFit:
    sample = Sample.of(record, counted)
    if sample.left_out:
        warn(f"these assets are left out: {sample.left_out}")
    family, theta = start(sample)

    biased = maximum_likelihood(family, theta)
    law = pull_law(family, biased, generator)
    pull = float(law.quantile(0.0))
    optimum = with_pull(family, biased, pull)
    errors = sensitivity(family, optimum, generator)
    market, policy, model = solved(family, optimum.theta)
    best = Policies.of(model, pull > family.lowest_pull)
    draws = draw_policies(model, errors, law, family.lowest_pull, generator)

    expected = np.where(record.known, 0.0, np.nan)
    in_sample = expected_trades(model, sample.data, sample.data.state) * sample.size
    expected[:, sample.kept] = np.where(sample.seen, in_sample, expected[:, sample.kept])
    found = {
        checks.STEADY: checks.steady(record, counted),
        checks.CHANCE: checks.chance(sample, float(_r_squared(record, expected, counted)), generator),
        checks.REGRESSION: checks.regression(sample, errors),
        checks.TIE: checks.tie(family, optimum.theta, errors),
        checks.PATTERN: checks.pattern(sample, errors),
    }
    measures = tables.measure_table(best, draws, sample)
    if not (found[checks.STEADY].passed and found[checks.CHANCE].passed):
        measures.loc[["bits", "captured"]] = np.nan
    signals, exposures = tables.signal_tables(best, draws, sample)
    return InvestorFit(
        kind="agent" if found[checks.CHANCE].passed else "chance",
        description="" if found[checks.CHANCE].passed else found[checks.CHANCE].message,
        assets=_assets(tables.asset_table(best, draws, sample), record, expected, counted),
        signals=signals.join(tables.earned_table(record))[SIGNAL_COLUMNS],
        exposures=exposures.reindex(record.assets),
        measures=measures,
        checks=check_table(found),
        notes=_notes(record, counted, sample),
        converged=optimum.converged,
        record=record,
        expected=expected,
        fitted=Fitted(market, policy, sample, model, draws),
    )


def _describe(record: Record, counted: Array, habit: Habit) -> InvestorFit:
    table = pd.DataFrame(np.nan, record.assets, ASSET_COLUMNS)
    table[ASSET_COLUMNS[:3]] = list(habit.half_life)
    if habit.kind == "rebalancer":
        rebalanced = counted & (record.traded & counted).any(axis=1, keepdims=True)
        after = pd.DataFrame(record.holdings + record.trades, columns=record.assets).where(rebalanced)
        table[ASSET_COLUMNS[3:]] = after.agg(["mean", "min", "max"]).T.to_numpy()
    exposure = np.nan if habit.kind == "seldom trades" else 0.0
    # An agent's noise would never leave so little for a rule to miss.
    no_rule = Check(float(_r_squared(record, habit.expected, counted)), 0.0, False, habit.description)
    return InvestorFit(
        kind=habit.kind,
        description=habit.description,
        assets=_assets(table, record, habit.expected, counted),
        signals=tables.earned_table(record).reindex(columns=SIGNAL_COLUMNS, fill_value=exposure),
        exposures=pd.DataFrame(exposure, record.assets, record.signal_names),
        measures=pd.DataFrame(np.nan, MEASURES, ["estimate", "lower", "upper"]),
        checks=check_table({checks.STEADY: checks.steady(record, counted), checks.NO_RULE: no_rule}),
        notes=_notes(record, counted, None),
        converged=True,
        record=record,
        expected=habit.expected,
        fitted=None,
    )


def _assets(table: pd.DataFrame, record: Record, expected: Array, counted: Array) -> pd.DataFrame:
    table = table.reindex(record.assets)[ASSET_COLUMNS].rename_axis("asset")
    return table.assign(r2=_r_squared(record, expected, counted, axis=0), n_obs=counted.sum(axis=0))


def _r_squared(record: Record, expected: Array, counted: Array, axis: int | None = None) -> Array:
    capital = record.capital[:, None]
    return r_squared(record.trades * capital, expected * capital, counted, axis)


def _notes(record: Record, counted: Array, sample: Sample | None) -> list[str]:
    notes = list(record.notes)
    if (openings := record.known & record.traded & ~counted).any():
        where = f"{openings.sum()}, in {first_few(record.assets[openings.any(axis=0)])}"
        notes.append(f"Trades by which an asset enters or leaves the portfolio are not fitted: {where}.")
    if sample and sample.is_shrunk:
        notes.append("The rows are few or the assets very alike, so their correlations were shrunk (Ledoit-Wolf).")
    if sample and len(names := record.signal_names[sample.signal_rest.any(axis=0)]):
        notes.append(f"Signals that never change sign are measured from their mean: {first_few(names)}.")
    if sample and sample.left_out:
        notes.append(f"Left out: {sample.left_out}.")
    return notes
