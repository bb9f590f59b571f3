"""The type of a ``summary()``."""

import html
import textwrap
from abc import ABC, abstractmethod
from collections.abc import Mapping
from typing import Any, Self

import pandas as pd

WIDTH = 80


class Summary(str):
    """Sentences and tables: plain text in a terminal, and formatted in a notebook. An empty one is a blank line."""

    blocks: tuple[str | pd.DataFrame, ...]

    def __new__(cls, *blocks: str | pd.DataFrame) -> Self:
        summary = super().__new__(cls, "\n".join(map(_as_text, blocks)))
        summary.blocks = blocks
        return summary

    def __getnewargs__(self) -> tuple[Any, ...]:
        return self.blocks

    def __repr__(self) -> str:
        return str(self)

    def _repr_html_(self) -> str:
        # The classes keep MathJax from setting a name such as $X$ as maths.
        content = "\n".join(_as_html(block) for block in self.blocks if len(block))
        return f'<div class="brit-summary tex2jax_ignore mathjax_ignore">\n{content}\n</div>'


class ShownAsSummary(ABC):
    """For a result that is small enough to show in full."""

    @abstractmethod
    def summary(self) -> Summary: ...

    def __repr__(self) -> str:
        return self.summary()

    def _repr_html_(self) -> str:
        return self.summary()._repr_html_()


def formatted(table: pd.DataFrame, formats: str | Mapping[str, str]) -> pd.DataFrame:
    """The table as text, by one format such as ``"{:.2f}"``, or by one for each column that needs it."""
    text = table.astype(object).rename_axis(index=None, columns=None)
    for place, name in enumerate(table.columns):
        pattern = formats if isinstance(formats, str) else formats.get(name, "{}")
        text.isetitem(place, table.iloc[:, place].map(pattern.format))
    return text


def _as_text(block: str | pd.DataFrame) -> str:
    if isinstance(block, pd.DataFrame):
        return block.to_string()
    return textwrap.fill(block, WIDTH, break_long_words=False, break_on_hyphens=False)


def _as_html(block: str | pd.DataFrame) -> str:
    return block.to_html(border=0) if isinstance(block, pd.DataFrame) else f"<p>{html.escape(block)}</p>"
