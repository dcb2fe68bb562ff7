"""A user's table of the vertices, matched to a graph's by name or by position."""

import itertools
import math
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from isfe._base.types import Int32s
from isfe._base.wording import option
from isfe._graph.attributes import (
    ID_FRACTION,
    IDENTIFIER,
    Attributes,
    attribute_of,
    check_column_name,
    is_id_like,
)
from isfe._graph.frames import (
    LARGEST_EXACT,
    Column,
    Frame,
    cells_of,
    column_of,
    frame_of,
    is_missing,
    unreadable_notes,
    with_numbers,
    with_quantities,
)
from isfe._graph.names import SIDES, NameIndex, Names, spelling
from isfe._graph.simplify import counted, listed
from isfe._graph.text_numbers import MISSING_WORDS, quantities_in


@dataclass(frozen=True)
class VertexTable:
    """Columns of cells, and the rows' names if the table has any apart from its columns."""

    columns: Mapping[str, Sequence[Any]]
    names: Sequence[Any] | None = None
    categories: Collection[str] = ()
    """The columns that are declared to be such."""
    typed: Mapping[str, Sequence[Any]] = field(default_factory=dict)
    """A file's columns as they were typed, by which they would name vertices."""
    is_in_order: bool = False
    """Whether rows without names may be taken in the order of named vertices."""
    has_leftover_index: bool = False
    """Whether the names are an unnamed index of integers, as sorting or filtering leaves."""
    notes: Sequence[str] = ()
    """What its reader had to say."""

    @classmethod
    def _of_frame(cls, frame: Frame, is_in_order: bool = False) -> "VertexTable":
        """Convert a data frame, parsing the columns of text that hold quantities."""
        parsed = [with_quantities(each) for each in frame.columns]
        columns = {str(each.name): each.cells.tolist() for each in parsed}
        typed = {str(each.name): each.cells.tolist() for each in frame.columns}
        if not columns or len(columns) < len(frame.columns):
            raise ValueError("the table needs at least one column, and each its own name")
        if len(set(map(len, columns.values()))) != 1:
            raise ValueError("the columns must all be lists of one length, or all mappings by name")
        declared = [str(each.name) for each in frame.columns if each.is_category]
        is_leftover = not frame.is_index_named and set(map(type, frame.index or ())) == {int}
        return cls(
            columns,
            frame.index,
            declared,
            typed,
            is_in_order,
            is_leftover,
            unreadable_notes(parsed),
        )

    @classmethod
    def of(cls, table: Any) -> "VertexTable":
        """Convert any data frame, or a mapping whose columns are lists, Series or mappings."""
        if isinstance(table, VertexTable):
            return table
        if not isinstance(table, Mapping):
            if (frame := frame_of(table)) is None:
                raise TypeError(
                    f"expected a DataFrame or a mapping of columns, got {type(table).__name__}; "
                    "pass {'name': values}, or read a file with pandas"
                )
            return cls._of_frame(frame)
        if table and all(hasattr(each, "items") for each in table.values()):
            if all(hasattr(each, "to_frame") for each in table.values()):
                first, *others = (
                    each.rename(str(column_name)) for column_name, each in table.items()
                )
                return cls.of(
                    first.to_frame().join(others, how="outer") if others else first.to_frame()
                )
            names = list({name: None for each in table.values() for name, _ in each.items()})
            columns = [
                column_of(column_name, map(each.get, names)) for column_name, each in table.items()
            ]
            return cls._of_frame(Frame(columns, names, is_index_named=True))
        if not all(np.iterable(x) and not isinstance(x, str | Mapping) for x in table.values()):
            raise ValueError("the columns must all be lists of one length, or all mappings by name")
        return cls._of_frame(Frame([column_of(*each) for each in table.items()]), is_in_order=True)

    def with_text_parsed(self, names: Iterable[str], decimal: str | None = None) -> "VertexTable":
        """Take NA for missing in these columns of a file's text, and parse those of numbers."""
        columns, typed, parsed = dict(self.columns), {}, []
        for name in names:
            cells = [
                None if isinstance(cell, str) and cell.strip() in MISSING_WORDS else cell
                for cell in self.columns[name]
            ]
            columns[name], known = cells, [cell for cell in cells if cell is not None]
            if not all(isinstance(cell, str) for cell in known):
                continue
            typed[name] = self.columns[name]  # where it names the vertices, even "NA" is a name
            numbers = quantities_in([cell.strip() for cell in known], decimal)
            if numbers and not any(x.isdecimal() and int(x) > LARGEST_EXACT for x in numbers):
                parsed.append(with_numbers(Column(name, np.array(cells, object)), numbers))
                columns[name] = parsed[-1].cells.tolist()
        notes = [*self.notes, *unreadable_notes(parsed)]
        return replace(self, columns=columns, typed=typed, notes=notes)

    @property
    def n_rows(self) -> int:
        return len(next(iter(self.columns.values())))


