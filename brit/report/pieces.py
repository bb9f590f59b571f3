"""What the report's notebook shows."""

from collections.abc import Iterator
from contextlib import contextmanager

import pandas as pd
from IPython.display import HTML, display
from matplotlib.figure import Figure

from brit.errors import BritError, collected_warnings
from brit.report import markup


def say(text: str, *, note: bool = False) -> None:
    display(HTML(markup.paragraph(text, note=note)))


def show_table(table: pd.DataFrame, formats: dict[str, str] | str = "{}", *, folded: str | None = None) -> None:
    display(HTML(markup.table(table, formats, folded=folded)))


def show_figure(figure: Figure, description: str) -> None:
    display(HTML(markup.figure(figure, description)))


@contextmanager
def section(already_said: list[str]) -> Iterator[None]:
    """Let one section fail, or warn, in words on the page, without losing the others."""
    with collected_warnings() as messages:
        try:
            yield
        except BritError as error:
            say(f"Not available for this file: {error}", note=True)
    for message in messages:
        if message not in already_said:
            say(message, note=True)
