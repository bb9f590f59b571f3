"""Knowing one instrument's fields by their values, in whatever language they are named."""

from itertools import permutations

import numpy as np

from brit.support.arguments import Array

FEWEST_ROWS = 15
MOST_ROWS = 200
MOST_FIELDS = 20


def sign_of_fields(values: Array, names: list[str]) -> str | None:
    """Say what shows that these columns are not all assets, if anything does."""
    if not 1 < values.shape[1] <= MOST_FIELDS:
        return None
    # A volume may be zero for years, so the rows looked at are the first that have the most values.
    filled = (np.abs(values) > 0).sum(axis=1)
    enough = np.sort(filled)[-2 * FEWEST_ROWS :][0]
    values = values[filled >= enough][:MOST_ROWS]
    with np.errstate(invalid="ignore", divide="ignore"):
        logs = np.log(np.where(values > 0, values, np.nan))
    moves = [np.diff(column[np.isfinite(column)]) for column in logs.T]
    is_positive = (values < 0).mean(axis=0) < 0.05
    usable = [i for i, each in enumerate(moves) if len(each) >= FEWEST_ROWS and is_positive[i]]
    typical = {column: np.median(np.abs(moves[column])) for column in usable}
    level = {column: np.nanmean(logs[:, column]) for column in usable}

    # Two stocks may never cross either, but they lie further apart than a few days' moves.
    pairs = [(high, low) for high, low in permutations(usable, 2) if 0 < level[high] - level[low] < 8 * typical[high]]
    for high, low in sorted(pairs, key=lambda pair: level[pair[1]] - level[pair[0]]):
        rows = logs[np.isfinite(logs[:, high] + logs[:, low])]
        if len(rows) < FEWEST_ROWS or not _forgets(np.diff(rows[:, high] - rows[:, low])):
            continue
        for inner in usable:
            inside = (rows[:, low] <= rows[:, inner]) & (rows[:, inner] <= rows[:, high])
            if inner not in (high, low) and inside.mean() > 0.97:
                return f"{names[high]} and {names[low]} enclose {names[inner]}, as a high and a low do"

    for column in usable:
        if typical[column] > max(0.1, 3 * min(typical.values())) and _forgets(moves[column]):
            return f"{names[column]} jumps about as a volume does"
    return None


def _forgets(changes: Array) -> bool:
    """Whether each change tends to undo the last. A price's do not."""
    return bool(changes[1:] @ changes[:-1] <= -0.15 * (changes @ changes))
