"""What the groups of a table's rows are: the columns that mark each one out."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from isfe._base.arrays import ENTRIES_AT_ONCE, spans
from isfe._base.types import Bools, Floats, Int32s
from isfe._base.wording import shown_text
from isfe._graph.matrices import is_sparse
from isfe._graph.names import Names
from isfe._similarity.origin import TableOrigin
from isfe._similarity.values import densified, has_missing, indicators, unit_length

MOST_MARKERS = 3  # of a group
LEAST_EFFECT = 0.5  # standard deviations


@dataclass(frozen=True)
class Contrasts:
    """Each group's mean of each column, beside that of all the other rows."""

    inside: Floats
    outside: Floats
    effects: Floats
    """Their difference, in the column's standard deviations."""
    errors: Floats
    """The standard errors of those."""

    @classmethod
    def of(cls, values: Any, members: Any) -> "Contrasts":
        """Compare the groups of an (n, d) table, whose `members` are a sparse (n, k) matrix.

        Missing values count in no mean.
        """
        if is_sparse(values):
            counts = np.broadcast_to(
                members.sum(axis=0)[:, None], (members.shape[1], values.shape[1])
            )
            sums, origin = (members.T @ values).toarray(), 0.0
            squares = np.ravel(values.multiply(values).sum(axis=0))
        else:
            origin = np.nan_to_num(np.fmin.reduce(values, axis=0).astype(np.float64))
            counts, sums, squares = np.zeros((3, members.shape[1], len(origin)))
            for first, count in spans(len(values), max(1, ENTRIES_AT_ONCE // len(origin))):
                chunk = values[first : first + count] - origin
                own = members[first : first + count].T
                counts += own @ ~np.isnan(chunk)
                sums += own @ (chunk := np.nan_to_num(chunk))
                squares += own @ chunk**2
            squares = squares.sum(axis=0)
        n, total = counts.sum(axis=0), sums.sum(axis=0)
        with np.errstate(invalid="ignore", divide="ignore"):
            inside, outside = sums / counts, (total - sums) / (n - counts)
            effects = (inside - outside) / np.sqrt(squares / n - (total / n) ** 2)
            errors = np.sqrt(1 / counts + 1 / (n - counts))
        return cls(
            inside + origin, outside + origin, np.nan_to_num(effects, False, 0, 0, 0), errors
        )


@dataclass(frozen=True)
class Markers:
    """For each group, the columns that set it apart most, with the most telling first."""

    column_names: Names
    contrasts: Contrasts
    columns: list[list[int]]

    @classmethod
    def of(cls, origin: TableOrigin, groups: Int32s, is_isolated: Bools) -> "Markers":
        """Pick each group's largest standardised mean differences, beyond the largest by chance."""
        values, members, metric = origin.values, indicators(groups), origin.rule.metric
        values = densified(values) if has_missing(values) else values
        contrasts = Contrasts.of(
            values.astype(np.float64) if is_sparse(values) else values, members
        )
        strengths = np.abs(contrasts.effects)
        if not (metric.is_distance or metric.compares_sets or is_sparse(values)):
            # This metric sees a row's shape alone, so a column must stand out in that too.
            with np.errstate(invalid="ignore", divide="ignore"):
                shapes = unit_length(values.astype(np.float64), metric.is_correlation)
            strengths *= Contrasts.of(shapes, members).effects * contrasts.effects > 0
        by_chance = (1 + np.sqrt(2 * np.log(strengths.size))) * contrasts.errors
        strengths[~(strengths > np.maximum(LEAST_EFFECT, by_chance))] = 0
        strengths[groups[is_isolated]] = 0
        best = np.argsort(-strengths, axis=1, kind="stable")[:, :MOST_MARKERS]
        columns = [own[row[own] > 0].tolist() for own, row in zip(best, strengths, strict=True)]
        if (transform := origin.transform).kind == "standardize":  # give means in the user's units
            inside, outside = (
                transform.centre + transform.scale * x
                for x in (contrasts.inside, contrasts.outside)
            )
            contrasts = replace(contrasts, inside=inside, outside=outside)
        return cls(origin.column_names, contrasts, columns)

    def column_name(self, column: int) -> str:
        name = self.column_names[column]
        return f"column {name}" if isinstance(name, int) else shown_text(name)

    def words(self, group: int) -> str:
        """Describe a group, as in "high CD3D (+1.9 SD), low LYZ (-0.8 SD)"."""
        effects = self.contrasts.effects[group]
        return ", ".join(
            f"{'high' if effects[j] > 0 else 'low'} {self.column_name(j)} ({effects[j]:+.1f} SD)"
            for j in self.columns[group]
        )

    def rows(self) -> list[tuple[Any, ...]]:
        """List for each marker its group, its name, the two means, and their difference in SD."""
        own = self.contrasts
        return [
            (
                group,
                self.column_names[j],
                own.inside[group, j],
                own.outside[group, j],
                own.effects[group, j],
            )
            for group, columns in enumerate(self.columns)
            for j in columns
        ]
