"""What the report's notebook shows. Every piece of text is escaped here, so a ticker is never markup."""

import base64
import html
import io
import warnings
from collections.abc import Iterator
from contextlib import contextmanager

import matplotlib.pyplot as plt
import pandas as pd
from IPython.display import HTML, display
from matplotlib.figure import Figure

from brit.errors import BritError, BritWarning

ROWS_SHOWN = 30


def say(text: str, *, note: bool = False) -> None:
    display(HTML(f"<p{' class=note' * note}>{html.escape(text)}</p>"))


def show_table(table: pd.DataFrame, formats: dict[str, str] | str = "{}", *, folded: str | None = None) -> None:
    """Show the first rows, and fold the whole table beneath them. With ``folded``, show only the fold."""
    by_column = formats if isinstance(formats, dict) else dict.fromkeys(table, formats)
    text = pd.DataFrame({name: values.map(by_column.get(name, "{}").format) for name, values in table.items()})

    def as_html(rows: pd.DataFrame) -> str:
        return f"<div class=table>{rows.to_html(index=False, escape=True, border=0)}</div>"

    page = "" if folded else as_html(text.head(ROWS_SHOWN if len(text) <= ROWS_SHOWN else 10))
    if folded or len(text) > ROWS_SHOWN:
        title = f"{html.escape(folded or 'The whole table')} ({len(text):,} rows)"
        page += f"<details><summary>{title}</summary>{as_html(text)}</details>"
    display(HTML(page))


def show_figure(figure: Figure, description: str) -> None:
    buffer = io.BytesIO()
    figure.savefig(buffer, format="png")
    plt.close(figure)
    encoded = base64.b64encode(buffer.getvalue()).decode()
    display(HTML(f'<img alt="{html.escape(description)}" src="data:image/png;base64,{encoded}">'))


@contextmanager
def collected_warnings() -> Iterator[list[str]]:
    messages: list[str] = []
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", BritWarning)
        yield messages
    messages += dict.fromkeys(str(each.message) for each in caught if issubclass(each.category, BritWarning))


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
