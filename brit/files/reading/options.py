"""What the caller said about a file, and what the reader has to say back."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any


@dataclass(frozen=True)
class Reading:
    """One file being read. ``source`` names it in messages; ``notes`` collects the choices that were made."""

    source: str
    name: str = "asset"
    start: str | None = None
    calendar: str = "XNYS"
    dayfirst: bool | None = None
    date_format: str | None = None
    decimal: str | None = None
    encoding: str | None = None
    column: str | None = None
    sheet: str | None = None
    table: int = 1
    date_column: str | None = None
    name_column: str | None = None
    names: list[str] = field(default_factory=list)
    where: Mapping[str, Any] = field(default_factory=dict)
    missing: list[str] = field(default_factory=list)
    last_of_day: bool = False
    is_frame: bool = False  # so that no option of a file's is advised
    holds: str = "prices"  # or "signals", "positions", or a kind of return
    guessed_encoding: str | None = None
    has_fields: bool = True  # whether columns such as Close may be fields of one asset
    notes: list[str] = field(default_factory=list)
