from . import control, datasets, errors, evidence, gmr, irl, plots
from .control.agent import Agent, Costs
from .control.learning import learn_policy
from .control.market import Market, per_asset_loadings
from .control.policy import Policy
from .control.reward import Reward, reward_matrix, reward_terms
from .control.simulation import Paths, simulate
from .control.solver import solve
from .data.jumps import find_jumps
from .data.signals import Constant, MovingAverage, Noise, Oracle
from .errors import (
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
from .evidence.backtest import Backtest
from .evidence.forecasts import WalkForward, walk_forward
from .evidence.random_walk import RandomWalkTest, random_walk_test
from .evidence.rationality import RationalityFit, fit_rationality
from .evidence.shuffle import shuffle_returns
from .files.positions import read_positions
from .files.prices import read_prices, read_signals
from .gmr.calibration import fit_gmr
from .gmr.process import GMR
from .gmr.result import GMRFit
from .investor.fit import fit_investor
from .investor.forecasts import InvestorWalkForward
from .investor.result import InvestorFit
from .investor.trend import trend_signals
from .irl.fit import fit_irl
from .irl.result import IRLFit
from .paper.recipe import Recipe
from .paper.reduction import implied_gmr
from .paper.tables import compare_published, published_tables
from .report import write_report
from .views.black_litterman import Allocation, View, black_litterman, implied_returns
from .views.signal_value import SignalValue, signal_value

__version__: str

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
    "control",
    "datasets",
    "errors",
    "evidence",
    "find_jumps",
    "fit_gmr",
    "fit_investor",
    "fit_irl",
    "fit_rationality",
    "gmr",
    "implied_gmr",
    "implied_returns",
    "irl",
    "learn_policy",
    "per_asset_loadings",
    "plots",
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
