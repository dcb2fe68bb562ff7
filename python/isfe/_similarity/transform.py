"""Preparing a table's values as its field would, and choosing the metric that suits them.

docs/measurements.md states the rule. In short: counts and intensities get logarithms, columns in
unlike units are standardised, and only a table of many like columns is compared by correlation.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from isfe._base.checks import check_choice
from isfe._base.types import Floats
from isfe._graph.matrices import is_sparse
from isfe._similarity.metrics import METRICS, Metric
from isfe._similarity.values import by_chunks, row_sums, spread_rows

TRANSFORMS = ("auto", "none", "log", "standardize")
JUDGED_VALUES = 2_000_000
FEWEST_CORRELATED = 20  # columns; with fewer, a row's mean and spread are much of what it says
WIDE_TABLE = 100  # columns; so many are readings of one instrument, and no list of variables
SKEWED = 2.0  # the skewness of an exponential distribution
WIDE_RANGE = 30  # high over low values; numbers that were logged before span less
MOST_NEGATIVE_MASS = 0.05  # of the absolute values; subtracting a background leaves a little
ZEROS_OF_COUNTS = 0.2  # of the values, by which a narrow table of whole numbers is one of counts
OVER_MEDIAN_SPREAD = (4, 10)  # the largest SD, in a narrow table and in a wider one
OVER_LEAST_SPREAD = 15  # likewise, in a narrow table
MOST_VARIABLES = 50  # columns; in a wider table, some hardly vary even in like units


@dataclass(frozen=True, eq=False)
class Transform:
    """What is done to a table's rows before they are compared, and likewise to new rows."""

    kind: str = "none"
    """One of "none", "log" for sign(x) log(1 + |x| / scale), and "standardize"."""
    centre: Floats | float = 0.0
    scale: Floats | float = 1.0
    """Each is one number, or one for each column."""
    row_total: float | None = None
    """For counts, what each row is scaled to add up to before the logarithm."""

    def _of_dense(self, rows: Floats) -> Floats:
        """Standardise (m, d) rows, or scale them to one total and take logarithms."""
        if self.kind == "standardize":
            return (rows - self.centre) / self.scale
        if self.row_total is not None:
            totals = np.nansum(rows, axis=1) / (~np.isnan(rows)).mean(axis=1)
            rows = rows * (self.row_total / np.where(totals > 0, totals, 1))[:, None]
        return np.sign(rows) * np.log1p(np.abs(rows) / self.scale)

    def apply(self, values: Any) -> Any:
        """Transform an (n, d) table. A sparse one stays sparse, unless it is to be centred."""
        if self.kind == "none":
            return values
        dtype = np.float64 if values.dtype == np.float64 and self.kind != "log" else np.float32
        if not is_sparse(values) or np.any(self.centre):
            return by_chunks(
                self._of_dense, values.toarray() if is_sparse(values) else values, dtype
            )
        result = values.astype(dtype)
        if self.row_total is not None:
            totals = row_sums(values).repeat(np.diff(values.indptr))
            result.data *= self.row_total / np.where(totals > 0, totals, 1)
        result.data /= np.broadcast_to(self.scale, values.shape[1])[result.indices]
        if self.kind == "log":
            result.data = np.sign(result.data) * np.log1p(np.abs(result.data))
        return result

    def describe(self) -> str:
        """Say what it does, or nothing if it does nothing."""
        if self.kind == "standardize":
            return "standardised the columns"
        equalised = "gave the rows of counts one total, and " * (self.row_total is not None)
        return f"{equalised}took logarithms" * (self.kind == "log")


def _skewness(values: NDArray[Any], axis: int | None) -> Any:
    """Compute the third standardised moment of a masked array."""
    centred = values - values.mean(axis=axis)
    squares = centred * centred
    return (squares * centred).mean(axis=axis) / squares.mean(axis=axis) ** 1.5


