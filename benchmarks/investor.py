"""fit_investor on investors with known rules, and its speed: ``python -m benchmarks.investor [PART ...]``."""

import argparse
import time
import warnings
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from typing import Any

import numpy as np
import pandas as pd

import brit
from benchmarks import rules
from benchmarks.record import hardware, peak_memory, record
from benchmarks.simulated_investor import simulated_investor, truth
from brit.investor import checks
from brit.investor.bootstrap import random_signs
from brit.investor.change import strongest_break
from brit.investor.ledger import Ledger
from brit.investor.panel import Panel
from brit.investor.record import record_of
from brit.investor.regression import with_chosen_lags
from brit.irl.departures import LEVEL
from brit.support.parallel import parallel_map

MEASURES = ("pull", "rebalancing", "hedging", "payoff")
MISFITS = [checks.STEADY, checks.REGRESSION, checks.PATTERN, checks.SPEED]
LONGER = 10
LONG_RECORDS = 8
GROUPS = ("speculators", "leveraged funds", "asset managers")
WINDOW = 260
HORIZONS = (1, 4, 26)
WITH_NO_POLICY = ("Index fund", "Quarterly stock picker")
CHANGES = [("Reverses", -1.0, 0.6), ("Stops", 0.0, 0.6), ("Halves", 0.5, 0.6), ("Reverses", -1.0, 0.9)]


def quiet_fit(**arguments: Any) -> brit.InvestorFit:
    with warnings.catch_warnings(action="ignore", category=brit.BritWarning):
        return brit.fit_investor(**arguments)


def fit_rule(name: str, seed: int, longer: int = 1) -> brit.InvestorFit:
    rule = rules.RULES[name]
    return quiet_fit(**rule.make(np.random.default_rng([seed, longer]), rule.rows * longer), seed=seed)


def true_measures(name: str) -> dict[str, float]:
    stated = rules.RULES[name].truth
    if None not in stated.values():
        return pd.Series(stated).to_dict()
    found = pd.DataFrame([fit_rule(name, seed, LONGER).measures["estimate"] for seed in range(LONG_RECORDS)]).mean()
    return {measure: float(found[measure]) if value is None else value for measure, value in stated.items()}


def rule_trial(name: str, seed: int, true: dict[str, float]) -> dict[str, Any]:
    rule = rules.RULES[name]
    fit = fit_rule(name, seed)
    text = " ".join(fit.findings)
    measures = fit.measures
    row: dict[str, Any] = {}
    for key, value in true.items():
        row[key] = measures.loc[key, "lower"] <= value <= measures.loc[key, "upper"]
    if rule.truth.get("pull") is not None:
        own = fit.assets.dropna(subset="half_life")
        half_life = np.log(0.5) / np.log1p(-true["pull"]) if true["pull"] else np.inf
        row["half_life"] = ((own["half_life_lower"] <= half_life) & (half_life <= own["half_life_upper"])).mean()
    return row | {
        "Said": np.mean([words in text for words in rule.says]),
        "False": max(words in text for words in [*rule.never, rules.CHANGED]),
        "False pull": measures.loc["pull", "lower"] > 0,
        "Misfit": not fit.checks["passed"].reindex(MISFITS, fill_value=True).all(),
        "estimate": measures.loc["pull", "estimate"],
    }


def on_rules(seeds: int, n_jobs: int) -> None:
    findings = []
    intervals = []
    for name, rule in rules.RULES.items():
        true = true_measures(name)
        runs = pd.DataFrame(parallel_map(rule_trial, [(name, seed, true) for seed in range(seeds)], n_jobs, name))
        pulls = {"True pull": "", "Median found": "", "False pull": ""}
        if "pull" in true:
            pulls["True pull"] = f"{true['pull']:.3f}"
            pulls["Median found"] = f"{runs['estimate'].median():.3f}"
            pulls["False pull"] = f"{runs['False pull'].mean():.0%}" if true["pull"] == 0 else ""
        shares = {key: f"{runs[key].mean():.0%}" for key in ("Said", "False", "Misfit")}
        findings.append({"Investor": name, "Rows": rule.rows, **pulls, **shares})
        covered = {"Investor": name}
        for key in ("pull", "half_life", *MEASURES[1:]):
            mark = "*" if key in true and rule.truth[key] is None else ""
            covered[key.replace("_", "-").capitalize()] = f"{runs[key].mean():.0%}{mark}" if key in runs else ""
        if true:
            intervals.append(covered)
    record("investor_findings", pd.DataFrame(findings), f"Each row has {seeds} seeds.")
    record("investor_rules", pd.DataFrame(intervals))


