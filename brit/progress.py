"""Progress bars for long computations."""

from collections.abc import Iterable
from typing import Any

from tqdm import tqdm


def progress_bar(items: Iterable[Any] | None, label: str, show: bool | None = None) -> tqdm:
    """By default the bar appears only on a terminal, and only once the work proves slow."""
    return tqdm(items, desc=label, delay=0 if show else 2, disable=None if show is None else not show, leave=False)
