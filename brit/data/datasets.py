"""The named data sets. Neither is stored in this project, and only ``download_dji`` uses the network."""

import hashlib
import os
from pathlib import Path

import pandas as pd
import platformdirs

from brit.data.reader import read_prices
from brit.data.tables import checked_table
from brit.errors import DatasetUnavailableError

DJI_FILE = "dja_cap.csv"
DJI_SHA256 = "50b79e06310d7e9070a8245aa6b7da3ac3ec9c0179c3feebca57240c0b520c66"
DJI_URL = (
    "https://raw.githubusercontent.com/ROCHETTE-Curtis/Reinforcement-Learning-in-Finance/"
    f"6ca7ccc47a4ee154ce19e86b4347ef945fda2f92/{DJI_FILE}"
)


def us_stocks() -> pd.DataFrame:
    """Daily prices of 20 US stocks, 1990 to 2022, from the copy that skfolio installs.

    All 20 survived the period. skfolio provides them for examples, not for trading or commercial use.
    """
    try:
        from skfolio.datasets import load_sp500_dataset
    except ImportError as error:
        raise DatasetUnavailableError("us_stocks() reads its prices from skfolio: pip install skfolio") from error
    prices = checked_table(load_sp500_dataset(), "skfolio's prices").rename_axis("date")
    prices.attrs["jumps_checked"] = True  # they are adjusted for splits already
    return prices


def dji_market_caps() -> pd.DataFrame:
    """The paper's daily market caps of the 30 DJI firms in dollars, 2010-01-04 to 2018-04-09."""
    path = find_dji()
    if path is None:
        raise DatasetUnavailableError(
            f"{DJI_FILE} is neither in $BRIT_DATA nor in the cache: run `brit download`, or set BRIT_DATA to its folder"
        )
    if hashlib.sha256(path.read_bytes()).hexdigest() != DJI_SHA256:
        raise DatasetUnavailableError(
            f"{path} is not the paper's file (wrong SHA-256): remove it and run `brit download`"
        )
    # Its jumps are left for a fit to warn of, since that is where they do harm.
    return read_prices(path, start="2010-01-04", calendar="XNYS", positive=False)


def find_dji() -> Path | None:
    """Look for the DJI file in the folder ``$BRIT_DATA``, then in the cache."""
    folders = [Path(folder).expanduser() for folder in (os.environ.get("BRIT_DATA"), _cache()) if folder]
    return next((folder / DJI_FILE for folder in folders if (folder / DJI_FILE).is_file()), None)


def download_dji(url: str = DJI_URL) -> Path:
    """Fetch the DJI file into the cache, unless it is there already, and return its path.

    The file is kept only if its SHA-256 is the pinned one, whichever ``url`` it came from.
    """
    import pooch

    if not url.startswith(("http://", "https://")):
        raise DatasetUnavailableError(f"{url!r} is not an http or https address; for a local copy set BRIT_DATA")
    try:
        return Path(pooch.retrieve(url, known_hash=f"sha256:{DJI_SHA256}", fname=DJI_FILE, path=_cache()))
    except OSError as error:
        raise DatasetUnavailableError(f"the download of {url} failed and nothing was saved: {error}") from error
    except ValueError as error:
        raise DatasetUnavailableError(f"{url} is not the paper's file (wrong SHA-256); nothing was saved") from error


def _cache() -> Path:
    return Path(os.environ.get("BRIT_CACHE") or platformdirs.user_cache_dir("brit")).expanduser()