def alarm_trial(name: str, seed: int) -> float:
    """The p-value of ``one rule throughout`` in ``fit_rule(name, seed)``, without the rest of that fit."""
    rule = rules.RULES[name]
    given: rules.Arguments = {"prices": None, "signals": "trend"}
    given |= rule.make(np.random.default_rng([seed, 1]), rule.rows)
    ledger = Ledger.of(record_of(**given, units="shares", capital=None))
    found = strongest_break(with_chosen_lags(Panel.of(ledger)), random_signs(rule.rows, seed))
    return found.p_value if found else 1.0


def on_false_alarms(seeds: int, n_jobs: int) -> None:
    rows = []
    for name in rules.RULES:
        if name not in WITH_NO_POLICY:
            p_values = pd.Series(parallel_map(alarm_trial, [(name, seed) for seed in range(seeds)], n_jobs, name))
            shares = {"False alarms": np.mean(p_values < LEVEL), "p under 0.05": np.mean(p_values < 0.05)}
            rows.append({"Investor": name} | {key: f"{share:.0%}" for key, share in shares.items()})
    record("investor_alarms", pd.DataFrame(rows), f"Each row has {seeds} seeds.")


def change_trial(after: float, when: float, seed: int) -> float:
    """By how many weeks the date is missed, or NaN if no change is found."""
    fit = quiet_fit(**rules.turncoat(np.random.default_rng(seed), WINDOW, after, when), seed=seed)
    first_new_row = np.ceil(when * WINDOW) - 1  # the fit's rows start from the second date
    return abs(fit.change.row - first_new_row) if fit.change else np.nan


def on_changes(seeds: int, n_jobs: int) -> None:
    rows = []
    for name, after, when in CHANGES:
        misses = pd.Series(parallel_map(change_trial, [(after, when, seed) for seed in range(seeds)], n_jobs, name))
        rows.append(
            {
                "The answer to a rise": name,
                "Weeks since": round((1 - when) * WINDOW),
                "Found": f"{misses.notna().mean():.0%}",
                "Median weeks off": f"{misses.median():.0f}",
                "Nine in ten within": f"{misses.quantile(0.9):.0f}",
            }
        )
    record("investor_changes", pd.DataFrame(rows), f"Each row has {seeds} seeds.")


def agent_trial(seed: int, rows: int, rough: bool) -> dict[str, float]:
    """The agent gets its own signals, so that every truth is the solver's."""
    investor = simulated_investor(seed, rows, rough=rough)
    fit = quiet_fit(positions=investor.positions, prices=investor.prices, signals=brit.trend_signals(investor.prices))
    true = truth(investor)
    row = {}
    for table, names in [(fit.assets, ["half_life", "target"]), (fit.signals, ["response", "exposure", "earned"])]:
        for name in names:
            row[f"`{name}`"] = ((table[f"{name}_lower"] <= true[name]) & (true[name] <= table[f"{name}_upper"])).mean()
    for name in ("pull", "bits", "captured"):
        _, lower, upper = fit.measures.loc[name]
        row[f"`{name}`"] = np.nan if np.isnan(lower) else lower <= true[name] <= upper
    return row | {"A check fails": not fit.checks["passed"].all()}


