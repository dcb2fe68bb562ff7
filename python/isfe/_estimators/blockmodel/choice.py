"""The classes that a user sees: their count, their members, and how firm both are."""

import itertools
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.special import softmax

from isfe._base.types import Floats, Int32s
from isfe._estimators.blockmodel.chain import Chain, Posterior
from isfe._estimators.blockmodel.model import BlockModel
from isfe._estimators.blockmodel.polish import Polisher
from isfe._estimators.blockmodel.search import BestPartitions, best_count, quick_search, split_to

FEWEST_SAMPLES = 16
MOST_SAMPLES = 120
MOST_WEAK_CLASSES = 12
SURE = 0.995
SAMPLING_BUDGET = 2e8
"""In the units of `Chain.sweep_cost`."""
HIGHEST_POLISHED_DEGREE = 300


@dataclass(frozen=True)
class Classes:
    labels: Int32s
    membership: Floats
    scores: dict[int, float]
    agreement: float | None
    posterior: Posterior | None


def _conditional_membership(model: BlockModel, labels: Int32s) -> Floats:
    """Given the others' classes, which is near enough where those are many and mostly right."""
    return np.vstack(
        model.score_vertices(labels, lambda scores: softmax(scores, axis=1).astype(np.float32))[1]
    )


def _adjusted_rand(first: Int32s, second: Int32s) -> float:
    """scikit-learn's spends a twentieth of a small fit on checking its arguments."""

    def together(labels: NDArray[Any]) -> float:
        sizes = np.bincount(labels).astype(np.float64)
        return float(sizes @ (sizes - 1))

    one, other, both = map(together, (first, second, first * (second.max() + 1) + second))
    by_chance = one * other / max(1, len(first) * (len(first) - 1))
    room = (one + other) / 2 - by_chance
    return (both - by_chance) / room if room else 1.0


def _likeliest(membership: Floats, labels: Int32s) -> Int32s:
    """Each vertex's likeliest class; but a class that would be emptied keeps its members."""
    likeliest = membership.argmax(axis=1).astype(np.int32)
    while not (sizes := np.bincount(likeliest, minlength=membership.shape[1])).all():
        likeliest = np.where(sizes[labels] == 0, labels, likeliest)
    return likeliest


