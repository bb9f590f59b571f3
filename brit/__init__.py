"""The executable edition of Halperin and Feldshteyn (2018), on the market as one bounded-rational trader."""

from importlib.metadata import version

from brit import datasets, gmr
from brit.data.reader import read_prices
from brit.data.resample import shuffle_returns
from brit.data.signals import Constant, MovingAverage, Noise, Oracle
from brit.errors import (
    BritError,
    BritWarning,
    ConvergenceWarning,
    DataError,
    DatasetUnavailableError,
    DataWarning,
    FitError,
    OutputError,
    ParameterError,
    SimulationError,
)
from brit.gmr.calibration import fit_gmr
from brit.gmr.process import GMR
from brit.gmr.published import compare_published, published_tables
from brit.gmr.published_recipe import Recipe
from brit.gmr.result import GMRFit

__version__ = version("brit")

__all__ = [
    "GMR",
    "BritError",
    "BritWarning",
    "Constant",
    "ConvergenceWarning",
    "DataError",
    "DataWarning",
    "DatasetUnavailableError",
    "FitError",
    "GMRFit",
    "MovingAverage",
    "Noise",
    "Oracle",
    "OutputError",
    "ParameterError",
    "Recipe",
    "SimulationError",
    "compare_published",
    "datasets",
    "fit_gmr",
    "gmr",
    "published_tables",
    "read_prices",
    "shuffle_returns",
]