def on_the_agent(seeds: int, n_jobs: int) -> None:
    table = {}
    for rows, rough in [(260, False), (260, True), (1000, True)]:
        runs = pd.DataFrame(parallel_map(agent_trial, [(seed, rows, rough) for seed in range(seeds)], n_jobs, "seeds"))
        shares = runs.astype(float).mean().map("{:.0%}".format)
        table[f"{rows:,} rows, {'rough' if rough else 'Gaussian'}"] = shares
    record("investor_agent", pd.DataFrame(table).reset_index(names="Covered"), f"Each column has {seeds} seeds.")


def bands_trial(group: str, first: int) -> pd.Series:
    """Whether each later position is inside its band, by weeks ahead."""
    held = brit.datasets.cftc_positions(group)
    prices = brit.datasets.currency_prices()
    fit = quiet_fit(positions=held[first - WINDOW : first], prices=prices, splits="keep")
    later = held[first : first + max(HORIZONS)]
    band = fit.track(prices, later.index)
    inside = later.stack().reindex(band.index).between(band["lower"], band["upper"])
    return inside.groupby(level=0).mean().set_axis(range(1, len(later) + 1))


def on_real_positions(_: int, n_jobs: int) -> None:
    rows = []
    for group in GROUPS:
        # Seven weeks apart, since thirteen would always meet the same week of a quarterly contract.
        firsts = range(WINDOW, len(brit.datasets.cftc_positions(group)) - max(HORIZONS), 7)
        inside = pd.DataFrame(parallel_map(bands_trial, [(group, first) for first in firsts], n_jobs, group)).mean()
        rows.append({"Group": group, "Fits": len(firsts)} | {f"Week {k}": f"{inside[k]:.0%}" for k in HORIZONS})
    record("investor_bands", pd.DataFrame(rows))


def timed(assets: int, come_and_go: bool) -> tuple[float, float, float]:
    """The CPU seconds of a fit and of plain least squares for each asset, and the most bytes that the process held."""
    generator = np.random.default_rng(0)
    arguments = rules.rebalancer(generator, 520, assets)
    if come_and_go:
        age = np.arange(521)[:, None] - np.sort(generator.integers(-100, 500, assets))
        arguments["positions"] *= (age >= 0) & (age < 130)
    clock = time.process_time()
    fit = quiet_fit(**arguments | {"splits": "warn"})
    fit.summary()
    ours = time.process_time() - clock
    record = fit.record
    clock = time.process_time()
    for asset in range(assets):
        state = np.column_stack([np.ones(520), record.holdings[:, asset], record.signals[:, asset]])
        np.linalg.lstsq(state, record.trades[:, asset])
    return ours, time.process_time() - clock, peak_memory()


def speed(*_: int) -> None:
    rows = []
    times = []
    for assets, come_and_go in [(50, False), (500, False), (2000, True)]:
        with ProcessPoolExecutor(1) as process:
            ours, peer, memory = process.submit(timed, assets, come_and_go).result()
        times.append(ours)
        rows.append(
            {
                "Assets, over 520 weeks": f"{assets:,}" + ", each held for 130" * come_and_go,
                "CPU seconds": f"{ours:.1f}",
                "Times the first row": f"{ours / times[0]:.1f}",
                "Times least squares": f"{ours / peer:,.0f}",
                "Memory, GB": f"{memory / 1e9:.2f}",
            }
        )
    record("investor_speed", pd.DataFrame(rows), hardware())


PARTS: dict[str, Callable[[int, int], None]] = {
    "speed": speed,
    "rules": on_rules,
    "alarms": on_false_alarms,
    "changes": on_changes,
    "agent": on_the_agent,
    "bands": on_real_positions,
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", help=f"any of {', '.join(PARTS)} (default: all)")
    parser.add_argument("--seeds", type=int, default=200)
    parser.add_argument("--n-jobs", type=int, default=-1)
    options = parser.parse_args()
    for name in options.parts or PARTS:
        PARTS[name](options.seeds, options.n_jobs)


if __name__ == "__main__":
    main()
