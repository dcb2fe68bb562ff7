"""A partition with the sums of its blocks: all that its score depends on."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from isfe import _core
from isfe._base.arrays import compact
from isfe._base.types import Floats, Int32s
from isfe._model.families import Bernoulli, Family, Normal
from isfe._model.step_graphon import StepGraphon
from isfe._model.weight_laws import WEIGHT_LAWS


@dataclass(frozen=True, eq=False)
class BlockTable:
    """Block (a, b) holds the pairs from class a to class b, each once."""

    family: Family
    directed: bool
    sums: Floats
    exposure: Floats

    @classmethod
    def of_ordered(
        cls, family: Family, directed: bool, sums: Floats, exposure: Floats
    ) -> "BlockTable":
        """Convert (k, k) sums over ordered pairs, which count a class's own pairs twice."""
        once = 1 - np.eye(len(sums)) / (np.inf if directed else 2)
        return cls(family, directed, sums * once, exposure * once)

    def coarsened(self, classes: Int32s) -> "BlockTable":
        """Sum the table's blocks into those of coarser classes."""
        return self.reshared(np.eye(classes.max() + 1)[classes])

    def reshared(self, members: Floats) -> "BlockTable":
        """Redistribute the table to other parts, by the fraction of each class in each part."""
        twice = 1 + np.eye(len(members)) * (not self.directed)
        return self.of_ordered(
            self.family,
            self.directed,
            members.T @ (self.sums * twice) @ members,
            members.T @ (self.exposure * twice) @ members,
        )

    def means(self) -> Floats:
        return self.family.mean(self.sums, self.exposure)

    def draw(self, rng: np.random.Generator) -> Floats:
        means = self.family.draw(self.sums, self.exposure, rng)
        return means if self.directed else np.where(np.tri(len(means), dtype=bool), means.T, means)


@dataclass(frozen=True, eq=False)
class Partition:
    labels: Int32s
    tables: Sequence[BlockTable]
    n_first_side: int
    """The vertices from here on, if any, are a second side, with classes of its own."""

    @property
    def k(self) -> int:
        return len(self.tables[0].sums)

    @cached_property
    def sizes(self) -> Floats:
        return np.bincount(self.labels).astype(np.float64)

    @cached_property
    def sides(self) -> Int32s:
        sides = np.zeros(self.k, np.int32)
        sides[self.labels[self.n_first_side :]] = 1
        return sides

    @cached_property
    def score(self) -> float:
        """The integrated classification likelihood (ICL), in nats."""
        return self.merge_path(self.k, 1)[1][self.k]

    def coarsened(self, classes: Int32s) -> "Partition":
        """Merge the classes into coarser ones, and sum the tables accordingly."""
        tables = [each.coarsened(classes) for each in self.tables]
        return Partition(classes[self.labels], tables, self.n_first_side)

    def merge_path(self, fewest: int, n_threads: int) -> tuple[Int32s, dict[int, float]]:
        """List the greedy merges (kept, absorbed) down to `fewest` classes, and each ICL."""
        return merge_path(self.tables, self.sizes, self.sides, fewest, n_threads)


def merge_path(
    tables: Sequence[BlockTable], sizes: Floats, sides: Int32s, fewest: int, n_threads: int
) -> tuple[Int32s, dict[int, float]]:
    """Compute `Partition.merge_path` from the classes' sizes and sides, without their members."""
    laws = [(each.family.law(), each.directed, each.sums, each.exposure) for each in tables]
    merges, scores = _core.merge_path(laws, sizes, sides, fewest, n_threads)
    by_count = dict(zip(range(len(sizes), 0, -1), scores.tolist(), strict=False))
    return np.array(merges, np.int32).reshape(-1, 2), by_count


def merged(labels: Int32s, merges: Int32s, k: int) -> Int32s:
    """Apply to (n,) labels as many of the (kept, absorbed) merges as leave k classes."""
    classes = list(range(labels.max() + 1))
    # From the last merge back, each kept class already knows where it ends up.
    for kept, absorbed in reversed(merges[: max(0, len(classes) - k)].tolist()):
        classes[absorbed] = classes[kept]
    return compact(np.array(classes, np.int32)).take(labels)


def graphon_table(graphon: StepGraphon, exposure: Floats) -> BlockTable:
    """Recover a quotient's table of sums, from the (k, k) ordered pairs of its blocks."""
    values = graphon.values
    family: Family = Bernoulli()
    if graphon.family is not None:
        presence = np.maximum(1 if graphon.presence is None else graphon.presence, 1e-12)
        means = values / presence
        scatter = WEIGHT_LAWS[graphon.family].variance(means, graphon.spread)
        fractions = exposure + 1e-300
        noise = np.average(presence * (scatter + means**2) - values**2, weights=fractions)
        size = float(np.average(values**2, weights=fractions)) or 1.0
        family = Normal(size, max(noise, 1e-6 * size))
    return BlockTable.of_ordered(family, graphon.directed, values * exposure, exposure)