def _find(keys: Sequence[Any], index: NameIndex) -> Int32s:
    """Find each key's vertex; -1 for none, or -2 if it lacks the prefix that names its side."""
    keys = [None if is_missing(key) or isinstance(key, list | dict) else key for key in keys]
    found = np.where([key is None for key in keys], -1, index.find(keys))
    if str(index.names[0]).startswith(f"{SIDES[0]}:"):
        row, column = (index.find(f"{side}:{spelling(key)}" for key in keys) for side in SIDES)
        prefixed = np.where((row >= 0) & (column >= 0), -2, np.maximum(row, column))
        found = np.where(found < 0, prefixed, found)
    return found.astype(np.int32)


def _are_indices(names: Names) -> bool:
    return all(spelling(name) == str(at) for at, name in enumerate(names))


def _key_column(table: VertexTable, index: NameIndex) -> str | None:
    """Find the column that names the vertices best.

    Numbers must come first, or have a column name like that of ids.
    """
    counts = {}
    for at, (column_name, cells) in enumerate(table.columns.items()):
        is_text = any(isinstance(cell, str) for cell in cells)
        if is_text or at == 0 or IDENTIFIER.fullmatch(column_name):
            keys = table.typed.get(column_name, cells)
            matched = list(itertools.compress(map(spelling, keys), _find(keys, index) != -1))
            needed = (
                1
                if is_text or IDENTIFIER.fullmatch(column_name)
                else min(len(keys), len(index.names)) / 2
            )
            if _are_indices(index.names):  # ids from 1 would match all but one, and all wrongly
                needed = len(keys) if len(keys) == len(index.names) else needed
            counts[column_name] = len(set(matched)) * (
                len(set(matched)) >= max(needed, ID_FRACTION * len(matched))
            )
    best = max(counts, key=counts.__getitem__, default=None)
    return best if best is not None and counts[best] else None


@dataclass(frozen=True)
class Match:
    """A table's attributes for a graph's vertices and any that were added, with what to tell."""

    attributes: Attributes
    added: Sequence[Any]
    summary: str
    notes: list[str]


def _rows_of(table: VertexTable, names: Names) -> tuple[Sequence[Any], str | None, list[str]]:
    """Return the name of each row, the column that those are from, and any note on the choice."""
    if table.names is not None and not table.has_leftover_index:
        return table.names, None, []
    key = _key_column(table, NameIndex(names))
    if table.names is not None:
        if key is not None and (IDENTIFIER.fullmatch(key) or str in map(type, table.columns[key])):
            return table.columns[key], key, [f"went by its column {key!r}, and not by its index"]
        note = (
            "went by its index; if that is only left over from sorting or filtering, and the rows "
            "are in the order of the vertices, call reset_index(drop=True)"
        )
        return table.names, None, [note] * (list(table.names) != list(names))
    if key is not None:
        return table.typed.get(key, table.columns[key]), key, []
    is_unnamed = _are_indices(names)
    if table.n_rows == len(names) and (is_unnamed or table.is_in_order):
        is_plain = is_unnamed and not any(map(IDENTIFIER.fullmatch, table.columns))
        return names, None, ["took its rows in the order of the vertices"] * (not is_plain)
    remedy = f"give it {len(names):,} rows, in their order, or a column of their indices from 0"
    if not is_unnamed:
        remedy = f"give it an index or a column with names like {listed(map(repr, names[:3]))}"
    raise ValueError(f"no column of the table names the vertices, or one repeats them; {remedy}")


