"""What a fit finds when it checks itself: robust errors, and any misfit in words."""

import dataclasses
from typing import NamedTuple

import numpy as np
import pandas as pd

from brit.irl import departures
from brit.irl.bound import trade_moments
from brit.irl.departures import LEVEL, Departures, Estimate, Finding
from brit.irl.em import Outcome
from brit.irl.marginal import innovations
from brit.irl.model import Model
from brit.irl.objective import Objective
from brit.irl.recognition import PerTransition
from brit.irl.scores import NUDGE, Scores, hidden_scores, inverse_information, observed_scores
from brit.support.arguments import Array
from brit.support.intervals import are_rough, clustering, replicates

# Rough noise has rare, long spells of high volatility. A sample that lacks them understates a variance and its error at
# once. This factor on that error restores the coverage, in simulations of Student's tails with GARCH.
UNSEEN_SPELLS = 1.8


class Diagnosis(NamedTuple):
    errors: Array  # replicates of the error in theta
    checks: pd.DataFrame
    is_doubtful: bool  # whether rough noise may pass for hidden trades


Suspects = dict[str, list[Departures]]


class _Evidence(NamedTuple):
    rows: Array  # each transition's gradient
    copies: Array  # replicates of the error in their sum, for the checks
    cautious: Array  # the same for the intervals
    suspects: Suspects
    is_doubtful: bool = False


def diagnose(objective: Objective, outcome: Outcome) -> Diagnosis:
    _, model, moved, scores = objective.at(outcome.point.theta)
    if objective.recognition is None:
        rows, copies, cautious, suspects, is_doubtful = _observed(objective, scores)
        information = outcome.information
    else:
        rows, copies, cautious, suspects, is_doubtful = _hidden(objective, model, moved)
        # No closed form gives what a departure shares with the parameters, so the scores' own products stand in.
        information = rows.T @ rows
        suspects = {
            check: [group._replace(shared=group.rows.T @ rows) for group in groups]
            for check, groups in suspects.items()
        }
    inverse = inverse_information(information)
    estimate = Estimate(inverse @ rows.sum(axis=0), copies @ inverse)
    table: dict[str, tuple[float, float, bool, str]] = {}
    for check, groups in suspects.items():
        if finding := departures.strongest(groups, estimate):
            passed = finding.p_value >= LEVEL
            message = "" if passed else _message(check, finding, objective, first=all(row[2] for row in table.values()))
            table[check] = (finding.statistic, finding.p_value, passed, message)
    checks = pd.DataFrame.from_dict(table, "index", columns=["statistic", "p_value", "passed", "message"])
    return Diagnosis(cautious @ inverse_information(outcome.information), checks.rename_axis("check"), is_doubtful)


def _observed(objective: Objective, scores: dict[str, Scores]) -> _Evidence:
    data, assets = objective.data, list(objective.parameters.market.asset_axis.names)
    columns = [*assets, *(f"{asset} (buys plus sells)" for asset in assets)][: data.fitted.shape[1]]
    suspects = {"spread of trades": departures.spreads(scores["trades"], data, columns)}
    suspects |= _structure("trades", scores["trades"], objective)
    if "returns" in scores:
        returns = scores["returns"]
        suspects |= _structure("returns", returns, objective)
        labels, allowance = list(objective.parameters.labels), returns.replicates() - replicates(returns.rows)
        suspects["agreement"] = [Departures(labels, returns.rows, returns.information, allowance)]
    rows = np.sum([each.rows for each in scores.values()], axis=0)
    copies = np.sum([each.replicates() for each in scores.values()], axis=0)
    cautious = np.sum([_cautious(each.rows, each.rows_of_variance, each.residual) for each in scores.values()], axis=0)
    return _Evidence(rows, copies, cautious, suspects)


def _hidden(objective: Objective, model: Model, moved: list[Model]) -> _Evidence:
    """A score that is linear in the trade needs only its posterior mean. The others come from the bound."""
    data, count = objective.data, len(moved)
    recognition = objective.recognition
    if not isinstance(recognition, PerTransition):  # a poorer one's bias is no fault of the data's
        recognition = PerTransition(data)
    q = recognition.maximise(model)
    of_returns = [each._replace(gain=model.gain, action_cov=model.action_cov) for each in moved]
    of_variance = [model._replace(action_cov=each.action_cov, return_cov=each.return_cov) for each in moved]
    wider = model._replace(action_cov=model.action_cov * (1 + NUDGE))
    rows, by_returns, by_variance, by_spread = np.split(
        hidden_scores(data, q, model, [*moved, *of_returns, *of_variance, wider]), count * np.arange(1, 4), axis=1
    )
    scores = observed_scores(dataclasses.replace(data, actions=trade_moments(data, q)[0]), model, moved)
    if "signals" in scores:
        rows = rows + scores["signals"].rows
    excess, unknown = clustering(q.mean) - 1, np.zeros((count, count))
    suspects = {"spread of trades": [Departures(["all assets"], by_spread, unknown, excess * replicates(by_spread))]}
    suspects |= _structure("trades", scores["trades"], objective)
    suspects["agreement"] = [Departures(list(objective.parameters.labels), by_returns, unknown)]
    surprises = innovations(data, model)
    copies, cautious = replicates(rows + excess * by_variance), _cautious(rows, by_variance, surprises)
    return _Evidence(rows, copies, cautious, suspects, are_rough(surprises))


def _cautious(rows: Array, rows_of_variance: Array, noise: Array) -> Array:
    factor = clustering(noise) * (UNSEEN_SPELLS if are_rough(noise) else 1)
    return replicates(rows + (factor - 1) * rows_of_variance)


def _structure(source: str, scores: Scores, objective: Objective) -> Suspects:
    market, data = objective.parameters.market, objective.data
    return {
        f"autocorrelation of {source}": departures.autocorrelations(scores, data),
        f"structure in {source}": departures.slopes(scores, data, market.asset_axis.names, market.signal_axis.names),
    }


def _message(check: str, finding: Finding, objective: Objective, first: bool) -> str:
    free, hidden = {block.name for block in objective.parameters.blocks}, objective.recognition is not None
    # A fault in the policy spills over into the returns, and leaving them out would only hide it.
    alone = ": give fit_returns=False to fit the trades alone" if first and not hidden else ""
    if check == "spread of trades":
        direction = "more" if finding.statistic > 0 else "less"
        remedy = "give 'prior_cov' the form 'each'" if "prior_cov" in free else "add 'prior_cov' to free"
        return f"the trades in {finding.name} scatter {direction} than the policy says, which biases beta: {remedy}"
    if check == "autocorrelation of trades":
        remedy = "" if hidden or "persistence" in free else ": add 'persistence' to free"
        return f"the trades' residuals are autocorrelated at {finding.name}, which biases the policy's slope{remedy}"
    if check == "structure in trades":
        return f"the trades' residuals depend on {finding.name}, so the policy lacks a term or has one wrong"
    if check == "agreement":
        direction = "higher" if finding.statistic * _unit(finding.name, objective) > 0 else "lower"
        return f"trades and returns disagree on {finding.name}, which the returns put {direction}{alone}"
    dependence = "are autocorrelated at" if check == "autocorrelation of returns" else "depend on"
    return f"the returns' residuals {dependence} {finding.name}, so the market is not as modelled{alone}"


def _unit(label: str, objective: Objective) -> float:
    return float(objective.parameters.units[objective.parameters.labels.astype(str) == label][0])
