"""The page on one investor. It opens with the findings."""

from collections.abc import Sequence
from functools import partial
from pathlib import Path

from brit.data.tables import day
from brit.investor import wording
from brit.investor.result import InvestorFit
from brit.report.markup import Content, data_warnings, figure, heading, page, paragraph, table

WINDOW, MOST_WINDOWS = 260, 20
MOVE, PERIODS = -0.05, 4
GUIDES = {
    "Assets": "The half-life is the time in which half of a gap to the target is closed. The target is the holding at "
    "which the investor would stop trading if the signals were zero. R² is the share of the squared trades explained.",
    "Signals": "Exposure is how far one unit of a signal moves the target, on average over the assets. Beside it is "
    "the return that followed one unit of that signal. A unit of trend is about one standard deviation.",
    "Checks": "Against chance, a small p-value is good. For the other checks it is a sign of misfit.",
}


def investor_page(fit: InvestorFit, messages: Sequence[str], files: Sequence[Path]) -> str:
    record = fit.record
    sections = {"Holdings": lambda: Content([figure(fit.plot(), "Holdings over time")], fit.findings)}
    for title, shown in wording.shown_tables(fit.assets, fit.signals, fit.checks, record).items():
        sections[title] = partial(Content, [paragraph(GUIDES[title.split(",")[0]]), table(shown.reset_index())])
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
    return Content([paragraph(guide), skill, figure(run.plot(), "Skill out of sample, added up over time")])


def _scenario(fit: InvestorFit) -> Content:
    last = fit.scenario(MOVE, PERIODS).loc[PERIODS]
    names = {"total": "expected", "total_lower": "from", "total_upper": "to", "due_to_move": "due to the fall"}
    guide = (
        f"The net purchases over the next {PERIODS} {fit.record.period.name}s, in money, if prices fell at once and "
        "then stayed there. The range holds 95% of outcomes."
    )
    shown = last[list(names)].map(wording.number).rename(columns=names)
    return Content([paragraph(guide), table(shown.reset_index())])
