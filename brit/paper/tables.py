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
    """The 960 numbers in Tables 1 to 4 of Halperin and Feldshteyn (2018).

    Returns:
        A row per cell, with ``signals``, ``quantity``, ``ticker``, ``year`` and the ``published`` value. The signals
        are ``"oracle"`` in Tables 1 and 2, and ``"ema"`` in Tables 3 and 4. The quantity is ``"kappa"`` in Tables 1
        and 3, and ``"sigma2"`` in Tables 2 and 4.

    Example:
        >>> import brit
        >>> cells = brit.published_tables()
        >>> table_3 = cells.query("signals == 'ema' and quantity == 'kappa'")
        >>> table_3.pivot(index="ticker", columns="year", values="published").shape
        (30, 8)
    """
    with files("brit.paper").joinpath("published_tables.csv").open() as file:
        return pd.read_csv(file).rename(columns={"value": "published"})


def compare_published(
    caps: pd.DataFrame, *, recipe: Recipe = _AS_PUBLISHED, published_signs: bool = True
) -> pd.DataFrame:
    """Recompute every cell of the paper's Tables 1 to 4.

    Args:
        caps: The daily market caps of the 30 firms, in any one unit, from :func:`brit.datasets.dji_market_caps`.
        recipe: The quirks of the published computation to apply, as a :class:`Recipe`.
        published_signs: Take the sign of each kappa, and nothing else, from the paper. Otherwise use the sign that
            fits better.

    Returns:
        A row per cell, with ``signals``, ``quantity``, ``ticker``, ``year``, the ``published`` value, the value
        ``reproduced`` by the recipe, and the ``corrected`` one, which is the global optimum from :func:`fit_gmr`.

    Example:
        The paper's data must be downloaded first:

        >>> import brit
        >>> if brit.datasets.is_available("dji"):
        ...     cells = brit.compare_published(brit.datasets.dji_market_caps())
        ...     table_3 = cells.query("signals == 'ema' and quantity == 'kappa'")
        ...     assert (table_3["reproduced"] - table_3["published"]).abs().max() < 0.001
    """
    published = published_tables()
    caps = _checked_caps(caps, published)
    x = caps / caps.to_numpy().mean()
    reproduced = {}
    corrected = {}
    for signals, cells in published[published["quantity"] == "kappa"].groupby("signals"):
        published_kappas = cells.pivot(index="ticker", columns="year", values="published")
        signs = np.sign(published_kappas.loc[x.columns])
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
    caps = checked_table(caps, "caps")
    tickers = pd.Index(published["ticker"].unique())
    missing = tickers.difference(caps.columns)
    if len(missing):
        raise DataError(f"caps lacks the paper's firms {first_few(missing)}; use brit.datasets.dji_market_caps()")
    rows = published["year"].nunique() * ROWS_PER_YEAR
    if len(caps) < rows or caps.index[0] != pd.Timestamp(FIRST_YEAR, 1, 4):
        raise DataError(
            f"caps must hold at least {rows} trading days from {FIRST_YEAR}-01-04, as the paper's file does"
        )
    if cell := first_cell(~(caps[tickers] > 0)):
        raise DataError(f"caps has no positive value for {cell}")
    return caps[tickers]
