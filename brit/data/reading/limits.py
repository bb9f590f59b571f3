"""The size past which a file is refused.

5,000 assets over 30 years are 38 million cells, or 300 million as long rows of daily bars.
"""

from brit.errors import DataError

MAX_BYTES = 3 * 2**30
MAX_CELLS = 400_000_000


def require_within(source: str, *, size: int = 0, cells: int = 0) -> None:
    if size > MAX_BYTES:
        raise DataError(f"{source} is too large: the limit is {MAX_BYTES / 2**30:g} GiB, once decompressed")
    if cells > MAX_CELLS:
        raise DataError(f"{source} is too large: the limit is {MAX_CELLS:,} cells")
