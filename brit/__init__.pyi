from . import control, datasets, evidence, gmr
from .control.agent import Agent, Costs
from .control.learning import learn_policy
from .control.market import Market, per_asset_loadings
from .control.policy import Policy
from .control.reward import Reward, reward_matrix, reward_terms
from .control.simulation import Paths, simulate
from .control.solver import solve
from .data.jumps import find_jumps
from .data.positions import read_positions
from .data.reader import read_prices, read_signals
from .data.resample import shuffle_returns
from .data.signals import Constant, MovingAverage, Noise, Oracle
from .data.trend import trend_signals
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
from .gmr.calibration import fit_gmr
from .gmr.process import GMR
from .gmr.published import compare_published, published_tables
from .gmr.published_recipe import Recipe
from .gmr.result import GMRFit
from .investor.fit import fit_investor
from .investor.forecasts import InvestorWalkForward
from .investor.result import InvestorFit
from .irl.fit import fit_irl
from .irl.rationality import RationalityFit, fit_rationality
from .irl.result import IRLFit
from .reduction import implied_gmr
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
    "evidence",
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
