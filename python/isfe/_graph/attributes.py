"""What is known of the vertices: columns of categories or of numbers, with missing values."""

import re
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from numbers import Real
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from isfe._base.types import Bools, Floats, Int32s
from isfe._base.wording import phrase
from isfe._graph.column_names import suggested_role
from isfe._graph.frames import is_missing
from isfe._graph.names import plain_name, spelling
from isfe._graph.simplify import listed
from isfe._graph.text_numbers import MOST_CODES

IDENTIFIER = re.compile(r"(?i)(.*[\W_])?(id|index|name|no)|.*(?-i:I[dD])")
USES_OF_A_CODE = 4
ID_FRACTION = 0.9  # of distinct values, from which a column of text only names its rows
FEWEST_IDS = 12  # fewer rows may well all differ


@dataclass(frozen=True, eq=False)
class Attribute:
    """A number for each vertex, or its place among `categories`. NaN is unknown."""

    values: Floats
    categories: tuple[Any, ...] | None = None
    only_describes: bool = False
    """Whether it merely came along with a table's measurements, so that no fit may use it."""

    @property
    def is_known(self) -> Bools:
        return ~np.isnan(self.values)

    @property
    def codes(self) -> Int32s:
        """Each vertex's category, with one more after the last for the unknown."""
        return np.nan_to_num(self.values, nan=len(self.categories or ())).astype(np.int32)

    def take(self, places: NDArray[Any]) -> "Attribute":
        """Return the values at these places, of which -1 is unknown."""
        return replace(self, values=np.hstack([self.values, np.nan])[places])

    def to_numpy(self) -> NDArray[Any]:
        """Give (n,) floats with NaN where unknown, or the categories as objects with None there."""
        if self.categories is None:
            return self.values.copy()
        return np.fromiter([*self.categories, None], object)[self.codes]


Attributes: TypeAlias = Mapping[str, Attribute]


def _is_number(value: Any) -> bool:
    return isinstance(value, Real) and not isinstance(value, bool)


def _category(value: Any) -> Any:
    value = plain_name(value)
    if isinstance(value, float) and value.is_integer():
        return int(value)
    return str(value) if isinstance(value, list) else value


def attribute_of(column_name: str, cells: Sequence[Any], is_category: bool | None) -> Attribute:
    """Make an attribute of a column's cells.

    Text makes categories. So do a few whole numbers that recur, unless the caller decides.
    """
    places = [at for at, cell in enumerate(cells) if not is_missing(cell)]
    known, values = [cells[at] for at in places], np.full(len(cells), np.nan)
    if not is_category and all(map(_is_number, known)):
        values[places] = known
        places = [at for at in places if np.isfinite(values[at])]
        known, values[np.isinf(values)] = [cells[at] for at in places], np.nan
        n_values = len(np.unique(values[places]))
        are_codes = 0 < n_values <= min(MOST_CODES, len(known) / USES_OF_A_CODE)
        if is_category is False or not are_codes or (values[places] % 1).any():
            return Attribute(values)
    known = list(map(_category, known))
    categories = sorted(set(known), key=lambda x: (0, x) if _is_number(x) else (1, spelling(x)))
    code_of = {each: code for code, each in enumerate(categories)}
    values[places] = [code_of[each] for each in known]
    return Attribute(values, tuple(categories))


def is_id_like(column_name: str, attribute: Attribute) -> bool:
    """Tell whether an attribute only identifies vertices, and shows nothing that they share."""
    known = attribute.values[attribute.is_known]
    n_values, has_id_name = len(np.unique(known)), bool(IDENTIFIER.fullmatch(column_name))
    is_named_as_ids = has_id_name and suggested_role(column_name) != "numbering"
    if n_values < ID_FRACTION * len(known) or len(known) < (2 if has_id_name else FEWEST_IDS):
        return False
    is_whole = not (known % 1).any()
    is_counter = np.array_equal(known, np.arange(len(known)) + known[0])
    is_numbering = (is_counter and known[0] in (0, 1)) or (is_named_as_ids and is_whole)
    return attribute.categories is not None or is_numbering


def take_attributes(attributes: Attributes, places: NDArray[Any]) -> Attributes:
    return {column_name: each.take(places) for column_name, each in attributes.items()}


def overlaid(older: Attributes, newer: Attributes) -> Attributes:
    """Return the columns of both.

    Where they share one, the newer values count unless they are missing.
    """
    both = {**older, **newer}
    for column_name in older.keys() & newer.keys():
        old, new = older[column_name], newer[column_name]
        if old is not new:
            cells = np.where(new.is_known, new.to_numpy(), old.to_numpy()).tolist()
            both[column_name] = attribute_of(
                column_name, cells, bool(old.categories or new.categories)
            )
    return both


def check_column_name(column_name: Any, known: Collection[str]) -> str:
    """Return the name of an attribute that a user asks for."""
    if str(column_name) not in known:
        remedy = phrase("add some with with_attributes", "pass --attributes or --own-attributes")
        remedy = f"choose from {listed(known, 20)}" if known else remedy
        raise ValueError(f"there is no attribute {column_name!r}; {remedy}")
    return str(column_name)


def attributes_to_arrays(attributes: Attributes) -> dict[str, Any]:
    return {column_name: (each.values, each.categories) for column_name, each in attributes.items()}


def attributes_from_arrays(stored: Mapping[str, Any]) -> Attributes:
    return {
        column_name: Attribute(values, None if categories is None else tuple(categories))
        for column_name, (values, categories) in stored.items()
    }
