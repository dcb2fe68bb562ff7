"""Choosing the classes: their number, their members, and the uncertainty of both."""

import itertools
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from isfe._base.arrays import class_means
from isfe._base.checks import draw_seed
from isfe._base.parallel import together
from isfe._base.types import Floats, Int32s
from isfe._graph.effort import (
    AMPLE_DEGREE,
    HIGHEST_ANNEALED_DEGREE,
    SAMPLING_BUDGET,
    SEARCH_BUDGET,
    count_overlapping,
)
from isfe._model.partition import Partition
from isfe._sbm.chain import Chain, Posterior, sweep_cost
from isfe._sbm.gaussian_mixture import fit_mixture, without_degrees
from isfe._sbm.model import BlockModel
from isfe._sbm.posterior import posterior, tempered
from isfe._sbm.search import BestPartitions, best_count, quick_search, split_to
from isfe._sbm.split_merge import SplitMerge, split_classes

SWEEPS_PER_START = 40  # enough for a round or two of splitting and merging
MOST_STARTS = 3
SAMPLES = (16, 120)  # sweeps: fewer leave the probabilities rough, and more hardly change them
MOST_WEAK_CLASSES = 12  # each count up to the rank is sampled, so more would take too long
FRESH_SEARCHES = 5  # that temper the probabilities, as the annealed ones share their starts
SURE_OF_CLASS = 0.995  # a mean probability of the likeliest class that sampling would not lower


@dataclass(frozen=True)
class Classes:
    """The (n,) labels, the (n, k) class probabilities, and the log evidence by class count."""

    labels: Int32s
    membership: NDArray[Any]
    scores: dict[int, float]
    agreement: float | None
    """The mean adjusted Rand index between independent searches, if there were several."""
    posterior: Posterior | None


def affordable_sweeps(model: BlockModel, k: int) -> int:
    """Count the sweeps of a chain with k classes that the budget allows."""
    degree = 2 * model.relations[0].n_listed / model.n
    return int(SEARCH_BUDGET / max(1, degree / AMPLE_DEGREE) / sweep_cost(model, k))


def _adjusted_rand(first: Int32s, second: Int32s) -> float:
    """Compute the adjusted Rand index. scikit-learn's spends much of a small fit on its checks."""

    def together(labels: NDArray[Any]) -> float:
        sizes = np.bincount(labels).astype(np.float64)
        return float(sizes @ (sizes - 1))

    one, other, both = map(together, (first, second, first * (second.max() + 1) + second))
    by_chance = one * other / max(1, len(first) * (len(first) - 1))
    room = (one + other) / 2 - by_chance
    return (both - by_chance) / room if room else 1.0


def _likeliest(membership: NDArray[Any], labels: Int32s) -> Int32s:
    """Assign each vertex to its likeliest class, unless that would empty its own; (n,)."""
    likeliest = membership.argmax(axis=1).astype(np.int32)
    while not (sizes := np.bincount(likeliest, minlength=membership.shape[1])).all():
        likeliest = np.where(sizes[labels] == 0, labels, likeliest)
    return likeliest


def _tempered_by(theirs: Floats, membership: Floats, labels: Int32s) -> Floats:
    """Mix the (n, k) membership with that of other searches, wherever they are less sure.

    A vertex keeps its likeliest class, the one in `labels`, which is that of the best search.
    """
    own = np.arange(len(labels)), labels
    lead, deficit = (each[own][:, None] - each for each in (membership, theirs))
    room = np.divide(lead, lead - deficit, out=np.ones_like(lead), where=deficit < 0).min(axis=1)
    fraction = (0.5 * room * (theirs[own] < membership[own]))[:, None]
    return (1 - fraction) * membership + fraction * theirs


