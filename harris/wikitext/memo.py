"""A cache of bounded size, which keeps results for the next revision."""

from collections.abc import Callable, Sized
from typing import TypeVar

Key = TypeVar("Key", bound=Sized)
Value = TypeVar("Value")

_MOST_CHARACTERS = 2_000_000
_OVERHEAD = 100  # of an entry


class Memo(dict[Key, Value]):
    """A cache in which `memo[key]` is `compute(key)`, and a hit costs one dict look-up.

    `weigh` gives an entry's size in characters, by default twice its key's. When the cache is full its entries are set
    aside, and those that are not asked for before it is full again are dropped.
    """

    def __init__(self, compute: Callable[[Key], Value], weigh: Callable[[Key, Value], int] | None = None) -> None:
        self._compute, self._weigh = compute, weigh
        self._older: dict[Key, Value] = {}
        self._weight = 0

    def __missing__(self, key: Key) -> Value:
        value = self._older.pop(key) if key in self._older else self._compute(key)
        if self._weight > _MOST_CHARACTERS:
            self._older, self._weight = dict(self), 0
            self.clear()
        self._weight += _OVERHEAD + (self._weigh(key, value) if self._weigh else 2 * len(key))
        self[key] = value
        return value
