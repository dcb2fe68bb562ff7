"""What a summary adds where the vertices are rows of a table, or a sample of them."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from isfe._estimators.partitioning import PartitionEstimator, vote_on_rows
from isfe._graph.names import Names
from isfe._io.csv_output import write_csv
from isfe._similarity.placing import Votes
from isfe._similarity.prepare import SampledTable
from isfe._summary.fitted import Fitted


@dataclass(frozen=True)
class PlacedRows:
    """The group of every row of a table of which a sample was fitted."""

    names: Names
    votes: Votes
    n_fitted: int

    @classmethod
    def of(cls, fitted: Fitted, sampled: SampledTable) -> "PlacedRows | None":
        """None for a method that finds no groups."""
        if not isinstance(fitted.fit, PartitionEstimator) or fitted.groups is None:
            return None
        votes = vote_on_rows(fitted.fit, sampled.table.rows.values, fitted.groups)
        votes.groups[sampled.rows] = fitted.groups
        votes.positions[sampled.rows] = fitted.fit.positions_
        if fitted.confidence is not None:
            votes.confidence[sampled.rows] = fitted.confidence
        return cls(sampled.table.rows.names, votes, len(sampled.rows))

    def sentence(self) -> str:
        n_rows = len(self.names)
        return (
            f"Those are a random sample of the table's {n_rows:,} rows. The other "
            f"{n_rows - self.n_fitted:,} were placed by their nearest sampled rows, with a "
            f"mean confidence of {np.mean(self.votes.confidence):.2f}; groups.csv has all."
        )

    def write(self, folder: Path) -> None:
        """Writes the tables of the groups anew, with all the rows."""
        groups, confidence = self.votes.groups.tolist(), self.votes.confidence.round(4).tolist()
        write_csv(folder / "groups.csv", ("vertex", "group"), zip(self.names, groups, strict=True))
        rows = zip(self.names, groups, confidence, strict=True)
        write_csv(folder / "group_confidence.csv", ("vertex", "group", "confidence"), rows)
