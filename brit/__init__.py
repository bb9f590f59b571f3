"""The executable edition of Halperin and Feldshteyn (2018), on the market as one bounded-rational trader."""

from importlib.metadata import version

from brit import datasets, gmr
from brit.control.agent import Agent, Costs
from brit.control.learning import learn_policy
from brit.control.market import Market, per_asset_loadings
from brit.control.policy import Policy
from brit.control.reward import Reward, reward_matrix, reward_terms
from brit.control.simulation import Paths, simulate
from brit.control.solver import solve
from brit.data.jumps import find_jumps
from brit.data.positions import read_positions
from brit.data.reader import read_prices, read_signals
from brit.data.resample import shuffle_returns
from brit.data.signals import Constant, MovingAverage, Noise, Oracle
from brit.data.trend import trend_signals
from brit.errors import (
    BritError,
    BritWarning,
    ConvergenceWarning,
    DataError,
    DatasetUnavailableError,
    DataWarning,
    FitError,
    IdentificationWarning,
    MisfitWarning,
    MissingExtraError,
    NoSolutionError,
    OutputError,
    ParameterError,
    SimulationError,
)
from brit.evidence.backtest import Backtest
from brit.evidence.forecasts import WalkForward, walk_forward
from brit.evidence.random_walk import RandomWalkTest, random_walk_test
from brit.gmr.calibration import fit_gmr
from brit.gmr.process import GMR
from brit.gmr.published import compare_published, published_tables
from brit.gmr.published_recipe import Recipe
from brit.gmr.result import GMRFit
from brit.investor.fit import fit_investor
from brit.investor.forecasts import InvestorWalkForward
from brit.investor.result import InvestorFit
from brit.irl.fit import fit_irl
from brit.irl.rationality import RationalityFit, fit_rationality
from brit.irl.result import IRLFit
from brit.reduction import implied_gmr
from brit.report import write_report
from brit.views.black_litterman import Allocation, View, black_litterman, implied_returns
from brit.views.signal_value import SignalValue, signal_value

__version__ = version("brit")

__all__ = [
    "GMR",
    "Agent",
    "Allocation",
    "Backtest",
    "BritError",
    "BritWarning",
    "Constant",
    "ConvergenceWarning",
    "Costs",
    "DataError",
    "DataWarning",
    "DatasetUnavailableError",
    "FitError",
    "GMRFit",
    "IRLFit",
    "IdentificationWarning",
    "InvestorFit",
    "InvestorWalkForward",
    "Market",
    "MisfitWarning",
    "MissingExtraError",
    "MovingAverage",
    "NoSolutionError",
    "Noise",
    "Oracle",
    "OutputError",
    "ParameterError",
    "Paths",
    "Policy",
    "RandomWalkTest",
    "RationalityFit",
    "Recipe",
    "Reward",
    "SignalValue",
    "SimulationError",
    "View",
    "WalkForward",
    "black_litterman",
    "compare_published",
    "datasets",
    "find_jumps",
    "fit_gmr",
    "fit_investor",
    "fit_irl",
    "fit_rationality",
    "gmr",
    "implied_gmr",
    "implied_returns",
    "learn_policy",
    "per_asset_loadings",
    "published_tables",
    "random_walk_test",
    "read_positions",
    "read_prices",
    "read_signals",
    "reward_matrix",
    "reward_terms",
    "shuffle_returns",
    "signal_value",
    "simulate",
    "solve",
    "trend_signals",
    "walk_forward",
    "write_report",
]
