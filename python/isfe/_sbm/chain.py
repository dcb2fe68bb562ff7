"""A Markov chain that moves one vertex at a time, which small classes and weak structure need."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.special import entr

from isfe import _core
from isfe._base.checks import draw_seed
from isfe._base.progress import progress
from isfe._base.types import Floats, Int32s
from isfe._graph.effort import MOST_LISTED
from isfe._model.families import Bernoulli, Poisson
from isfe._model.partition import BlockTable, Partition
from isfe._sbm.model import BlockModel

MOST_COLD_SWEEPS = 3  # later ones hardly move a vertex


@dataclass(frozen=True)
class Posterior:
    """The posterior of the labels and of the block means, for one number of classes."""

    membership: Floats
    block_means: Floats
    block_variances: Floats
    """Of the first relation's density, if that is a graph's edges; a variance of 1 is unknown."""
    evidence: float
    """An estimate of the log probability of the graph, with this many classes."""


def sweep_cost(model: BlockModel, k: int) -> float:
    """Estimate the nanoseconds that one sweep over the vertices takes, with k classes."""
    listed = sum(each.n_listed for each in model.relations)
    return 5 * listed + 100 * model.n + (80_000 + 20 * k * model.n) * len(model.relations)


class Chain:
    """A Markov chain over the labels of a block model, for annealing and for sampling."""

    def __init__(self, model: BlockModel, rng: np.random.Generator) -> None:
        self._model = model
        self._rng = rng
        sides = model.pairs.side_of(np.arange(model.n, dtype=np.int32))
        self._tables = model.partition(sides).tables
        relations = [
            (table.family.law(), table.directed, *relation.listed())
            for table, relation in zip(self._tables, model.relations, strict=True)
        ]
        self._core = _core.Chain(relations, model.n, model.n_first_side)

    @staticmethod
    def is_affordable(model: BlockModel) -> bool:
        """Tell whether the model's edges are few enough to be listed."""
        return sum(each.n_listed for each in model.relations) <= MOST_LISTED

    def _current_tables(self) -> list[BlockTable]:
        return [
            BlockTable(table.family, table.directed, sums, exposure)
            for table, (sums, exposure) in zip(self._tables, self._core.tables(), strict=True)
        ]

    def _partition(self) -> Partition:
        return Partition(self._core.labels(), self._current_tables(), self._model.n_first_side)

    def _sweep(self, temperature: float) -> int:
        """Move every vertex once at this temperature, and count those that changed class."""
        parameters = [each.family.parameters(each.means()) for each in self._current_tables()]
        return self._core.anneal(parameters, temperature, draw_seed(self._rng))

    def anneal(self, labels: Int32s, n_sweeps: int, heat: float = 1.0) -> Partition:
        """Cool (n,) labels from the temperature `heat` (1 is the posterior) to a local optimum."""
        self._core.start(labels, int(labels.max()) + 1)
        for temperature in progress(np.linspace(heat, 0, n_sweeps, endpoint=False), "annealing"):
            self._sweep(temperature)
        for _ in range(MOST_COLD_SWEEPS):
            if self._sweep(0) <= len(labels) // 200:
                break
        return self._partition()

    def _plain_table(self, partition: Partition) -> BlockTable:
        """Give the first relation's table in plain pairs, also if it is degree-corrected."""
        table = partition.tables[0]
        if type(table.family) is not Poisson:
            return table
        pairs = self._model.observed.exposure(partition.labels, len(table.sums))
        plain = BlockTable.of_ordered(Bernoulli(), table.directed, pairs, pairs)
        return replace(plain, sums=table.sums)

    def sample(self, labels: Int32s, n_sweeps: int) -> Posterior:
        """Sample the block means, the class fractions and the (n,) labels by Gibbs sampling.

        The evidence is the mean ICL of the draws plus their entropy. That lies between the sum of
        the vertices' entropies given all others, and the sum of their marginal entropies; to
        second order in their dependence, halfway.
        """
        n, k, rng = len(labels), int(labels.max()) + 1, self._rng
        self._core.start(labels, k)
        probabilities, n_kept = np.zeros((n, k)), n_sweeps - n_sweeps // 4
        moments, bound, fraction_entropy = np.zeros((2, k, k)), 0.0, 0.0
        for sweep in progress(range(n_kept - n_sweeps, n_kept), "sampling"):
            if sweep == 0:
                probabilities[:] = 0
            partition = self._partition()
            means = [table.draw(rng) for table in partition.tables]
            families = (each.family for each in partition.tables)
            parameters = [each.parameters(mean) for each, mean in zip(families, means, strict=True)]
            log_fractions = np.log(rng.gamma(partition.sizes + 1))
            entropy = self._core.sample(parameters, log_fractions, draw_seed(rng), probabilities)
            if sweep >= 0:
                table = self._plain_table(partition)
                mean, exposure = table.means(), table.exposure
                moments += np.stack([mean, mean**2 + mean * (1 - mean) / (exposure + 2)]) / n_kept
                bound += (partition.score + entropy / 2) / n_kept
                fraction_entropy += entr(partition.sizes / n).sum() / n_kept
        probabilities /= n_kept
        # Shares that wander add to every marginal entropy, but to the joint one only once.
        marginal = entr(probabilities).sum() - n * (
            entr(probabilities.mean(axis=0)).sum() - fraction_entropy
        )
        return Posterior(
            probabilities, moments[0], moments[1] - moments[0] ** 2, bound + marginal / 2
        )
