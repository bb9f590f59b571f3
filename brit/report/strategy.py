"""The page on a strategy: would it have paid, which signals earned it, and what should be traded today."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from brit import plots
from brit.data.tables import day
from brit.report.markup import Content, data_warnings, figure, heading, page, paragraph, table
from brit.strategy import wording
from brit.strategy.mandate import BASIS_POINT, QUOTED_TRADE
from brit.strategy.result import Replay
from brit.support.summary import Summary, formatted
from brit.support.words import counted

QUESTIONS = ("Would this have paid after costs?", "Which signals earned it?", "What should I trade today?")
ORDERS_PRINTED = 10
DECIMALS = {"held": 2, "aim": 2, "trade": 2, "shares": 6, "cost": 2}
RULES_GUIDE = (
    "The agent plans ahead: it trades part of the way to where its signals point, and gives less weight to one that "
    "will soon fade. Its rivals have the same forecasts and limits. Markowitz ignores costs, the one-period rule looks "
    "no further than the next return, and the benchmark uses no signal. The figures are per year. After risk is the "
    "sure return that would have been as welcome. Turnover is purchases plus sales, and leverage is long plus short "
    "positions, both as multiples of wealth."
)
SIGNALS_GUIDE = (
    "A signal's value is how much worse the agent would have done without it, after costs and risk, on dates that it "
    "had not yet seen. Where the range includes zero, the record cannot tell the signal from noise."
)
ORDERS_GUIDE = (
    "A positive trade is a purchase. All is in money but the shares, which are the trade over the last price in the "
    "file. The aim is what the agent would hold if today's trade were free. It goes only part of the way there, "
    "and a fund that must stay invested may park the proceeds of its sales in its next-best assets."
)


@dataclass(frozen=True, eq=False)
class Strategy:
    """A replay with its settings, and the orders that the same rule gives on the last date, if there are holdings."""

    run: Replay
    orders: pd.DataFrame | None
    date: object
    window: int
    step: int
    delay: int
    notes: list[str]

    def on_orders(self) -> list[str]:
        if self.orders is None:
            return ["No holdings were given, so there are no orders. Name a file of them with --holdings."]
        trades = self.orders["trade"]
        sides = {"buy": trades[trades > 0], "sell": -trades[trades < 0]}
        sides = {verb: amounts for verb, amounts in sides.items() if len(amounts)}
        actions = [f"{verb} {counted(len(each), 'asset')} for {each.sum():,.0f}" for verb, each in sides.items()]
        plan = f"On the prices of {day(self.date)}, the agent would {' and '.join(actions) or 'not trade'}."
        if actions:
            cost = self.orders["cost"].sum()
            cash = self.orders.attrs["cash"]
            plan += f" That costs {cost:,.0f}, and leaves {cash:z,.0f} in cash."
        return [wording.on_orders(self.run), plan, *self.orders.attrs["notes"]]

    def shown_orders(self) -> pd.DataFrame:
        """As text, with the largest trades first."""
        assert self.orders is not None
        largest_first = self.orders.sort_values("trade", key=abs, ascending=False, kind="stable")
        return formatted(largest_first, dict.fromkeys(largest_first, "{:z,.0f}") | {"shares": "{:z,.1f}"})

    def order_file(self) -> pd.DataFrame:
        """Every row carries the record's verdict, since the file may travel without the page."""
        assert self.orders is not None
        return self.orders.round(DECIMALS).reset_index().assign(date=day(self.date), note=wording.on_orders(self.run))

    def assumptions(self) -> list[str]:
        mandate = self.run.mandate
        unit = self.run.period.name
        cost_bp = mandate.trade_cost[0] * QUOTED_TRADE / mandate.wealth / BASIS_POINT
        timing = f"{counted(self.delay, unit)} after its signal" if self.delay else "at the price of its signal's date"
        limits = "There is no short position and no borrowing." if mandate.long_only else "Positions have no limit."
        return [
            f"The fund is kept at a size of {mandate.wealth:,.0f}, with a risk aversion of {mandate.risk_aversion:g}. "
            f"A trade of one million pays {cost_bp:g} basis points and a larger one a rate in proportion, plus a "
            f"spread of {mandate.spread[0] / BASIS_POINT:g}. {limits} Cash earns nothing.",
            f"The forecasts are fitted on the last {counted(self.window, unit)}, and refitted after "
            f"{counted(self.step, unit)}. Each trade is made {timing}.",
            "The record cannot allow for other signals or settings that you tried first, or for assets that failed and "
            "are missing from the file.",
            *self.notes,
            *self.run.notes,
        ]

    def summary(self) -> Summary:
        run = self.run
        blocks = [QUESTIONS[0], " ".join(wording.on_payoff(run)), "", wording.rules_table(run), ""]
        blocks += [QUESTIONS[1], " ".join(wording.on_signals(run)), "", wording.values_table(run), ""]
        blocks += [QUESTIONS[2], " ".join(self.on_orders()), ""]
        if self.orders is not None:
            blocks.append(self.shown_orders().head(ORDERS_PRINTED))
            if len(self.orders) > ORDERS_PRINTED:
                blocks.append(f"And {len(self.orders) - ORDERS_PRINTED:,} more.")
            blocks.append("")
        return Summary(*blocks, " ".join(self.assumptions()))


def strategy_page(strategy: Strategy, messages: Sequence[str], files: Sequence[Path]) -> str:
    sections = {
        QUESTIONS[0]: lambda: _payoff(strategy.run),
        QUESTIONS[1]: lambda: _signals(strategy.run),
        QUESTIONS[2]: lambda: _orders(strategy),
        "Warnings": lambda: data_warnings(messages),
        "What was assumed": lambda: Content([paragraph(text) for text in strategy.assumptions()]),
    }
    return page([heading(f"A strategy on {files[0].name}", 1)], sections, files, messages)


def _payoff(run: Replay) -> Content:
    sentences = wording.on_payoff(run)
    parts = [
        paragraph(" ".join(sentences)),
        figure(run.plot(), "Wealth and costs of each rule, and the agent's positions, over time"),
        paragraph(RULES_GUIDE),
        table(wording.rules_table(run).rename_axis("rule").reset_index()),
        paragraph(" ".join(wording.on_rivals(run))),
    ]
    return Content(parts, [f"{QUESTIONS[0]} {sentences[0]}"])


def _signals(run: Replay) -> Content:
    answer = " ".join(wording.on_signals(run))
    parts = [
        paragraph(answer),
        figure(plots.signal_values(run.values), "The value of each signal, with its 95% interval"),
        paragraph(SIGNALS_GUIDE),
        table(wording.values_table(run).rename_axis("signal").reset_index()),
    ]
    return Content(parts, [f"{QUESTIONS[1]} {answer}"])


def _orders(strategy: Strategy) -> Content:
    verdict, *rest = strategy.on_orders()
    if strategy.orders is None:
        return Content([paragraph(verdict)], [f"{QUESTIONS[2]} {verdict}"])
    parts = [
        paragraph(verdict, note=not strategy.run.has_paid),
        paragraph(" ".join(rest)),
        table(strategy.shown_orders().rename_axis("asset").reset_index()),
        paragraph(ORDERS_GUIDE),
    ]
    return Content(parts, [f"{QUESTIONS[2]} {rest[0] if strategy.run.has_paid else verdict}"])