class _Profile:
    """The statistics of a sample of an (n, d) table's rows, by which the rule decides."""

    def __init__(self, values: Any) -> None:
        self.width = values.shape[1]
        some = spread_rows(values, max(50, JUDGED_VALUES // self.width))
        dense = (some.toarray() if is_sparse(some) else some).astype(np.float64)
        self.rows = np.ma.masked_invalid(dense)
        self.known = self.rows.compressed()
        self.spreads = self.rows.std(axis=0).filled(0)

    @cached_property
    def is_whole(self) -> bool:
        """Whether all values are whole numbers from 0."""
        return bool(self.known.min(initial=0) >= 0 and not (self.known % 1).any())

    @cached_property
    def is_binary(self) -> bool:
        return self.is_whole and self.known.max(initial=0) <= 1

    @cached_property
    def are_counts(self) -> bool:
        """Whether the values count things of one kind, so that a row's total is its depth."""
        has_zeros = np.mean(self.known == 0) > ZEROS_OF_COUNTS
        is_wide = self.width >= (FEWEST_CORRELATED if has_zeros else WIDE_TABLE)
        return self.is_whole and not self.is_binary and is_wide

    @cached_property
    def wants_logs(self) -> bool:
        """Whether the values are counts or intensities: positive, skewed, and of a wide range."""
        positive = self.known[self.known > 0]
        negative_mass = -self.known[self.known < 0].sum()
        if (
            self.is_binary
            or not len(positive)
            or negative_mass > MOST_NEGATIVE_MASS * positive.sum()
        ):
            return False
        low, high = np.quantile(positive, [0.01, 0.999])
        if high < WIDE_RANGE * low and not self.are_counts:
            return False
        # In a narrow table, the skewness of all values together may come from unlike units.
        if self.width >= WIDE_TABLE or self.are_counts:
            return bool(_skewness(self.known, None) > SKEWED) if np.ptp(self.known) else False
        return bool(np.ma.median(_skewness(self.rows, 0)) > SKEWED)

    @cached_property
    def are_components(self) -> bool:
        """Whether the columns look like principal components: centred, and of falling variance."""
        means, spreads = self.rows.mean(axis=0).filled(0), self.spreads
        is_centred = np.linalg.norm(means) < 0.3 * np.linalg.norm(spreads)
        first, second = np.triu_indices(min(self.width, WIDE_TABLE), 1)
        falls = np.mean(spreads[first] > spreads[second]) if len(first) else 0
        return bool(is_centred and falls > 0.85 and self.width > 2)

    @cached_property
    def has_unlike_units(self) -> bool:
        """Whether a few columns vary so much more than others that they would decide alone."""
        varying = self.spreads[self.spreads > 0]
        if self.is_binary or self.are_components or not len(varying):
            return False
        least, median, largest = np.quantile(varying, [0, 0.5, 1], method="lower")
        if self.width > MOST_VARIABLES:
            return bool(largest > OVER_MEDIAN_SPREAD[1] * median)
        return bool(largest > min(OVER_MEDIAN_SPREAD[0] * median, OVER_LEAST_SPREAD * least))

    @cached_property
    def are_z_scores(self) -> bool:
        """Whether the user has standardised a list of variables already."""
        is_unit = np.allclose(self.spreads[self.spreads > 0], 1, atol=0.1)
        is_centred = np.abs(self.rows.mean(axis=0).filled(0)).max() < 0.1
        return self.width < WIDE_TABLE and bool(is_unit and is_centred)


def _noise_floor(values: NDArray[Any]) -> float:
    """Estimate the size below which intensities are noise, and the logarithm should be linear."""
    negative, positive = -values[values < 0], values[values > 0]
    if len(negative) > 0.01 * len(values):  # these show the noise around 0
        return float(np.quantile(negative, 0.95))
    return float(np.quantile(positive, 0.01)) if len(positive) else 1.0


def _logarithm(profile: _Profile) -> Transform:
    """Fit log(1 + x) to counts, after giving the rows their median total, or to intensities."""
    if profile.are_counts:
        return Transform(
            "log", row_total=float(np.median(row_sums(profile.rows.filled(np.nan)))) or 1.0
        )
    if profile.width >= WIDE_TABLE:
        return Transform("log", scale=_noise_floor(profile.known))
    return Transform("log", scale=np.array([_noise_floor(x.compressed()) for x in profile.rows.T]))


def _standardisation(values: Any) -> Transform:
    """Fit z-scores. A sparse table is only scaled, which changes no distance."""
    from sklearn.preprocessing import StandardScaler

    scaler = StandardScaler(with_mean=not is_sparse(values)).fit(spread_rows(values, 100_000))
    return Transform("standardize", 0.0 if is_sparse(values) else scaler.mean_, scaler.scale_)


def choose_preparation(values: Any, metric: Metric | None, kind: Any) -> tuple[Transform, Metric]:
    """Fit the transform of an (n, d) table, and choose its metric, where the user has not.

    With a named metric, "auto" leaves the values as they are.
    """
    check_choice("transform", kind, TRANSFORMS)
    if metric and kind in ("auto", "none"):
        return Transform(), metric
    if metric and (metric.is_precomputed or metric.compares_sets):
        raise ValueError(f"a {metric.noun} takes the values as they are; leave out the transform")
    profile = _Profile(values)
    if kind == "auto":
        kind = (
            "log" if profile.wants_logs else "standardize" if profile.has_unlike_units else "none"
        )
    transform = Transform()
    if kind != "none":
        transform = _logarithm(profile) if kind == "log" else _standardisation(values)
    are_coordinates = kind == "standardize" or profile.are_components or profile.are_z_scores
    is_profile = profile.width >= FEWEST_CORRELATED and not are_coordinates
    return transform, metric or METRICS["correlation" if is_profile else "euclidean"]
