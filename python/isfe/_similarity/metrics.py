"""The measures by which two rows are compared."""

from dataclasses import dataclass
from typing import Any

from isfe._base.checks import check_choice


@dataclass(frozen=True)
class Metric:
    """A similarity or a distance, with the words and the columns that it needs."""

    name: str
    noun: str
    fewest_columns: int
    is_distance: bool = False
    compares_sets: bool = False
    """Whether it sees only which values are other than 0."""

    @property
    def is_correlation(self) -> bool:
        return self.name.endswith("correlation")

    @property
    def is_precomputed(self) -> bool:
        """Whether the table itself holds the distances between its rows."""
        return self.name == "distance"


METRICS = {
    each.name: each
    for each in (
        Metric("correlation", "correlation", 3),
        Metric("absolute-correlation", "absolute correlation", 3),
        Metric("rank-correlation", "rank correlation", 3),
        Metric("cosine", "cosine", 2),
        Metric("jaccard", "Jaccard index", 1, compares_sets=True),
        Metric("tanimoto", "Tanimoto similarity", 1, compares_sets=True),
        Metric("euclidean", "distance", 1, is_distance=True),
        Metric("distance", "distance", 2, is_distance=True),
    )
}


def metric_named(name: Any) -> Metric | None:
    """Look up a user's metric. None and "auto" leave the choice to `prepare_table`."""
    if name is None or (isinstance(name, str) and name == "auto"):
        return None
    return METRICS[check_choice("metric", name, tuple(METRICS))]
