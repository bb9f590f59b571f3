"""The paper's four tables, beside their reproduction and their correction."""

from importlib.resources import files

import numpy as np
import pandas as pd

from brit.data.tables import checked_table, first_cell
from brit.errors import DataError
from brit.gmr.calibration import fit_gmr
from brit.paper.recipe import FIRST_YEAR, ROWS_PER_YEAR, Recipe, reproduce_year
from brit.support.arguments import first_few

_CELL = ["signals", "quantity", "ticker", "year"]
_AS_PUBLISHED = Recipe()


def published_tables() -> pd.DataFrame:
    """The 960 numbers in Appendix C of Halperin and Feldshteyn (2018), a row each."""
    with files("brit.paper").joinpath("published_tables.csv").open() as file:
        return pd.read_csv(file).rename(columns={"value": "published"})


def compare_published(
    caps: pd.DataFrame, *, recipe: Recipe = _AS_PUBLISHED, published_signs: bool = True
) -> pd.DataFrame:
    """Recompute every cell of the paper's tables from ``brit.datasets.dji_market_caps()``.

    Args:
        caps: The market caps of the 30 firms.
        recipe: The quirks of the published computation to apply.
        published_signs: Take the sign of each kappa, and nothing else, from the paper. Otherwise use the sign that
            fits better.

    Returns:
        A row per cell, with ``signals``, ``quantity``, ``ticker``, ``year``, the ``published`` value, the value
        ``reproduced`` by the recipe, and the ``corrected`` one, which is the global optimum from :func:`fit_gmr`.
    """
    published = published_tables()
    caps = _checked_caps(caps, published)
    x = caps / caps.to_numpy().mean()
    reproduced, corrected = {}, {}
    for signals, cells in published[published["quantity"] == "kappa"].groupby("signals"):
        signs = np.sign(cells.pivot(index="ticker", columns="year", values="published").loc[x.columns])
        for year in signs:
            sides = signs[year].to_numpy() if published_signs else np.zeros(len(signs))
            kappa, variance = reproduce_year(x, year, signals, sides, recipe)
            reproduced[signals, year] = pd.DataFrame({"kappa": kappa, "sigma2": variance}, index=x.columns)
        params = fit_gmr(caps, signals, "year", jumps="keep").params
        corrected[signals] = params.set_index(["window", "asset"])[["kappa", "sigma2"]]
    for name, parts in {"reproduced": reproduced, "corrected": corrected}.items():
        values = pd.concat(parts).stack().rename_axis(["signals", "year", "ticker", "quantity"])
        published = published.join(values.rename(name).reorder_levels(_CELL), on=_CELL)
    return published


def _checked_caps(caps: pd.DataFrame, published: pd.DataFrame) -> pd.DataFrame:
    caps, tickers = checked_table(caps, "caps"), pd.Index(published["ticker"].unique())
    if len(missing := tickers.difference(caps.columns)):
        raise DataError(f"caps lacks the paper's firms {first_few(missing)}; use brit.datasets.dji_market_caps()")
    rows = published["year"].nunique() * ROWS_PER_YEAR
    if len(caps) < rows or caps.index[0] != pd.Timestamp(FIRST_YEAR, 1, 4):
        raise DataError(
            f"caps must hold at least {rows} trading days from {FIRST_YEAR}-01-04, as the paper's file does"
        )
    if cell := first_cell(~(caps[tickers] > 0)):
        raise DataError(f"caps has no positive value for {cell}")
    return caps[tickers]
