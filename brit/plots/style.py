"""The look of every figure in the package and the book."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import matplotlib as mpl
import matplotlib.pyplot as plt
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

# Okabe and Ito's palette, which stays distinct under the common kinds of colour blindness.
COLOURS = ["#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000"]

STYLE: dict[Any, Any] = {
    "axes.prop_cycle": mpl.rcsetup.cycler(color=COLOURS),
    "axes.spines.right": False,
    "axes.spines.top": False,
    "axes.grid": True,
    "axes.axisbelow": True,
    "axes.titlelocation": "left",
    "axes.titlesize": "medium",
    "date.converter": "concise",
    "figure.constrained_layout.use": True,
    "figure.dpi": 110,
    "figure.figsize": (7, 3.3),
    "font.size": 9.5,
    "grid.color": "0.92",
    "legend.frameon": False,
    "lines.linewidth": 1.4,
}


def use_style() -> None:
    """Make the book's style matplotlib's default."""
    plt.get_backend()  # in a notebook, loading the backend resets some of these settings
    mpl.rcParams.update(STYLE)


@contextmanager
def panels(count: int, *, sharex: bool = True) -> Iterator[tuple[Figure, list[Axes]]]:
    """Stacked panels in the book's style. Text is taken literally, so a ticker such as $X$ is not set as maths."""
    plt.get_backend()
    with mpl.rc_context(STYLE | {"text.parse_math": False}):
        figure, axes = plt.subplots(count, sharex=sharex, squeeze=False, figsize=(7, 1.2 + 1.8 * count))
        yield figure, list(axes[:, 0])


def legend_above(axis: Axes) -> None:
    axis.legend(loc="lower right", bbox_to_anchor=(1, 1), ncols=3, borderaxespad=0)


def label_time(axis: Axes, index: pd.Index) -> None:
    axis.set_xlabel("date" if isinstance(index, pd.DatetimeIndex) else "row")


def label_windows(axis: Axes, windows: pd.Series) -> None:
    if pd.api.types.is_integer_dtype(windows):
        axis.xaxis.set_major_locator(MaxNLocator(integer=True))
    axis.set_xlabel("window")
