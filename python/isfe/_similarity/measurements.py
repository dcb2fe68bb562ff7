"""The measurements of a table: which columns those are, and what the others say of the rows."""

import itertools
import re
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from numbers import Integral
from typing import Any

import numpy as np
from numpy.typing import NDArray

from isfe._base.types import Bools
from isfe._base.wording import option
from isfe._graph.attributes import ID_FRACTION, Attributes, attribute_of, is_id_like
from isfe._graph.column_names import Role, suggested_role
from isfe._graph.frames import Column, is_missing
from isfe._graph.matrices import is_sparse
from isfe._graph.names import Names, spelling
from isfe._graph.simplify import counted, listed
from isfe._similarity.column_roles import roles_of_columns
from isfe._similarity.raw_table import RawTable

TOTALS_ROW = re.compile(r"(?i)(grand[ ._]?)?(totals?|sums?|mean|average)\W*")
STARTS_AS_DATE = re.compile(r"\d{1,4}[-/.]\d{1,2}[-/.]\d{2,4}([ T].*)?|\d{1,2}:\d\d(:\d\d)?")
ALL_NUMBERS = object()
"""As a choice of columns: every one that holds numbers, whatever its name."""
FEWEST_PIVOTED = 5  # rows and columns of the wide table that a long one would make


@dataclass(frozen=True, eq=False)
class Measurements:
    """A row of numbers for each vertex, with NaN where one is missing."""

    values: Any
    """(n, d): a dense array, or a sparse one in CSR form."""
    names: Names
    column_names: Names
    """Integers are the columns' places, in a table without names."""
    about_rows: Sequence[Column] = ()
    is_transposed: bool = field(default=False, kw_only=True)

    @property
    def n(self) -> int:
        return len(self.names)

    def take(self, rows: NDArray[Any]) -> "Measurements":
        """Keep these rows, in this order."""
        about = [replace(each, cells=each.cells[rows]) for each in self.about_rows]
        names = tuple(self.names[row] for row in rows.tolist())
        return replace(self, values=self.values[rows], names=names, about_rows=about)

    def attributes(self, notes: list[str]) -> Attributes:
        """Collect what the other columns say of the rows, but for any that only tell them apart."""
        found, skipped = {}, []
        names = distinct_names([str(each.name) for each in self.about_rows])
        for name, column in zip(map(str, names), self.about_rows, strict=True):
            attribute = attribute_of(name, column.cells.tolist(), column.is_category or None)
            if is_id_like(name, attribute) or not attribute.is_known.any():
                skipped.append(name)
            else:
                found[name] = replace(attribute, only_describes=True)
        if found:
            notes.append(f"kept {listed(found)} as attributes, which play no part in the fit")
        if skipped:
            notes.append(f"left out {listed(skipped)}, in which no rows share a value")
        return found


def distinct_names(names: Names) -> Names:
    """Put " (2)", " (3)" and so on after the names that repeat."""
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


def chosen_columns(table: RawTable, keys: Any, option_name: str) -> Bools:
    """Mark the columns that a user gives: by name, by place from 0, or as "first:last"."""
    names = dict(zip(table.places.tolist(), table.column_names, strict=True))
    names |= {place: column.name for place, column in table.others.items()}
    places = {spelling(name): list(entries) for name, entries in table.vectors.items()}
    for place in range(len(names)):
        places.setdefault(spelling(names[place]), []).append(place)

    def find(key: Any) -> list[int]:
        if spelling(key) in places:
            return places[spelling(key)]
        if (isinstance(key, Integral) or str(key).isdecimal()) and 0 <= int(key) < len(names):
            return [int(key)]
        if isinstance(key, str) and key.count(":") == 1:
            first, last = key.split(":")
            return [*range(find(first or 0)[0], find(last)[-1] + 1 if last else len(names))]
        raise ValueError(
            f"there is no column {key!r}; give {option(option_name)} some of {listed(places, 20)}"
        )

    is_chosen = np.zeros(len(names), bool)
    for key in keys if np.iterable(keys) and not isinstance(keys, str) else [keys]:
        is_chosen[find(key)] = True
    return is_chosen