def _capped(membership: Floats, labels: Int32s, doubt: float) -> Floats:
    """Lower the (n, k) membership of each vertex's own class to 1 - `doubt`, or to a half.

    The excess goes to the classes that its class is confused with, if there are any.
    """
    own, k = (np.arange(len(labels)), labels), membership.shape[1]
    rivals = class_means(labels, membership) * (1 - np.eye(k))
    totals = rivals.sum(axis=1)
    excess = (membership[own] - max(0.5, 1 - doubt)).clip(0) * (totals > 0)[labels]
    capped = membership + excess[:, None] * (rivals / totals.clip(1e-300)[:, None])[labels]
    capped[own] -= excess
    return capped


class ClassSearch:
    """The search for a block model's classes, from (n, d) points of the vertices.

    `rank` counts the eigenvalues that are clear of the noise. `partitions` are any that were
    already scored under this model; without them it begins with `quick_search`.
    """

    def __init__(
        self,
        model: BlockModel,
        points: Floats,
        rank: int,
        rng: np.random.Generator,
        partitions: BestPartitions | None = None,
    ) -> None:
        self.model, self.points, self.rank, self._rng = model, points, rank, rng
        self._partitions = partitions or BestPartitions(model.n_threads)
        if partitions is None:
            quick_search(model, points, 1, model.n if points.any() else 1, self._partitions, rng)
        self._sampled: dict[int, tuple[Int32s, Posterior]] = {}
        self._annealed: list[Int32s] = []
        """What each independent start of the annealed search ended with."""

    @cached_property
    def _chain(self) -> Chain:
        return Chain(self.model, self._rng)

    def _scores(self) -> dict[int, float]:
        """Collect each count's best log evidence: its ICL, or any higher estimate from sampling."""
        scores = dict(self._partitions.scores)
        for k, (_, found) in self._sampled.items():
            scores[k] = max(scores.get(k, -np.inf), found.evidence)
        return dict(sorted(scores.items()))

    def _anneal(self, fewest: int, most: int) -> None:
        """Run the split-merge search from the best partition so far, and from fresh starts."""
        model, partitions = self.model, self._partitions
        if not Chain.is_affordable(model):
            return

        def merge(partition: Partition) -> Int32s:
            down_to = max(fewest, min(most, partition.k * 3 // 4))
            return partitions.add(partition, fewest, most, down_to)

        labels = partitions.labels(partitions.best_count(fewest, most))
        n_sweeps = affordable_sweeps(model, int(labels.max()) + 1)
        n_starts = int(np.clip(-(-n_sweeps // SWEEPS_PER_START), 1, MOST_STARTS))
        length = int(np.clip(n_sweeps // n_starts // 6, 3, 8))
        search, n_rounds = SplitMerge(model, self._chain, length, merge), n_sweeps // n_starts // 15
        self._annealed = []
        for start in range(n_starts):
            if start:
                labels = quick_search(model, self.points, fewest, most, partitions, self._rng)
            self._annealed.append(search.run(labels, self.points, n_rounds, self._rng).labels)
        self._anneal_nearby_counts(fewest, most, min(n_sweeps // 10, 8))

    def _anneal_nearby_counts(self, fewest: int, most: int, n_sweeps: int) -> None:
        """Anneal the counts next to the best one, so that their scores can be compared with it."""
        partitions, settled = self._partitions, set[int]()
        for _ in range(max(3, n_sweeps)):
            best = partitions.best_count(fewest, most)
            nearby = [k for k in (best, best + 1, best - 1) if fewest <= k <= most]
            if (k := next((each for each in nearby if each not in settled), None)) is None:
                return
            starts = [partitions.labels(k)] if k in partitions.scores else []
            if k - 1 in partitions.scores and (k > best or not starts):
                starts.append(split_classes(partitions.labels(k - 1), self.points, 1, self._rng))
            for labels in starts:
                partitions.add(self._chain.anneal(labels, n_sweeps, 0.5), k, k, k - 1)
            settled.add(k)

    def _repays_annealing(self) -> bool:
        """Tell whether the degrees are so low that moving single vertices is worth its time."""
        model = self.model
        n_edges = sum(each.n_listed for each in model.relations) - len(model.observed.hidden)
        degree, k = 2 * n_edges / model.pairs.n_indices, self._partitions.best_count(1, model.n)
        return degree <= AMPLE_DEGREE or (
            degree < HIGHEST_ANNEALED_DEGREE and affordable_sweeps(model, k) > 0
        )

    def _sample_weak_classes(self) -> None:
        """Estimate the evidence of more classes by sampling, if more eigenvalues are clear.

        The ICL misses classes whose members are all uncertain, as it pays for fixing every label.
        """
        model, found = self.model, self._partitions.best_count(1, self.model.n)
        rank = self.rank * len(model.pairs.vertex_sides())
        if not found < rank <= MOST_WEAK_CLASSES:
            return
        for k in sorted(set(range(found, rank + 1)) - set(self._sampled)):
            leading = self.points[:, : None if model.pairs.has_sides else k]
            if not Chain.is_affordable(model):
                leading = without_degrees(leading)
            if k == found:
                labels = self._partitions.labels(k)
            else:
                labels = split_to(model.kmeans(leading, k, self._rng), k)
            if Chain.is_affordable(model):
                self._sampled[k] = (labels, self._chain.sample(labels, SAMPLES[1]))
            elif k > found:
                self._sampled[k] = (labels, self._from_mixture(leading, labels, found))

    def _from_mixture(self, points: Floats, labels: Int32s, n_known: int) -> Posterior:
        """Approximate the posterior of a graph that is too large to sample, by a Gaussian mixture.

        Its evidence is that of the `n_known` classes, plus what the mixture's BIC gains over
        theirs.
        """
        sides, k = self.model.pairs.vertex_sides(), int(labels.max()) + 1
        more, known = (
            fit_mixture(points, x, sides) for x in (labels, self._partitions.labels(n_known))
        )
        evidence = self._partitions.scores[n_known] + more.evidence - known.evidence
        return Posterior(more.membership, np.zeros((k, k)), np.ones((k, k)), evidence)

    def _restrict(self, fewest: int, most: int) -> None:
        """Search again within the allowed counts, unless one was met near the best count."""
        scores = self._scores()
        best = max(scores, key=scores.__getitem__)
        nearest, reach = best_count(scores, fewest, most), 1 + best // 8
        is_far = abs(nearest - best) > reach and nearest not in self._sampled
        is_unexplored = best == min(scores) < fewest
        if is_far or is_unexplored or not fewest <= nearest <= most:
            quick_search(self.model, self.points, fewest, most, self._partitions, self._rng)
            self._anneal(fewest, most)

    def _best(self, fewest: int, most: int) -> tuple[Int32s, Posterior | None]:
        """Give the labels of the best allowed count, and their posterior if it was sampled."""
        scores = self._scores()
        k = best_count(scores, fewest, most)
        if k in self._sampled and self._sampled[k][1].evidence >= scores[k]:
            labels, found = self._sampled[k]
            return _likeliest(found.membership, labels), found
        return self._partitions.labels(k), None

    def quick_labels(self) -> Int32s:
        """Find the best (n,) labels without annealing."""
        self._sample_weak_classes()
        return self._best(1, self.model.n)[0]

    def _sample(self, whole: BlockModel, labels: Int32s, affordable: float) -> Posterior:
        """Run the Gibbs sampler from these labels, for about as many sweeps as are `affordable`."""
        chain = self._chain if whole is self.model else Chain(whole, self._rng)
        return chain.sample(labels, int(np.clip(affordable, *SAMPLES)))

    def _of_other_searches(
        self, whole: BlockModel, labels: Int32s, rng: np.random.Generator
    ) -> tuple[Floats, float]:
        """Average the (n, k) membership of independent searches, in the classes of `labels`.

        A chain stays near the partition that it starts from, so it knows of no other mode. Also
        returns how likely a further search is to move a vertex that none of these moved: the
        Good-Turing estimate, from the vertices that just one did.
        """
        from scipy.optimize import linear_sum_assignment  # slow to import, and seldom needed

        k, chain = int(labels.max()) + 1, Chain(self.model, rng)
        n_fresh = int(np.clip(affordable_sweeps(self.model, k) // 2, 1, FRESH_SEARCHES))
        starts = (self.model.kmeans(self.points, k, rng) for _ in range(n_fresh))
        others = [*self._annealed, *(chain.anneal(x, 4).labels for x in starts)]
        theirs, n_moves = np.zeros((len(labels), k)), np.zeros(len(labels), np.intp)
        for other in others:
            table = np.bincount(other * k + labels, minlength=(other.max() + 1) * k).reshape(-1, k)
            # One to one where possible, or a class that the other search splits would seem sure.
            counterparts, (rows, columns) = table.argmax(axis=1), linear_sum_assignment(-table)
            counterparts[rows] = columns
            probabilities = np.vstack(whole.score_vertices(other, posterior)[1])
            theirs += probabilities @ np.eye(k)[counterparts] / len(others)
            n_moves += counterparts[other] != labels
        never, once = np.bincount(n_moves, minlength=2)[:2]
        return theirs, once / max(1, once + len(others) * never)

    def _of_annealed(self, whole: BlockModel, labels: Int32s, tempers: bool) -> Classes:
        """Sample the posterior around the annealed search's best labels.

        If it `tempers`, other searches lower the probabilities where they disagree.
        """
        k, agreement = int(labels.max()) + 1, None
        steps: list[Callable[[], Any]] = [
            partial(self._sample, whole, labels, affordable_sweeps(self.model, k))
        ]
        if tempers and k not in self._sampled:
            rng = np.random.default_rng(draw_seed(self._rng))
            steps.append(partial(self._of_other_searches, whole, labels, rng))
        found, *theirs = together(steps, count_overlapping(whole.observed))
        labels, membership = _likeliest(found.membership, labels), found.membership
        if theirs:
            others, doubt = theirs[0]
            membership = _capped(_tempered_by(others, membership, labels), labels, doubt)
        if self._annealed[1:] and k not in self._sampled:
            twos = itertools.combinations(self._annealed, 2)
            agreement = float(np.mean([_adjusted_rand(*two) for two in twos]))
        return Classes(labels, membership, self._scores(), agreement, found)

    def _of_quick(self, whole: BlockModel, labels: Int32s) -> Classes:
        """Compute each vertex's posterior given the quick search's labels of all the others.

        That is too sure where many labels are in doubt. Sampling mends it for real blocks, which
        are no more than the rank; pieces of a continuum are not worth it.
        """
        k = int(labels.max()) + 1
        membership: Any = np.vstack(whole.score_vertices(labels, posterior)[1])
        is_doubtful = k <= self.rank + 1 and membership.max(axis=1).mean() < SURE_OF_CLASS
        found = None
        if is_doubtful and Chain.is_affordable(whole):
            found = self._sample(whole, labels, SAMPLING_BUDGET / sweep_cost(self.model, k))
            membership = found.membership
        elif is_doubtful and k <= MOST_WEAK_CLASSES:
            mixture = fit_mixture(without_degrees(self.points), labels, whole.pairs.vertex_sides())
            membership = tempered(membership, mixture.membership.max(axis=1).mean())
        return Classes(_likeliest(membership, labels), membership, self._scores(), None, found)

    def finish(self, whole: BlockModel, fewest: int, most: int, is_settled: bool) -> Classes:
        """Choose `fewest` to `most` classes, and compute the members' probabilities under `whole`.

        `whole` may have pairs that the search left out. If `is_settled`, nothing is annealed.
        """
        if not is_settled and self.points.any() and self._repays_annealing():
            self._anneal(1, self.model.n)
        self._sample_weak_classes()
        self._restrict(fewest, most)
        labels, found = self._best(fewest, most)
        if found is not None:
            return Classes(labels, found.membership, self._scores(), None, found)
        if self._annealed:
            return self._of_annealed(whole, labels, fewest < most)
        return self._of_quick(whole, labels)
