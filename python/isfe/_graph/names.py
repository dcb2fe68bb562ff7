"""Vertex names: in stored files, and where users pass them."""

import unicodedata
from collections.abc import Hashable, Iterable, Sequence, Sized
from functools import cached_property
from numbers import Real
from typing import Any, TypeAlias

import numpy as np

from isfe._base.checks import check_flag, check_indices, check_pairs, warn_of_input
from isfe._base.types import Int32s
from isfe._model.pairs import Pairs

Names: TypeAlias = Sequence[Hashable]

SIDES = ("row", "column")
"""The prefixes of a two-mode graph's names, where a row and a column would share one."""


def plain_name(name: Any) -> Any:
    """Return a name as JSON can hold it."""
    if isinstance(name, tuple):
        return [plain_name(part) for part in name]
    if isinstance(name, np.generic) and not isinstance(name, np.datetime64):
        name = name.item()
    return name if name is None or isinstance(name, str | int | float) else str(name)


def _hashable(name: Any) -> Hashable:
    return tuple(_hashable(part) for part in name) if isinstance(name, list) else name


def names_to_json(names: Names) -> list[Any] | None:
    """Convert names for JSON. None stands for 0 ... n - 1.

    Names other than text, numbers and tuples become text.
    """
    return None if names == range(len(names)) else [plain_name(name) for name in names]


def names_from_json(stored: list[Any] | None, n: int) -> Names:
    if stored is not None and len(stored) != n:
        raise ValueError(f"it has {len(stored)} names for {n} vertices")
    return range(n) if stored is None else tuple(_hashable(name) for name in stored)


def two_mode_names(rows: Names, cols: Names) -> Names:
    """Name the rows and then the columns, with prefixes where equal names would clash."""
    if set(rows) & set(cols):
        return with_sides(rows, cols)
    return (*rows, *cols)


def with_sides(rows: Names, cols: Names) -> Names:
    return tuple(
        f"{side}:{name}" for side, names in zip(SIDES, (rows, cols), strict=True) for name in names
    )


def plain_names(pairs: Pairs) -> Names:
    """Name the vertices of a matrix without labels."""
    return two_mode_names(*map(range, pairs.shape)) if pairs.two_mode else range(pairs.n)


def spelling(name: Any) -> str:
    """Spell 7, 7.0 and "7" alike, since a file's names are text even if they were numbers."""
    return str(int(name)) if isinstance(name, float) and name.is_integer() else str(name)


def canonical(name: str) -> str:
    """Give one form to names that look the same: composed accents, and plain blanks."""
    if name.isascii():
        return name.strip()
    return unicodedata.normalize("NFC", name).replace("\xa0", " ").strip()