def _roles(table: RawTable, is_judged: Bools) -> dict[int, Role]:
    """Find the roles of those among the judged columns of numbers that are no measurements."""
    is_plain_matrix = is_sparse(table.numbers) or isinstance(table.column_names, range)
    if is_plain_matrix or table.about_rows or not table.numbers.size:
        return {}
    others = [each.name for each in table.others.values()]
    return roles_of_columns(
        table.numbers, table.column_names, np.flatnonzero(is_judged).tolist(), others
    )


def _choose_measurements(
    table: RawTable, columns: Any, is_dropped: Bools, notes: list[str]
) -> tuple[Bools, dict[int, Role | None]]:
    """Mark the columns of numbers that are measurements, and list those that describe the rows."""
    places, is_left = table.places, ~is_dropped[table.places]
    is_vector = np.isin(places, [place for each in table.vectors.values() for place in each])
    if columns is ALL_NUMBERS:
        return is_left, {}
    if columns is None and (is_vector & is_left).sum() > (~is_vector & is_left).sum() > 0:
        columns = list(table.vectors)
        notes.append(f"took the vectors in {listed(map(repr, columns))} for the measurements")
    if columns is None:
        roles = _roles(table, is_left & ~is_vector)
        roles = roles if len(roles) < is_left.sum() else {}
        if roles:
            described = (f"{table.column_names[j]!r} ({role})" for j, role in roles.items())
            notes.append(
                f"set aside {listed(described, 20)} as no measurements; {option('columns')} "
                "chooses those"
            )
        return is_left & ~np.isin(np.arange(len(places)), list(roles)), dict(roles)
    is_chosen = chosen_columns(table, columns, "columns") & ~is_dropped
    if texts := [each.name for place, each in table.others.items() if is_chosen[place]]:
        raise ValueError(
            f"the column {texts[0]!r} does not hold numbers; leave it out of {option('columns')}"
        )
    unused = np.flatnonzero(is_left & ~is_chosen[places] & ~is_vector).tolist()
    named = {j: suggested_role(table.column_names[j]) for j in unused}
    is_dense = not is_sparse(table.numbers)
    return is_chosen[places], {
        j: x for j, x in named.items() if is_dense and x in ("ids", "labels")
    }


def _describing_columns(table: RawTable, roles: Mapping[int, Role | None]) -> dict[int, Column]:
    """Make columns of the numbers that were set aside as ids or labels, by their places."""
    found = {}
    for j, role in roles.items():
        cells = table.numbers[:, j]
        if role in ("ids", "labels") and not np.nan_to_num(cells % 1).any():
            exact = cells if np.isnan(cells).any() else cells.astype(np.int64)
            found[int(table.places[j])] = Column(table.column_names[j], exact, role == "labels")
    return found


def _place_of_names(columns: Mapping[int, Column]) -> int | None:
    """Choose the column that tells the rows apart best. Dates come last, and then later columns."""
    ranks = {}
    for place, column in columns.items():
        texts = {str(cell) for cell in column.cells.tolist() if cell is not None}
        is_named_so = suggested_role(column.name) == "ids"
        may_name = column.cells.dtype.kind == "O" or not column.is_category
        needed = 0.5 if place == 0 or is_named_so else ID_FRACTION
        if may_name and len(texts) > needed * len(column.cells):
            ranks[place] = all(map(STARTS_AS_DATE.fullmatch, texts)), place
    return min(ranks, key=ranks.__getitem__, default=None)


