"""What the caller said about a file, and what the reader has to say back."""

from dataclasses import dataclass, field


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
    guessed_encoding: str | None = None
    percent: bool = False
    has_fields: bool = True  # whether columns such as Close may be fields of one asset
    notes: list[str] = field(default_factory=list)
