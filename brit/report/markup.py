"""The parts of a page, as HTML. Every piece of text is escaped here, so a ticker is never markup."""

import base64
import html
import io
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING

import pandas as pd

from brit.errors import BritError, collected_warnings

if TYPE_CHECKING:
    from matplotlib.figure import Figure

ROWS_SHOWN = 30


def page(parts: list[str]) -> str:
    """Nothing on it comes from another address."""
    frame = (Path(__file__).parent / "page.html").read_text(encoding="utf-8")
    return frame.replace("<!-- content -->", "\n".join(parts))


def section(title: str, content: Callable[[], list[str]], subject: str, already_said: Sequence[str] = ()) -> str:
    """Let one section fail, or warn, in words on the page, without losing the others."""
    with collected_warnings() as messages:
        try:
            parts = content()
        except BritError as error:
            parts = [paragraph(f"Not available for {subject}: {error}", note=True)]
    notes = [paragraph(message, note=True) for message in messages if message not in already_said]
    return "\n".join([heading(title), *parts, *notes])


def heading(text: str, level: int = 2) -> str:
    return f"<h{level}>{html.escape(text)}</h{level}>"


def paragraph(text: str, *, note: bool = False) -> str:
    opening = "<p class=note>" if note else "<p>"
    return f"{opening}{html.escape(text)}</p>"


def bullets(texts: list[str]) -> str:
    return "<ul>" + "".join(f"<li>{html.escape(text)}</li>" for text in texts) + "</ul>"


def table(values: pd.DataFrame, formats: dict[str, str] | str = "{}", *, folded: str | None = None) -> str:
    """The first rows, with the whole table folded beneath them. With ``folded``, only the fold."""
    by_column = formats if isinstance(formats, dict) else dict.fromkeys(values, formats)
    text = pd.DataFrame({name: column.map(by_column.get(name, "{}").format) for name, column in values.items()})

    def as_html(rows: pd.DataFrame) -> str:
        return f"<div class=table>{rows.to_html(index=False, escape=True, border=0)}</div>"

    shown = "" if folded else as_html(text.head(ROWS_SHOWN if len(text) <= ROWS_SHOWN else 10))
    if folded or len(text) > ROWS_SHOWN:
        title = f"{html.escape(folded or 'The whole table')} ({len(text):,} rows)"
        shown += f"<details><summary>{title}</summary>{as_html(text)}</details>"
    return shown


def figure(drawn: "Figure", description: str) -> str:
    import matplotlib.pyplot as plt

    buffer = io.BytesIO()
    drawn.savefig(buffer, format="png")
    plt.close(drawn)
    encoded = base64.b64encode(buffer.getvalue()).decode()
    return f'<img alt="{html.escape(description)}" src="data:image/png;base64,{encoded}">'