def _refuse_long_table(values: Any, others: Sequence[Column], names: Names) -> None:
    """Refuse a table with a line for each value, which two keys identify."""
    import pandas

    if is_sparse(values) or len(others) < 2:
        return
    codes = [pandas.factorize(each.cells.astype(str))[0] for each in others]
    keys = [
        at
        for at, each in enumerate(codes)
        if FEWEST_PIVOTED <= each.max() + 1 <= len(each) / FEWEST_PIVOTED
    ]
    for a, b in itertools.combinations(keys[:6], 2):
        n_cells = (codes[a].max() + 1) * (codes[b].max() + 1)
        n_listed = len(np.unique(codes[a] * len(values) + codes[b]))
        if n_listed < max(0.98 * len(values), 0.5 * n_cells):
            continue
        frame = pandas.DataFrame(values)
        varies = np.minimum(*(frame.groupby(codes[x]).nunique().max() for x in (a, b))) > 1
        if varies.sum() == 1:
            raise ValueError(
                f"it is a long table, with a line for each {others[a].name!r} and "
                f"{others[b].name!r}; make it wide, as pandas does with table.pivot(index="
                f"{others[a].name!r}, columns={others[b].name!r}, values="
                f"{names[int(varies.argmax())]!r}), or name its measurements with "
                f"{option('columns')}"
            )


def _row_names(labels: Names, notes: list[str]) -> Names:
    """Make the labels distinct, and give one to each row that has none."""
    if isinstance(labels, range) or list(labels) == list(range(len(labels))):
        return range(len(labels))
    labels = [f"row {at}" if is_missing(each) else each for at, each in enumerate(labels)]
    names = distinct_names(labels)
    if renamed := [new for old, new in zip(labels, names, strict=True) if new is not old]:
        notes.append(f"numbered {counted(len(renamed), 'repeated name')}, as in {renamed[0]!r}")
    return names


def _names_at(names: Names, is_kept: Bools) -> Names:
    return names if is_kept.all() else [names[j] for j in np.flatnonzero(is_kept).tolist()]


def _without_empty_columns(table: Measurements, notes: list[str]) -> Measurements:
    """Drop the columns in which every value is missing, with a note."""
    if is_sparse(table.values) or table.values.dtype.kind != "f" or not table.n:
        return table
    is_empty = np.isnan(np.fmax.reduce(table.values, axis=0))
    if not is_empty.any():
        return table
    notes.append(f"left out the empty columns {listed(_names_at(table.column_names, is_empty))}")
    kept = _names_at(table.column_names, ~is_empty)
    return replace(table, values=table.values[:, ~is_empty], column_names=kept)


def measurements_of(
    table: RawTable, columns: Any, drop: Any, is_transposed: bool, notes: list[str]
) -> Measurements:
    """Take the chosen `columns`, or by default all measurements, but for those to `drop`."""
    notes += table.notes
    is_dropped = chosen_columns(table, [] if drop is None else drop, "drop")
    is_used, roles = _choose_measurements(table, columns, is_dropped, notes)
    if not is_used.any():
        texts = [repr(each.name) for each in table.others.values()]
        raise ValueError(
            f"the table has no columns of numbers to compare; those of text are: {listed(texts)}"
        )
    others = {place: each for place, each in table.others.items() if not is_dropped[place]}
    others = dict(sorted((others | _describing_columns(table, roles)).items()))
    values = table.numbers if is_used.all() else table.numbers[:, np.flatnonzero(is_used)]
    labels, names = table.row_names, _names_at(table.column_names, is_used)
    if labels is None and (place := _place_of_names(others)) is not None:
        labels = others.pop(place).cells.tolist()
    if columns is None:
        _refuse_long_table(values, [*others.values()], names)
    labels, about = range(values.shape[0]) if labels is None else labels, [*table.about_rows]
    about += others.values()
    if (
        len(labels) > 2
        and TOTALS_ROW.fullmatch(str(labels[-1]))
        and not TOTALS_ROW.fullmatch(str(labels[0]))
    ):
        notes.append(f"left out the last row, {labels[-1]!r}")
        values, labels = values[:-1], labels[:-1]
        about = [replace(each, cells=each.cells[:-1]) for each in about]
    if not is_transposed:
        return _without_empty_columns(
            Measurements(values, _row_names(labels, notes), names, about), notes
        )
    if others:
        notes.append(f"left out the columns {listed(each.name for each in others.values())}")
    about = [replace(each, cells=each.cells[is_used]) for each in table.about_columns]
    values = values.T.tocsr() if is_sparse(values) else values.T
    turned = Measurements(values, _row_names(names, notes), labels, about, is_transposed=True)
    return _without_empty_columns(turned, notes)
