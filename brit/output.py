"""Writing files so that none is left half written, and no text in one runs as a formula."""

import os
import secrets
from pathlib import Path

import pandas as pd

from brit.errors import OutputError


def require_writable(path: str | Path) -> None:
    """Fail before a long computation, not after it."""
    target = Path(path).expanduser().resolve()
    if target.exists() and not target.is_file():
        raise OutputError(f"cannot write {path}: it is not a regular file")
    if not target.parent.is_dir():
        raise OutputError(f"cannot write {path}: its folder does not exist")


def write_text(path: str | Path, text: str) -> None:
    """Replace ``path`` with ``text`` in one step."""
    target = Path(path).expanduser().resolve()
    draft = target.parent / f".brit-{secrets.token_hex(8)}.tmp"
    require_writable(path)
    try:
        try:
            draft.write_text(text, encoding="utf-8", newline="")
            os.replace(draft, target)
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        raise OutputError(f"cannot write {path}: {error.strerror}") from error


def write_csv(table: pd.DataFrame, path: str | Path) -> None:
    """Write ``table`` without its index. Text that a spreadsheet would run gets a leading apostrophe."""
    inert = table.rename(columns=_inert)
    for name in inert.columns:
        if pd.api.types.is_string_dtype(inert[name].dtype):
            inert[name] = inert[name].map(_inert)
    write_text(path, inert.to_csv(index=False))


def _inert(cell: object) -> object:
    is_formula = isinstance(cell, str) and cell.lstrip().startswith(("=", "+", "-", "@"))
    return f"'{cell}" if is_formula else cell