def match_table(
    table: VertexTable, names: Names, add_vertices: bool, categories: Collection[str] | None
) -> Match:
    """Return the attributes that a table gives these vertices."""
    keys, key_column_name, notes = _rows_of(table, names)
    found, notes = _find(keys, NameIndex(names)), [*table.notes, *notes]
    if (found == -2).any():
        name = keys[int(found.argmin())]
        raise ValueError(
            f"{name!r} names a row and a column; write 'row:{name}' or 'column:{name}'"
        )
    if not (n_matched := int((found >= 0).sum())):
        raise ValueError(
            f"none of the table's names, such as {listed(map(repr, keys[:3]))}, is a vertex's; "
            f"give it names like {listed(map(repr, names[:3]))}"
        )
    strangers = [at for at in np.flatnonzero(found < 0).tolist() if not is_missing(keys[at])]
    added = list({spelling(keys[at]): keys[at] for at in strangers}.values()) * add_vertices
    if added:
        found[strangers] = len(names) + NameIndex(added).find(keys[at] for at in strangers)
    if (uses := np.bincount(found[found >= 0])).max() > 1:
        name = [*names, *added][uses.argmax()]
        raise ValueError(f"the table has {uses.max()} rows for {name!r}; keep one")
    summary = f"matched {n_matched:,} of the {len(names):,} vertices"
    if added:
        notes.append(f"added {len(added):,} without edges")
    elif n_left := len(keys) - n_matched:
        notes.append(
            f"left out {counted(n_left, 'row')} for other vertices ({option('add_vertices', True)} "
            "keeps them)"
        )
    rows = np.full(len(names) + len(added), -1)
    rows[found[found >= 0]] = np.flatnonzero(found >= 0)
    wanted = {check_column_name(each, table.columns) for each in categories or ()} | {
        *table.categories
    }
    attributes, skipped = {}, []
    for column_name, cells in table.columns.items():
        is_category = column_name in wanted or (None if categories is None else False)
        if math.inf in cells or -math.inf in cells:
            notes.append(f"took the infinite values of {column_name} for unknown")
        own = attribute_of(
            column_name, [cells[row] if row >= 0 else None for row in rows], is_category
        )
        if (
            column_name != key_column_name
            and column_name not in wanted
            and is_id_like(column_name, own)
        ):
            skipped.append(column_name)
        elif column_name != key_column_name:
            attributes[column_name] = own
    if skipped:
        notes.append(f"skipped {listed(skipped)}, as ids")
    is_worth_telling = notes or n_matched < len(names)
    return Match(attributes, added, summary, [summary, *notes] if is_worth_telling else [])


def table_of_records(
    records: Sequence[Mapping[str, Any]], names: Sequence[Any], categories: Collection[str] = ()
) -> VertexTable:
    """Tabulate vertices that each have a mapping. Values that are containers are left out."""
    column_names = {
        column_name: None
        for record in records
        for column_name, value in record.items()
        if not isinstance(value, Mapping | list | tuple | set | np.ndarray)
    }
    if not column_names:
        raise ValueError(
            f"its vertices have no attributes; leave out {option('attributes', True)}, or give a "
            "table"
        )
    columns = {
        str(column_name): cells_of(each.get(column_name) for each in records).tolist()
        for column_name in column_names
    }
    return VertexTable(columns, names, categories)
