"""From a table as it was given to the values that are compared."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from isfe._base.wording import option
from isfe._similarity.checks import check_finite, check_shape, note_traps
from isfe._similarity.distances import checked_distances, distances_of_pairs, lists_pairs
from isfe._similarity.measurements import ALL_NUMBERS, Measurements, measurements_of
from isfe._similarity.metrics import METRICS, Metric, metric_named
from isfe._similarity.raw_table import RawTable
from isfe._similarity.transform import Transform, choose_preparation
from isfe._similarity.units import Units


@dataclass(frozen=True)
class TableOptions:
    """A user's choices of what is compared, and how."""

    metric: Metric | None = None
    transform: str = "auto"
    columns: Any = None
    drop: Any = None
    transpose: bool = False

    @classmethod
    def checked(cls, metric: Any, threshold: Any, *others: Any) -> "TableOptions":
        """Look up the metric. A threshold needs a known scale, and so implies a correlation."""
        implied = None if threshold is None else METRICS["correlation"]
        return cls(metric_named(metric) or implied, *others)


@dataclass(frozen=True, eq=False)
class PreparedTable:
    """Measurements after their transform, with the metric that compares their rows."""

    rows: Measurements
    metric: Metric
    transform: Transform
    units: Units | None
    """The size of the values before the transform; None for distances."""

    def take(self, rows: NDArray[np.intp]) -> "PreparedTable":
        """Keep these rows, in this order."""
        return replace(self, rows=self.rows.take(rows))


def prepare_table(table: RawTable, options: TableOptions, notes: list[str]) -> PreparedTable:
    """Choose, check and transform a table's measurements. What is done is added to `notes`."""
    are_distances = bool(options.metric and options.metric.is_precomputed)
    if are_distances and lists_pairs(table):
        rows = distances_of_pairs(table, options.columns)
    else:
        # In a matrix of distances, the name of a column is that of a vertex, and suggests no role.
        is_square = are_distances and table.numbers.shape[0] == table.numbers.shape[1]
        columns = ALL_NUMBERS if is_square and options.columns is None else options.columns
        rows = measurements_of(table, columns, options.drop, options.transpose, notes)
    check_shape(rows, options.metric)
    if not are_distances:
        check_finite(rows)
    transform, metric = choose_preparation(rows.values, options.metric, options.transform)
    if are_distances:
        return PreparedTable(checked_distances(rows, notes), metric, transform, None)
    if done := transform.describe():
        notes.append(done + f" ({option('transform')} sets that)" * (options.transform == "auto"))
    units = Units.of(rows.values, transform)
    rows = replace(rows, values=transform.apply(rows.values))
    note_traps(rows, metric, notes)
    return PreparedTable(rows, metric, transform, units)
