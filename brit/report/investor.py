"""The page on one investor. It opens with the findings."""

from collections.abc import Sequence
from functools import partial
from pathlib import Path

import pandas as pd

from brit import plots
from brit.data.tables import day
from brit.investor.display import shown_tables
from brit.investor.result import InvestorFit
from brit.investor.wording import largest_changes, number
from brit.report.markup import Content, data_warnings, figure, heading, page, paragraph, table

WINDOW, MOST_WINDOWS = 260, 20
MOVE, PERIODS = -0.05, 4
LARGEST_TRADES, ROWS_BEFORE_TRACK = 10, 52
GUIDES = {
    "Measures": "Rebalancing is the share of what a price move does to a position that is traded away in the same row. "
    "Payoff is the next row's return after a purchase of typical size. Where a policy is fitted, the pull is the share "
    "of a gap closed in a row, persistence the share of the last trade that is repeated, and hedging is 0 for someone "
    "who treats each asset alone.",
    "Assets": "The half-life is the time in which a change in a position fades by half. The target is the holding at "
    "which the investor would stop trading if the signals were zero. R² is the share of the squared trades that the "
    "common rule or policy explains. An asset's own half-life can be far from the pooled one, which leans to the slow "
    "assets. Among many assets, one interval in twenty also misses by chance.",
    "Signals": "Earned is the return that followed one unit of a signal. Exposure, where there is a target, is how far "
    "that unit moves it with the other signals held still. A trend runs from -1 to 1.",
    "Checks": "Against chance, a small p-value is good. For the other checks it is a sign of misfit. One rationality "
    "matters only for reading the policy as the paper's agent.",
}


def investor_page(fit: InvestorFit, messages: Sequence[str], files: Sequence[Path]) -> str:
    record = fit.record
    sections = {"Holdings": lambda: Content([figure(fit.plot(), "Holdings over time")], fit.findings)}
    if fit.latest is not None:
        sections["Where the positions probably are now"] = partial(_track, fit, fit.latest)
    if fit.trading.any():
        sections["What the money was traded for"] = lambda: _ledger(fit)
    for title, shown in shown_tables(fit).items():
        guide = GUIDES[title.split(",")[0]]
        sections[title] = partial(Content, [paragraph(guide), table(shown.rename_axis("").reset_index())])
    if fit.kind == "agent":
        sections["Out of sample"] = lambda: _out_of_sample(fit)
        sections[f"If all prices fell by {-MOVE:.0%}"] = lambda: _scenario(fit)
    sections["Data warnings"] = lambda: data_warnings(messages)
    read = (
        f"Assets: {len(record.assets):,}. Rows of trades: {len(record.dates):,}, from {day(record.dates[0])} to "
        f"{day(record.dates[-1])}, a {record.period.name} apart."
    )
    sections["What was read"] = lambda: Content([paragraph(text) for text in [read, *fit.notes]])
    return page([heading("What this investor does", 1)], sections, files, messages)


def _track(fit: InvestorFit, track: pd.DataFrame) -> Content:
    record, last = fit.record, track.index.get_level_values("date")[-1]
    guide = (
        f"The policy, run on from {day(record.dates[-1])} to {day(last)} on prices alone, in {record.units}. The band "
        "holds the investor's recent noise and the error in the fit. It cannot foresee a flow, an entry or an exit."
    )
    now = track.loc[last, ["position", "lower", "upper"]].set_axis(["probably now", "from", "to"], axis=1)
    now.insert(0, "last reported", record.positions.iloc[-1])
    now = now.loc[largest_changes(track, len(now))]
    drawn = plots.tracked(record.positions[largest_changes(track)].tail(ROWS_BEFORE_TRACK), track, record.units)
    return Content([paragraph(guide), figure(drawn, "Tracked positions"), table(now.map(number).reset_index())])


def _ledger(fit: InvestorFit) -> Content:
    guide = (
        "An entry opens a position and an exit closes one. A flow scales the holdings together, and the rest are "
        "adjustments. The largest trades follow: a misread split would stand out among them."
    )
    purposes = pd.DataFrame({"money": fit.ledger.money.map(number), "share": fit.trading.map("{:.0%}".format)})
    both = pd.concat(
        {"trade": fit.trades.stack(), "held before": fit.record.table(fit.record.holdings).stack()}, axis=1
    )
    largest = both.loc[both["trade"].abs().nlargest(LARGEST_TRADES).index].query("trade != 0").map(number)
    largest = largest.rename_axis(["date", "asset"]).rename(day, level="date").reset_index()
    return Content([paragraph(guide), table(purposes.rename_axis("").reset_index()), table(largest)])


def _out_of_sample(fit: InvestorFit) -> Content:
    rows, unit = len(fit.record.dates), fit.record.period.name
    window = max(min(WINDOW, rows // 2), 20)
    step = max(window // 5, (rows - window) // MOST_WINDOWS)
    run = fit.walk_forward(window, step)
    names = {"r2": "R², nowcast", "p_better": "p", "r2_ahead": "R², forecast", "p_better_ahead": "p, forecast"}
    guide = (
        f"Each forecaster is fitted on {window} {unit}s and used for the next {step}. A nowcast knows the prices on "
        f"the date of the trade, and a forecast only those of the {unit} before. R² is against no trade. A p under "
        "0.05 means that the agent is reliably better than that row."
    )
    skill = table(run.skill.rename(columns=names).reset_index(), dict.fromkeys(names.values(), "{:.3f}"))
    r2, p_value = run.skill.loc["agent", "r2"], run.skill.loc["no trade", "p_better"]
    outcome = f"explains {r2:.0%} of the squared adjustments"
    if p_value >= 0.05:
        outcome = "does not reliably beat expecting no trade"
    parts = [paragraph(guide), skill, figure(run.plot(), "Skill out of sample, added up over time")]
    return Content(parts, [f"On {unit}s that it was not fitted to, the policy {outcome}."])


def _scenario(fit: InvestorFit) -> Content:
    last = fit.scenario(MOVE, PERIODS).loc[PERIODS]
    names = {"total": "expected", "total_lower": "from", "total_upper": "to", "due_to_move": "due to the fall"}
    guide = (
        f"The net purchases over the next {PERIODS} {fit.record.period.name}s, in money, if prices fell at once and "
        "then stayed there. The range is meant to hold 95% of outcomes."
    )
    shown = last[list(names)].sort_values("due_to_move", key=abs, ascending=False).map(number).rename(columns=names)
    return Content([paragraph(guide), table(shown.reset_index())])
