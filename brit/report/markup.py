"""The parts of a page, as HTML. Every piece of text is escaped here, so a ticker is never markup."""

import base64
import html
import io
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import NamedTuple

import pandas as pd

from brit import plots
from brit.errors import BritError, collected_warnings
from brit.support.summary import formatted

ROWS_SHOWN = 12


class Section(NamedTuple):
    html: str
    findings: list[str]


class Content(NamedTuple):
    parts: list[str]
    findings: Sequence[str] = ()  # for the top of the page


def page(parts: list[str], files: Sequence[Path]) -> str:
    """Nothing on it comes from another address. It may be passed on, so it names ``files`` without their folders."""
    content = "\n".join(parts)
    for file in files:
        content = content.replace(html.escape(str(file)), html.escape(file.name))
    frame = (Path(__file__).parent / "page.html").read_text(encoding="utf-8")
    return frame.replace("<!-- content -->", content)


def section(title: str, content: Callable[[], Content], subject: str, already_said: Sequence[str] = ()) -> Section:
    """Let one section fail, or warn, in words on the page, without losing the others."""
    with collected_warnings() as messages:
        try:
            parts, findings = content()
        except BritError as error:
            parts = [paragraph(f"Not available for {subject}: {error}", note=True)]
            findings = [f"{title}: not available for {subject}."]
    notes = [paragraph(message, note=True) for message in messages if message not in already_said]
    return Section("\n".join([heading(title), *parts, *notes]), list(findings))


def heading(text: str, level: int = 2) -> str:
    return f"<h{level}>{html.escape(text)}</h{level}>"


def paragraph(text: str, *, note: bool = False) -> str:
    opening = "<p class=note>" if note else "<p>"
    return f"{opening}{html.escape(text)}</p>"


def bullets(texts: list[str]) -> str:
    return "<ul>" + "".join(f"<li>{html.escape(text)}</li>" for text in texts) + "</ul>"


def table(values: pd.DataFrame, formats: dict[str, str] | str = "{}", *, folded: str | None = None) -> str:
    """The first rows, with the whole table folded beneath them. With ``folded``, only the fold."""
    text = formatted(values, formats)

    def as_html(rows: pd.DataFrame) -> str:
        return f"<div class=table>{rows.to_html(index=False, escape=True, border=0)}</div>"

    shown = "" if folded else as_html(text if len(text) <= ROWS_SHOWN else text.head(5))
    if folded or len(text) > ROWS_SHOWN:
        title = f"{html.escape(folded or 'The whole table')} ({len(text):,} rows)"
        shown += f"<details><summary>{title}</summary>{as_html(text)}</details>"
    return shown


def figure(drawn: "plots.Figure", description: str) -> str:
    import matplotlib.pyplot as plt

    buffer = io.BytesIO()
    drawn.savefig(buffer, format="png")
    plt.close(drawn)
    encoded = base64.b64encode(buffer.getvalue()).decode()
    return f'<img alt="{html.escape(description)}" src="data:image/png;base64,{encoded}">'
