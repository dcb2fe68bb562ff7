"""The measurements of a table: which columns those are, and what the others say of the rows."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from numbers import Integral
from typing import Any

import numpy as np
from numpy.typing import NDArray

from isfe._base.types import Bools
from isfe._base.wording import option
from isfe._graph.attributes import ID_SHARE, Attributes, attribute_of, is_id_like
from isfe._graph.frames import Column, is_gap
from isfe._graph.matrices import is_sparse
from isfe._graph.names import Names, spelling
from isfe._graph.simplify import counted, listed
from isfe._graph.tables.roles import doubtful_columns, role_of_title
from isfe._graph.tables.sheet import Sheet

TOTALS_ROW = re.compile(r"(?i)(grand[ ._]?)?(totals?|sums?|mean|average)\W*")


@dataclass(frozen=True, eq=False)
class Measurements:
    """A row of numbers for each vertex, with NaN in the gaps."""

    values: Any
    """A dense array, or a sparse one in CSR form."""
    names: Names
    titles: Names
    """Of the columns; integers are their places in a table without titles."""
    about_rows: Sequence[Column] = ()
    is_transposed: bool = field(default=False, kw_only=True)

    @property
    def n(self) -> int:
        return len(self.names)

    def take(self, rows: NDArray[Any]) -> "Measurements":
        about = [replace(each, cells=each.cells[rows]) for each in self.about_rows]
        names = tuple(self.names[row] for row in rows.tolist())
        return replace(self, values=self.values[rows], names=names, about_rows=about)

    def attributes(self, notes: list[str]) -> Attributes:
        """What the other columns say of the rows, but for those that only tell them apart."""
        found, skipped = {}, []
        titles = distinct_names([str(each.title) for each in self.about_rows])
        for title, column in zip(map(str, titles), self.about_rows, strict=True):
            attribute = attribute_of(title, column.cells.tolist(), column.is_category or None)
            if is_id_like(title, attribute) or not attribute.is_known.any():
                skipped.append(title)
            else:
                found[title] = attribute
        if found:
            notes.append(f"kept {listed(found)} as attributes, which play no part in the edges")
        if skipped:
            notes.append(f"left out {listed(skipped)}, in which no rows share a value")
        return found


def distinct_names(names: Names) -> Names:
    """The names, with " (2)", " (3)" and so on after those that repeat."""
    if isinstance(names, range) or len(taken := set(names)) == len(names):
        return names if isinstance(names, range) else tuple(names)
    uses: Counter[Any] = Counter()
    distinct = []
    for name in names:
        uses[name] += 1
        while uses[name] > 1 and f"{name} ({uses[name]})" in taken:
            uses[name] += 1
        distinct.append(name if uses[name] == 1 else f"{name} ({uses[name]})")
    return tuple(distinct)


def _chosen(sheet: Sheet, keys: Any, name: str) -> Bools:
    """Which of all the columns a user names: by title, by place from 0, or as "first:last"."""
    titles = dict(zip(sheet.places.tolist(), sheet.titles, strict=True))
    titles |= {place: column.title for place, column in sheet.others.items()}
    places: dict[str, list[int]] = {}
    for place in range(len(titles)):
        places.setdefault(spelling(titles[place]), []).append(place)

    def find(key: Any) -> list[int]:
        if spelling(key) in places:
            return places[spelling(key)]
        if (isinstance(key, Integral) or str(key).isdecimal()) and 0 <= int(key) < len(titles):
            return [int(key)]
        if isinstance(key, str) and key.count(":") == 1:
            first, last = key.split(":")
            return [*range(find(first or 0)[0], find(last)[-1] + 1 if last else len(titles))]
        raise ValueError(
            f"there is no column {key!r}; give {option(name)} some of {listed(places, 20)}"
        )

    is_chosen = np.zeros(len(titles), bool)
    for key in keys if np.iterable(keys) and not isinstance(keys, str) else [keys]:
        is_chosen[find(key)] = True
    return is_chosen


def _set_aside(sheet: Sheet, is_used: Bools, notes: list[str]) -> dict[int, str]:
    """The roles of those among the used columns of numbers that are plainly no measurements."""
    if is_sparse(sheet.numbers) or sheet.about_rows or not sheet.numbers.size:
        return {}
    doubts = {j: x for j, x in doubtful_columns(sheet.numbers, sheet.titles).items() if is_used[j]}
    aside = {j: each.role for j, each in doubts.items() if each.is_plain}
    aside = aside if len(aside) < is_used.sum() else {}

    def described(columns: Sequence[int]) -> str:
        return listed((f"{sheet.titles[j]!r} ({doubts[j].role})" for j in columns), 20)

    if aside:
        notes.append(
            f"set aside {described(list(aside))} as no measurements; {option('columns')} chooses "
            "those"
        )
    if kept := [j for j in doubts if j not in aside]:
        notes.append(
            f"took the columns {described(kept)} for measurements, though they may be none; "
            f"{option('drop')} leaves columns out"
        )
    return aside


def _names_place(columns: dict[int, Column]) -> int | None:
    """The first of these columns that tells the rows apart, as a table's first need only mostly."""
    for place, column in sorted(columns.items()):
        is_titled = role_of_title(column.title) == "ids"
        if column.cells.dtype.kind == "O" or is_titled:
            n_names = len({str(cell) for cell in column.cells.tolist() if cell is not None})
            if n_names > (0.5 if place == 0 or is_titled else ID_SHARE) * len(column.cells):
                return place
    return None