class ClassChoice:
    """Starts from the quick search's labels, and the scores on its ladder."""

    def __init__(
        self,
        model: BlockModel,
        points: Floats,
        ladder: BestPartitions,
        is_thorough: bool,
        rng: np.random.Generator,
    ) -> None:
        self._model = model
        self._points = points
        self._ladder = ladder
        self._rng = rng
        self._sampled: dict[int, tuple[Int32s, Posterior]] = {}
        """For the counts that are scored by sampling."""
        self._is_thorough = is_thorough and Chain.is_affordable(model)

    @cached_property
    def _chain(self) -> Chain:
        return Chain(self._model, self._rng)

    @cached_property
    def _polisher(self) -> Polisher:
        return Polisher(self._model, self._chain, self._points, self._ladder, self._rng)

    def _scores(self) -> dict[int, float]:
        sampled = {k: posterior.evidence for k, (_, posterior) in self._sampled.items()}
        counts = sorted({*self._ladder.scores, *sampled})
        return {
            k: max(self._ladder.scores.get(k, -np.inf), sampled.get(k, -np.inf)) for k in counts
        }

    def polish(self, fewest: int, most: int) -> None:
        if self._is_thorough:
            self._polisher.run(
                self._ladder.labels(self._ladder.best_count(fewest, most)), fewest, most
            )

    def look_for_weak_classes(self, rank: int) -> None:
        """k classes make at most k eigenvalues, so more of those mean that classes were missed.

        The ICL misses classes whose members are uncertain, as it pays for fixing every label.
        """
        found = self._ladder.best_count(1, self._model.n)
        rank *= len(self._model.pairs.vertex_sides())
        if not found < rank <= MOST_WEAK_CLASSES or not Chain.is_affordable(self._model):
            return
        for k in range(found, rank + 1):
            labels = (
                self._ladder.labels(k)
                if k == found
                else split_to(
                    self._model.kmeans(
                        self._points[:, : None if self._model.pairs.has_sides else k], k, self._rng
                    ),
                    k,
                )
            )
            self._sampled[k] = (labels, self._chain.sample(labels, MOST_SAMPLES))

    def restrict(self, fewest: int, most: int) -> None:
        """Searches the allowed counts, unless one is near the best, whose score then stands."""
        scores = self._scores()
        best = max(scores, key=scores.__getitem__)
        nearest, reach = best_count(scores, fewest, most), 1 + best // 8
        if (
            not fewest <= nearest <= most
            or (abs(nearest - best) > reach and nearest not in self._sampled)
            or (best == min(scores) < fewest)
        ):
            self._is_thorough = Chain.is_affordable(self._model)
            quick_search(self._model, self._points, fewest, most, self._ladder, self._rng)
            self.polish(fewest, most)

    def _sample(self, whole: BlockModel, labels: Int32s, affordable: float) -> Posterior:
        chain = self._chain if whole is self._model else Chain(whole, self._rng)
        return chain.sample(labels, int(np.clip(affordable, FEWEST_SAMPLES, MOST_SAMPLES)))

    def result(self, fewest: int, most: int, whole: BlockModel, rank: int) -> Classes:
        """The members are found under `whole`, which may have pairs that the search left out."""
        scores = self._scores()
        k, agreement = best_count(scores, fewest, most), None
        if k in self._sampled and self._sampled[k][1].evidence >= scores[k]:
            labels, posterior = self._sampled[k]
        elif self._is_thorough:
            labels = self._ladder.labels(k)
            posterior = self._sample(whole, labels, self._polisher.affordable_sweeps(k) // 2)
            agreements = [
                _adjusted_rand(*two) for two in itertools.combinations(self._polisher.results, 2)
            ]
            agreement = (
                float(np.mean(agreements)) if agreements and k not in self._sampled else None
            )
        else:
            labels = self._ladder.labels(k)
            membership = _conditional_membership(whole, labels)
            # Those chances are too sure where many labels are in doubt. Sampling mends that for
            # real blocks, which are no more than the rank; pieces of a continuum are not worth it.
            is_doubtful = k <= rank + 1 and membership.max(axis=1).mean() < SURE
            if not is_doubtful or not Chain.is_affordable(whole):
                return Classes(_likeliest(membership, labels), membership, scores, None, None)
            posterior = self._sample(whole, labels, SAMPLING_BUDGET / self._chain.sweep_cost(k))
        return Classes(
            _likeliest(posterior.membership, labels),
            posterior.membership,
            scores,
            agreement,
            posterior,
        )


@dataclass(frozen=True)
class Start:
    """What the search for classes begins with."""

    model: BlockModel
    points: Floats
    rank: int
    """How many eigenvalues are clear of the noise; 0 if there is nothing to find."""
    ladder: BestPartitions | None = None
    """Partitions that are already scored under this model."""
    is_settled: bool = False
    """Whether those need no polish."""


def choose_classes(
    start: Start, whole: BlockModel, fewest: int, most: int, rng: np.random.Generator
) -> Classes:
    """`whole` may have pairs that the search leaves out."""
    model, ladder = start.model, start.ladder
    if ladder is None:
        ladder = BestPartitions(model.n_threads)
        quick_search(model, start.points, 1, model.n if start.points.any() else 1, ladder, rng)
    degree = (
        2
        * max(each.n_listed - len(model.observed.hidden) for each in model.relations)
        / model.pairs.n_ends
    )
    is_thorough = not start.is_settled and degree < HIGHEST_POLISHED_DEGREE and start.points.any()
    choice = ClassChoice(model, start.points, ladder, bool(is_thorough), rng)
    choice.polish(1, model.n)
    choice.look_for_weak_classes(start.rank)
    choice.restrict(fewest, most)
    return choice.result(fewest, most, whole, start.rank)
