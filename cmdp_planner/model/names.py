"""State names: a sequence of text with a quick look-up in the other direction."""

from __future__ import annotations

import difflib
from abc import abstractmethod
from collections.abc import Iterable, Iterator, Sequence
from itertools import islice
from typing import overload

from cmdp_planner.errors import MapError

_SUGGESTION_POOL = 5000  # comparing a typo with a million names would take many seconds


class Names(Sequence[str]):
    """Names by state index. A grid computes them, so that it holds no object per state."""

    @abstractmethod
    def _name(self, index: int) -> str: ...

    @abstractmethod
    def find(self, name: str) -> int | None:
        """The index of a name, or None."""

    @overload
    def __getitem__(self, index: int) -> str: ...

    @overload
    def __getitem__(self, index: slice) -> list[str]: ...

    def __getitem__(self, index: int | slice) -> str | list[str]:
        if isinstance(index, slice):
            return [*map(self._name, range(len(self))[index])]
        return self._name(index)

    def __iter__(self) -> Iterator[str]:
        return map(self._name, range(len(self)))

    def __repr__(self) -> str:
        return f"<{len(self):,} names: {self._first_few()}>"

    def __contains__(self, name: object) -> bool:
        return isinstance(name, str) and self.find(name) is not None

    def hint(self, name: str) -> str:
        """A clause that helps whoever typed a name that is not here."""
        close = difflib.get_close_matches(name, list(islice(self, _SUGGESTION_POOL)), n=1)
        if close:
            return f"did you mean {close[0]!r}?"
        return f"the states are {self._first_few()}"

    def _first_few(self) -> str:
        return ", ".join(map(repr, self[:5])) + (", ..." if len(self) > 5 else "")


class ListedNames(Names):
    """Names that were written out one by one."""

    def __init__(self, names: Iterable[str]) -> None:
        self._names = tuple(names)
        if not all(isinstance(name, str) for name in self._names):
            raise MapError("state names must be text")
        self._index = {name: index for index, name in enumerate(self._names)}
        if len(self._index) < len(self._names):
            twice = next(n for i, n in enumerate(self._names) if self._index[n] != i)
            raise MapError(f"two states are named {twice!r}; rename one")

    def __len__(self) -> int:
        return len(self._names)

    def _name(self, index: int) -> str:
        return self._names[index]

    def __iter__(self) -> Iterator[str]:
        return iter(self._names)

    def find(self, name: str) -> int | None:
        return self._index.get(name)


class NumberedNames(Names):
    """The names "0", "1", ... of states that were given none."""

    def __init__(self, count: int) -> None:
        self._count = count

    def __len__(self) -> int:
        return self._count

    def _name(self, index: int) -> str:
        return str(range(self._count)[index])

    def find(self, name: str) -> int | None:
        if not (name.isascii() and name.isdigit() and len(name) < 12):
            return None
        index = int(name)
        return index if index < self._count and str(index) == name else None