def _row_names(labels: Names, notes: list[str]) -> Names:
    if isinstance(labels, range) or list(labels) == list(range(len(labels))):
        return range(len(labels))
    labels = [f"row {at}" if is_gap(each) else each for at, each in enumerate(labels)]
    names = distinct_names(labels)
    if renamed := [new for old, new in zip(labels, names, strict=True) if new is not old]:
        notes.append(f"numbered {counted(len(renamed), 'repeated name')}, as in {renamed[0]!r}")
    return names


def _without_empty_columns(table: Measurements, notes: list[str]) -> Measurements:
    if is_sparse(table.values) or table.values.dtype.kind != "f" or not table.n:
        return table
    is_empty = np.isnan(np.fmax.reduce(table.values, axis=0))
    if not is_empty.any():
        return table
    notes.append(f"left out the empty columns {listed(_titles_at(table.titles, is_empty))}")
    return replace(
        table, values=table.values[:, ~is_empty], titles=_titles_at(table.titles, ~is_empty)
    )


def _titles_at(titles: Names, is_kept: Bools) -> Names:
    return titles if is_kept.all() else [titles[j] for j in np.flatnonzero(is_kept).tolist()]


def measurements_of(
    sheet: Sheet, columns: Any, drop: Any, is_transposed: bool, notes: list[str]
) -> Measurements:
    """The chosen `columns`, or by default those that are measurements, but for those to `drop`."""
    places, n = sheet.places, sheet.numbers.shape[0]
    is_dropped = _chosen(sheet, [] if drop is None else drop, "drop")
    is_used = ~is_dropped[places]
    others = {place: each for place, each in sheet.others.items() if not is_dropped[place]}
    if columns is None:
        aside = _set_aside(sheet, is_used, notes)
    else:
        is_chosen = _chosen(sheet, columns, "columns")
        if texts := [each.title for place, each in others.items() if is_chosen[place]]:
            raise ValueError(
                f"the column {texts[0]!r} does not hold numbers; leave it out of "
                f"{option('columns')}"
            )
        aside = _set_aside(sheet, is_used & ~is_chosen[places], [])
        is_used &= is_chosen[places]
    for j, role in aside.items():
        is_used[j], cells = False, sheet.numbers[:, j]
        if role in ("ids", "labels"):
            cells = cells if np.isnan(cells).any() else cells.astype(np.int64)
            others[int(places[j])] = Column(sheet.titles[j], cells, role == "labels")
    if not is_used.any():
        texts = [repr(each.title) for each in sheet.others.values()]
        raise ValueError(
            f"the table has no columns of numbers to compare; those of text are: {listed(texts)}"
        )
    labels = sheet.names
    if labels is None and (place := _names_place(others)) is not None:
        labels = others.pop(place).cells.tolist()
    values = sheet.numbers if is_used.all() else sheet.numbers[:, np.flatnonzero(is_used)]
    labels, titles = range(n) if labels is None else labels, _titles_at(sheet.titles, is_used)
    about = [*sheet.about_rows, *(others[place] for place in sorted(others))]
    if n > 2 and TOTALS_ROW.fullmatch(str(labels[-1])) and not TOTALS_ROW.fullmatch(str(labels[0])):
        notes.append(f"left out the last row, {labels[-1]!r}")
        values, labels = values[:-1], labels[:-1]
        about = [replace(each, cells=each.cells[:-1]) for each in about]
    if not is_transposed:
        table = Measurements(values, _row_names(labels, notes), titles, about)
        return _without_empty_columns(table, notes)
    if others:
        notes.append(f"left out the columns {listed(each.title for each in others.values())}")
    about = [replace(each, cells=each.cells[is_used]) for each in sheet.about_columns]
    values = values.T.tocsr() if is_sparse(values) else values.T
    table = Measurements(values, _row_names(titles, notes), labels, about, is_transposed=True)
    return _without_empty_columns(table, notes)
