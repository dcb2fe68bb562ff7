"""The size of a table's values, by which new rows on another scale are recognised."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from isfe._base.types import Floats
from isfe._graph.names import Names
from isfe._similarity.transform import FEWEST_CORRELATED, Transform
from isfe._similarity.values import count_known, densified, row_sums, spread_rows, stored_values

MEASURED_ROWS = 2000
PLAIN_FACTOR = 4  # beyond three standard deviations of the logarithm of the rows' sizes
PLAIN_COLUMN_FACTOR = 10  # beyond two standard deviations of a column's absolute values
FEWEST_JUDGED = 5  # rows; fewer may be outliers in one column


def _log_sizes(values: Any) -> Floats:
    """Compute the logarithm of each row's mean absolute value, unless that is 0 or unknown."""
    sizes = row_sums(abs(values.astype(np.float64))) / count_known(values).clip(1)
    return np.log(sizes[sizes > 0])


def _absolute(values: Any) -> Any:
    """Make a masked array of the absolute values."""
    return np.ma.masked_invalid(np.abs(densified(values), dtype=np.float64))


def _column_limits(values: Any) -> Floats:
    """Bound the plausible size of each column's values, as an array of shape (2, d)."""
    means = _absolute(values).mean(axis=0).filled(0)
    spreads = _absolute(values).std(axis=0).filled(0)
    low = (means - 2 * spreads) / PLAIN_COLUMN_FACTOR
    high = (means + 2 * spreads) * PLAIN_COLUMN_FACTOR
    return np.array([low, np.where(high > 0, high, np.inf)])


@dataclass(frozen=True, eq=False)
class Units:
    """Summaries of many rows, which give away none of them."""

    row_limits: tuple[float, float] | None
    """The logarithms of the least and the greatest plausible size of a row; None for counts."""
    column_limits: Floats | None
    """(2, d): such limits, not logged, for each column that is a variable with its own unit."""

    @classmethod
    def of(cls, values: Any, transform: Transform) -> "Units":
        """Measure an (n, d) table before its transform."""
        if transform.row_total is not None:
            return cls(None, None)
        some = spread_rows(values, MEASURED_ROWS)
        sizes = _log_sizes(some)
        centre, spread = (sizes.mean(), sizes.std()) if len(sizes) else (0, np.inf)
        reach = min(700, 3 * spread + np.log(PLAIN_FACTOR))
        is_narrow = transform.kind == "none" and values.shape[1] < FEWEST_CORRELATED
        has_variables = is_narrow or transform.kind == "standardize"
        limits = float(centre - reach), float(centre + reach)
        return cls(limits, _column_limits(some) if has_variables else None)

    def _problem(self, values: Any, column_names: Names) -> str | None:
        """Say how (m, d) new rows are plainly on another scale, or return None."""
        if self.row_limits is None:
            known = np.nan_to_num(stored_values(values)).astype(np.float64)
            are_counts = not ((known < 0) | (known % 1 != 0)).any()
            return None if are_counts else "the fitted rows were counts, and these are not"
        sizes, (low, high) = _log_sizes(values), self.row_limits
        if len(sizes) and not low <= np.median(sizes) <= high:
            ratio = np.exp(np.median(sizes) - (low + high) / 2)
            return f"their values are {ratio:.3g} times the size of the fitted ones"
        if self.column_limits is None or values.shape[0] < FEWEST_JUDGED:
            return None
        medians, (lows, highs) = np.ma.median(_absolute(values), axis=0), self.column_limits
        odd = np.flatnonzero(np.ma.filled((medians < lows) | (medians > highs), False))
        return next(
            (f"their column {column_names[j]!r} is far from the fitted one" for j in odd.tolist()),
            None,
        )

    def check(self, values: Any, column_names: Names) -> None:
        """Refuse new (m, d) rows that are plainly on another scale."""
        if problem := self._problem(spread_rows(values, MEASURED_ROWS), column_names):
            raise ValueError(
                f"the new rows are on another scale: {problem}; give them as the fitted table was "
                "given, as isfe transforms them itself"
            )