class NameIndex:
    """Turns the vertices that a user passes into indices."""

    def __init__(self, names: Names, n_rows: int | None = None) -> None:
        """Index the names.

        With `n_rows` the graph is two-mode, and a pair is a row and a column.
        """
        self.names, self._n_rows = names, n_rows

    @cached_property
    def _places(self) -> dict[Hashable, int]:
        spelled: dict[Hashable, int] = {
            canonical(spelling(name)): place for place, name in enumerate(self.names)
        }
        return spelled | {name: place for place, name in enumerate(self.names)}

    @cached_property
    def _has_other_integers(self) -> bool:
        if isinstance(self.names, range):
            return False
        spelled = list(map(spelling, self.names))
        are_integers = all(name.removeprefix("-").isdecimal() for name in spelled)
        return are_integers and spelled != list(map(str, range(len(spelled))))

    def find(self, names: Iterable[Any]) -> Int32s:
        """Return each name's index, or -1."""
        places = self._places
        found = (
            places[name] if name in places else places.get(canonical(spelling(name)), -1)
            for name in names
        )
        return np.fromiter(found, np.int32)

    def find_endpoints(self, endpoints: Sequence[Any]) -> Int32s:
        """Look up the endpoints of pairs in turn. A row's or column's name needs no prefix."""
        found = self.find(endpoints)
        for at in np.flatnonzero(found < 0).tolist() if self._n_rows else ():
            found[at] = self._places.get(f"{SIDES[at % 2]}:{spelling(endpoints[at])}", -1)
        return found

    def index_of(self, names: Iterable[Any]) -> Int32s:
        names = names.tolist() if isinstance(names, np.ndarray) else list(names)
        return self._known(names, self.find(names))

    def _known(self, names: Sequence[Any], found: Int32s) -> Int32s:
        """Return the (m,) indices that were found, or refuse the first unknown name."""
        if (unknown := np.flatnonzero(found < 0)).size:
            examples = ", ".join(repr(name) for name in self.names[:3])
            raise ValueError(
                f"no vertex is named {names[unknown[0]]!r} ({len(unknown):,} of the names are "
                f"unknown); the names are like {examples}"
            )
        return found

    def _are_names(self, flat: list[Any], by_name: bool | None) -> bool:
        """Decide whether a user's vertices are names or indices."""
        if by_name is not None:
            return check_flag("by_name", by_name)
        if any(not isinstance(vertex, Real) for vertex in flat):
            return True
        if flat and self._has_other_integers:
            warn_of_input(
                f"the vertices are taken as indices from 0, but their names are other integers, "
                f"such as {self.names[0]!r} for index 0; pass by_name=True if you meant names, "
                "or by_name=False"
            )
        return False

    def vertices(self, what: str, given: Any, by_name: bool | None) -> Int32s:
        """Turn a user's m vertices into (m,) indices."""
        if not np.iterable(given):
            raise ValueError(f"{what} must be a list of vertices, got {given!r}")
        is_numeric = isinstance(given, np.ndarray) and given.dtype.kind in "iuf"
        listed: Any = given if is_numeric else list(given)
        if self._are_names(listed.ravel()[:1].tolist() if is_numeric else listed, by_name):
            return self.index_of(listed)
        return check_indices(what, listed, len(self.names))

    def pairs(self, what: str, given: Any, by_name: bool | None) -> Int32s:
        """Look up (m, 2) pairs, and warn of those in a two-mode graph that can be no edge."""
        pairs, n_rows = self._pairs(what, given, by_name), self._n_rows
        if n_rows and (n_within := np.count_nonzero(np.equal(*(pairs >= n_rows).T))):
            could_be_cells = (pairs.max(axis=0) < [n_rows, len(self.names) - n_rows]).all()
            if could_be_cells or by_name is not False:
                warn_of_input(
                    f"{n_within:,} of the {len(pairs):,} pairs lie within one side, where no edge "
                    "can be; for a row and a column, pass their names with by_name=True, or "
                    f"their indices, among which the columns start at {n_rows:,}"
                )
        return pairs

    def _pairs(self, what: str, given: Any, by_name: bool | None) -> Int32s:
        """Turn a user's m pairs into (m, 2) indices."""
        rows = np.asarray(given) if hasattr(given, "__array__") else given
        if isinstance(rows, np.ndarray) and rows.dtype.kind in "iuf" and not by_name:
            self._are_names(rows.ravel()[:1].tolist(), by_name)
            return check_pairs(rows, len(self.names), what)
        rows = rows.tolist() if isinstance(rows, np.ndarray) else list(rows)
        if odd := [
            row
            for row in rows
            if isinstance(row, str) or not isinstance(row, Sized) or len(row) != 2
        ]:
            raise ValueError(f"{what} must have shape (m, 2), but one of them is {odd[0]!r}")
        endpoints = [end for row in rows for end in row]
        if self._are_names(endpoints, by_name):
            return self._known(endpoints, self.find_endpoints(endpoints)).reshape(-1, 2)
        return check_indices(what, endpoints, len(self.names)).reshape(-1, 2)

    def align(self, names: Names) -> Int32s:
        """Find these vertices' indices in a graph on the same ones; without names, by order."""
        n = len(self.names)
        if len(names) != n:
            raise ValueError(f"the graph has {len(names)} vertices, but the fit has {n}")
        in_order = np.arange(n, dtype=np.int32)
        if names == self.names:
            return in_order
        found = self.find(names)
        if np.array_equal(np.sort(found), in_order):
            return found
        if range(n) in (names, self.names):
            return in_order
        raise ValueError(
            f"the graph's vertex {names[int(found.argmin())]!r} is not among the fit's; "
            "pass the graph that was fitted, or one with the same names"
        )
