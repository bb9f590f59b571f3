"""The data that a likelihood sees: a row for each step from one date to the next."""

import dataclasses
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple, Self, TypeVar

import numpy as np
import pandas as pd

from brit.support.arguments import Array

T = TypeVar("T")

ENTRIES_PER_BLOCK = 15_000  # keeps each stack of N x N matrices in the processor's cache
BY_ROW = ("state", "next_x", "next_z", "dates", "clock", "actions", "returns", "seen")


class Group(NamedTuple):
    """Transitions whose actions share one law."""

    rows: Array
    columns: Array
    date: int
    follows: Array  # for each column, whether the period before is fitted too


@dataclass(frozen=True, eq=False)
class Transitions:
    """A row per transition. ``actions`` is None when trades are hidden, and ``returns`` when they are not fitted."""

    index: pd.Index
    state: Array
    next_x: Array
    next_z: Array
    dates: Array  # picks the policy's step
    clock: Array  # rises by one from a transition to the very next in time
    actions: Array | None = None
    returns: Array | None = None
    seen: Array | None = None  # which actions count, if not all
    log_jacobian: float = 0.0  # turns a density of returns into one of the next holdings

    @property
    def x(self) -> Array:
        return self.state[:, 1 : 1 + self.next_x.shape[1]]

    @property
    def z(self) -> Array:
        return self.state[:, 1 + self.next_x.shape[1] :]

    @property
    def trades(self) -> Array:
        return np.asarray(self.actions)[:, : self.next_x.shape[1]]

    @cached_property
    def fitted(self) -> Array:
        if self.seen is not None:
            return self.seen
        return np.ones((self.next_x if self.actions is None else self.actions).shape, bool)

    @cached_property
    def follows(self) -> Array:
        """Whether an action is fitted, as is the same one a period earlier."""
        next_in_time = np.r_[False, np.diff(self.clock) == 1]
        return self.fitted & lagged(self.fitted, next_in_time[:, None])

    @cached_property
    def groups(self) -> list[Group]:
        keys = np.column_stack([self.dates, self.fitted, self.follows])
        _, firsts, labels = np.unique(keys, axis=0, return_index=True, return_inverse=True)
        groups = []
        for label, first in enumerate(firsts):
            rows, columns = np.flatnonzero(labels == label), np.flatnonzero(self.fitted[first])
            if len(columns):
                groups.append(Group(rows, columns, self.dates[first], self.follows[first, columns]))
        return groups

    def blocks(self, prepare: Callable[[int], T]) -> Iterator[tuple[T, Array]]:
        """Runs of rows that share a date of the policy, each with what ``prepare`` made of that date."""
        most = max(ENTRIES_PER_BLOCK // self.next_x.shape[1] ** 2, 1)
        for date in np.unique(self.dates):
            prepared, rows = prepare(date), np.flatnonzero(self.dates == date)
            for start in range(0, len(rows), most):
                yield prepared, rows[start : start + most]

    def take(self, rows: Array) -> Self:
        arrays = {name: values[rows] for name in BY_ROW if (values := getattr(self, name)) is not None}
        return dataclasses.replace(self, index=self.index[rows], **arrays)


def lagged(values: Any, follows: Array) -> Any:
    """Each row's predecessor, or zero where it has none."""
    return values[np.arange(len(follows)) - 1] * follows
