"""Telling which columns of numbers are no measurements.

A column is set aside only if its values bear out what its name suggests, or leave no other
reading. The order of the rows plays no part.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from isfe._base.types import Floats
from isfe._base.wording import option
from isfe._graph.attributes import FEWEST_IDS, ID_FRACTION, USES_OF_A_CODE
from isfe._graph.column_names import Role, suggested_role, words_of
from isfe._graph.names import Names

FEWEST_COUNTED = 8  # rows; fewer may be consecutive numbers by chance
ZEROS_OF_A_COUNT = 0.3  # with so many, a column such as "year" may well count a word
MOST_LABEL_CODES = 100
CHROMOSOME_WORDS = {"chr", "chrom", "chromosome", "seqname", "seqnames", "contig"}
CALENDAR = {"year": (1800, 2100), "month": (1, 12), "week": (1, 53), "day": (1, 31)}
UNIX_TIMES = ((3e8, 4e9), (3e11, 4e12))  # in seconds and in milliseconds
SMALLEST_COORDINATE = 1e4  # the median of genomic positions


def _are_compact_dates(values: Floats) -> bool:
    """Tell whether numbers are days as in 20240131."""
    years, months, days = values // 10_000, values // 100 % 100, values % 100
    return bool(
        ((abs(years - 2000) <= 100) & (abs(months - 6.5) < 6) & (abs(days - 16) < 16)).all()
    )


def _is_sum_of_others(numbers: NDArray[Any], at: int) -> bool:
    """Tell whether a column is the sum of a run of two or more columns that ends beside it."""
    rows = np.nan_to_num(numbers[:300].astype(np.float64))
    runs = (side.cumsum(axis=1)[:, 1:] for side in (rows[:, :at][:, ::-1], rows[:, at + 1 :]))
    return any(np.isclose(sums, rows[:, [at]], rtol=1e-3).all(axis=0).any() for sums in runs)


@dataclass(frozen=True)
class _WholeColumn:
    """A named column of whole numbers."""

    name: Any
    values: Floats
    """Those that are known."""
    is_among_counts: bool

    @cached_property
    def n_values(self) -> int:
        return len(np.unique(self.values))

    @property
    def is_distinct(self) -> bool:
        return self.n_values >= ID_FRACTION * len(self.values)

    @property
    def is_counter(self) -> bool:
        """Whether the values are consecutive numbers, in any order."""
        return FEWEST_COUNTED <= len(self.values) == self.n_values == np.ptp(self.values) + 1

    def _lies_within(self, low: float, high: float) -> bool:
        return bool(low <= self.values.min() and self.values.max() <= high)

    def _looks_like_dates(self) -> bool:
        words = words_of(self.name)
        is_unit = words[-1] == "year" or (len(words) == 1 and words[0] in CALENDAR)
        if is_unit and self._lies_within(*CALENDAR[words[-1]]):
            return True
        return any(self._lies_within(*each) for each in UNIX_TIMES)

    def bears_out(self, role: Role, has_chromosomes: bool) -> bool:
        """Tell whether the values are what a name of this role suggests."""
        if self.is_among_counts and np.mean(self.values == 0) >= ZEROS_OF_A_COUNT:
            return role == "labels" and words_of(self.name)[-1] in ("target", "label", "y")
        if role == "ids":
            is_called_id = words_of(self.name)[-1:] in (["id"], ["ids"])
            return self.is_distinct or (is_called_id and self.values.min() >= 0)
        if role == "labels":
            return self.n_values <= min(MOST_LABEL_CODES, len(self.values) / USES_OF_A_CODE)
        if role == "dates":
            return self._looks_like_dates()
        is_far_along = np.median(self.values) >= SMALLEST_COORDINATE
        return role == "positions" and bool(has_chromosomes or is_far_along)


def _role_of(column: _WholeColumn, is_first: bool, has_chromosomes: bool) -> Role | None:
    """Decide what a column of whole numbers is, or ask if its values leave that open."""
    suggested = suggested_role(column.name)
    if has_chromosomes and str(column.name).lower() in ("length", "width"):
        suggested = "positions"
    if column.is_counter and (suggested or (is_first and column.values.min() in (0, 1))):
        return "ids"
    if _are_compact_dates(column.values):
        return "dates"
    if suggested and column.bears_out(suggested, has_chromosomes):
        return suggested
    all_differ = column.n_values == len(column.values) >= FEWEST_IDS
    if column.is_counter or (suggested == "numbering" and all_differ):
        raise ValueError(
            f"the column {column.name!r} may be ids or a measurement, as its whole numbers all "
            f"differ; leave it out with {option('drop')}, or name the measurements with "
            f"{option('columns')}"
        )
    return None


def roles_of_columns(
    numbers: NDArray[Any], names: Names, judged: Sequence[int], other_names: Names
) -> dict[int, Role]:
    """Find those of the `judged` columns of an (n, d) table that are no measurements.

    `other_names` are those of the table's columns of text.
    """
    some = numbers[:: 1 + len(numbers) // 300].astype(np.float64)
    with np.errstate(invalid="ignore"):
        may_be_whole = ((some % 1 == 0) | np.isnan(some)).all(axis=0)
    has_chromosomes = any(str(x).lower() in CHROMOSOME_WORDS for x in [*names, *other_names])
    # A column that repeats a value is no counter or date, so only its name could make it suspect.
    ordered = np.sort(some, axis=0)
    is_suspect = (np.diff(ordered, axis=0) != 0).all(axis=0) | (ordered[0] > 1e7) | has_chromosomes
    roles: dict[int, Role] = {}
    for at in judged:
        suggested = suggested_role(names[at])
        if suggested == "totals" and _is_sum_of_others(numbers, at):
            roles[at] = "totals"
        elif may_be_whole[at] and (suggested or is_suspect[at]):
            values = numbers[:, at].astype(np.float64)
            column = _WholeColumn(
                names[at], values[np.isfinite(values)], may_be_whole.mean() > 0.75
            )
            is_whole = len(column.values) and not (column.values % 1).any()
            if is_whole and (role := _role_of(column, at == 0, has_chromosomes)):
                roles[at] = role
    return roles
