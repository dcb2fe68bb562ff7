"""The graphon stage: an estimate of each layer's edge probabilities, and of its weights."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial, reduce
from itertools import compress

import numpy as np

from isfe._auto.candidates.inputs import CandidateInputs
from isfe._auto.candidates.steps import block_model, step_function
from isfe._auto.graphon_fit import SMOOTH_WEIGHT, GraphonFit, Route
from isfe._auto.initial_fit import InitialFit
from isfe._auto.joint import JointFit
from isfe._auto.large import fit_by_sample
from isfe._auto.layer import Layer
from isfe._auto.level import level_correction
from isfe._auto.stacking import Stack, build, mix
from isfe._auto.sufficiency import (
    classes_are_distinct,
    explains_everything,
    is_constant,
    needs_only_low_rank,
)
from isfe._base.parallel import lazy, looking_ahead, map_threads, stop_if_cancelled
from isfe._base.progress import stage
from isfe._base.types import Floats, Int32s
from isfe._graph.effort import (
    FIRST_RANK,
    HIGHEST_RANK,
    MANY_CLASSES,
    RANK_WITHOUT_COUNTS,
    count_overlapping,
)
from isfe._graph.holdout import HoldOut
from isfe._graph.layers import mean_layer
from isfe._graph.observed import Observed
from isfe._groups.building import crossed
from isfe._groups.sufficient_classes import SufficientClasses
from isfe._linalg.embedding import Embedding, degree_estimate
from isfe._links.features import Trial
from isfe._links.selection import useful_sources
from isfe._links.training import skill_gained
from isfe._links.trust import trust_in_position
from isfe._model.estimate import Estimate
from isfe._sbm.blocks import Blocks
from isfe._sbm.weight_values import WeightValues

DOUBLING_GAIN = 0.01  # of log-loss skill; doubling the rank about doubles the time


class _Estimation:
    """The estimation of one layer's edges, or of other `observed` values of its pairs."""

    def __init__(self, layer: Layer, observed: Observed, joint: JointFit | None) -> None:
        self._layer, self._observed, self._folds = layer, observed, layer.folds
        self._streams = layer.streams.family("graphon")
        self._shared = partial(joint.classes_for, layer.observed) if joint else None
        self._n_at_once = count_overlapping(observed)
        self._initial_by_rank: dict[int, InitialFit] = {}
        self.stack = Stack()

    @lazy
    def _first_training(self) -> Observed:
        """The training graph of the first fold."""
        held = self._folds.held
        return self._folds.training(self._observed, held[0]) if held else self._observed

    @property
    def _seen(self) -> Observed:
        """The graph of the initial fit. If that also serves the fold, it must not see the fold."""
        return self._first_training if self._folds.plan.is_negligible else self._observed

    def _embedding(self, observed: Observed, rank: int) -> Embedding:
        name = "embedding" if observed is self._observed else "training embedding"
        return self._layer.embedding(observed, rank, self._streams.repeatable(name, rank))

    def _embed_fold(self, rank: int) -> None:
        """Embed the first fold ahead of time, if that is likely to be needed and to save time.

        Products with weights, or with a large graph, keep all the threads busy by themselves.
        """
        leaves_threads = self._observed.is_binary and not self._layer.effort.is_large
        if leaves_threads and self._folds.held and not self._folds.plan.is_negligible:
            stop_if_cancelled()
            self._embedding(self._first_training, rank)

    def _initial_at(self, rank: int) -> InitialFit:
        """Search for the first partition in an embedding of at most this rank."""
        if rank not in self._initial_by_rank:
            embedding, rng = self._embedding(self._seen, rank), self._streams.repeatable("initial")
            found = InitialFit.of(self._seen, embedding, rng, self._shared)
            # Among many pieces of a continuum, the farthest points are only its fringe.
            is_continuum = found.blocks.k > MANY_CLASSES and not classes_are_distinct(found)
            is_complete = self._shared or is_continuum
            self._initial_by_rank[rank] = found if is_complete else found.with_small_classes(rng)
        return self._initial_by_rank[rank]

    def _doubled_rank(self) -> int:
        """Double the rank for as long as that raises the held-out skill beside local counts.

        If those counts do not predict the held-out pairs, the noise alone limits the rank.
        """
        layer, rank, rng = self._layer, FIRST_RANK, self._streams.generator("rank")
        while rank < HIGHEST_RANK and self._seen.is_binary and self._folds.held:
            found, held = self._embedding(self._first_training, rank), self._folds.held[0]
            scale = 1 / (1 - held.edge_fraction * self._folds.plan.thins)
            trial = Trial(held, found.leading(rank) * scale)
            halved = found.leading(rank // 2) * scale
            if not (local := useful_sources(layer.observed, [trial], layer.local, rng)):
                break
            if skill_gained(layer.observed, trial, halved, [*local], rng) < DOUBLING_GAIN:
                return rank
            rank *= 2
        return HIGHEST_RANK

    @lazy
    def _initial(self) -> InitialFit:
        """The embedding and the first partition, from which the candidates are built."""
        rank = FIRST_RANK if self._layer.effort.counts_locally else HIGHEST_RANK
        n_at_once = self._n_at_once

        def first_fit() -> InitialFit | None:
            is_enough = not self._embedding(self._seen, rank).is_cut_short or rank > FIRST_RANK
            return self._initial_at(rank) if is_enough else None

        def needs_fold(fit: InitialFit | None) -> bool:
            return fit is None or not explains_everything(fit)

        initial = looking_ahead(first_fit, partial(self._embed_fold, rank), n_at_once, needs_fold)
        if initial is None:
            rank = RANK_WITHOUT_COUNTS
            if self._layer.local:
                likely = partial(self._initial_at, FIRST_RANK)
                rank = looking_ahead(
                    self._doubled_rank, likely, n_at_once, lambda x: x == FIRST_RANK
                )
            steps = partial(self._initial_at, rank), partial(self._embed_fold, rank)
            initial = looking_ahead(*steps, n_at_once, needs_fold)
        self._initial_by_rank.clear()
        self._layer.keep(self._observed, initial.embedding)
        return initial

    def plain_shape(self) -> GraphonFit | None:
        """Fit a constant, a shape from a sample, or a block model, if that explains the graph."""
        observed, layer = self._observed, self._layer
        if is_constant(observed):
            sides = observed.pairs.side_of(np.arange(observed.n, dtype=np.int32))
            estimate = step_function(observed, Blocks.of(observed, sides))
            return GraphonFit(Route.CONSTANT, estimate, self._folds, sufficient_labels=sides)
        if found := fit_by_sample(observed, layer):
            return found
        if not explains_everything(self._initial):
            return None
        initial = self._initial.with_missed_blocks(self._streams.generator("missed blocks"))
        blocks = initial.blocks
        if initial.model.observed is not observed:
            blocks = Blocks.of(observed, blocks.labels)
        estimate = block_model(observed, blocks)
        return GraphonFit(
            Route.BLOCKS, estimate, self._folds, initial, sufficient_labels=blocks.labels
        )

    @lazy
    def _inputs(self) -> CandidateInputs:
        return CandidateInputs(self._initial, self._layer.effort, self._streams.generator("whole"))

    def _inputs_without(self, held: HoldOut) -> CandidateInputs:
        """Embed and partition a fold's training graph."""
        number = [each is held for each in self._folds.held].index(True)
        training = self._folds.training(self._observed, held) if number else self._first_training
        initial, rng = self._initial, self._streams.repeatable("fold", number)
        if training is initial.model.observed:
            return self._inputs
        embedding = self._embedding(training, initial.embedding.highest_rank)
        again = initial.without_fold(training, embedding, rng, self._shared)
        return CandidateInputs(again, self._layer.effort, rng)

    @lazy
    def _is_low_rank(self) -> bool:
        """Whether only the low-rank candidate can win, so that nothing is left to validate.

        Edges have a latent space as its rival, and their pair features need the folds anyway.
        """
        is_whole = self._seen is self._observed
        return is_whole and not self._observed.is_binary and needs_only_low_rank(self._initial)

    def _candidates_without(self, held: HoldOut) -> dict[str, Estimate]:
        """Build a fold's candidates. Only the first fold asks which of them are worth trying."""
        inputs, names = self._inputs_without(held), self.stack.names
        return build(inputs, names if self.stack.folds else inputs.worth_trying(names), held)

    def cross_validate(self) -> None:
        """Build the candidates without each fold, and add their held-out errors to `stack`.

        The first fold decides which candidates the others build. Meanwhile, a spare thread builds
        them from all the pairs.
        """
        self._layer.require_room(self._initial.embedding.rank, self._initial.blocks.k)
        if self._is_low_rank or not (stacked := self._folds.held[: self._folds.plan.n_stacked]):
            return
        first, *others = stacked
        inputs, names = self._inputs, list(self.stack.names)

        def of_whole() -> None:
            build(inputs, inputs.worth_trying(names))

        n_at_once = 1 if self._folds.plan.is_negligible else self._n_at_once
        parts = looking_ahead(partial(self._candidates_without, first), of_whole, n_at_once)
        self.stack.add(self._observed, first, parts)
        of_others = map_threads(self._candidates_without, others, self._n_at_once)
        for held, parts in zip(others, of_others, strict=True):
            self.stack.add(self._observed, held, parts)

    def _refit(self, weights: dict[str, float], level: Estimate, held: HoldOut) -> Estimate:
        """Build the stacked estimate without a further fold, with the weights that were chosen."""
        parts = build(self._inputs_without(held), ["partition", *weights], held)
        return mix(parts, weights, self._observed) + level

    def mixture(self, products: Sequence[tuple[list[str], Floats]]) -> GraphonFit:
        """Stack the candidates, and rebuild those with weight on all the pairs.

        `products` has, for every layer, its candidates' names and the inner products of their
        errors. Layers with the same candidates pool those, which makes up for each having fewer
        folds.
        """
        stack, inputs, plan = self.stack, self._inputs, self._folds.plan
        alike = [table for names, table in products if names == stack.names]
        lent = [np.mean(alike, axis=0) * (plan.n_folds / plan.n_stacked - 1)] if alike else []
        preferred = "partition" if classes_are_distinct(self._initial) else None
        weights = {"denoised_steps": 1.0} if self._is_low_rank else stack.weights(lent, preferred)
        is_reused = inputs.observed is not self._observed
        parts = stack.folds[0] if is_reused else build(inputs, ["partition", *weights])
        curve = inputs.curve if weights.get("ordered", 0) >= SMOOTH_WEIGHT else None
        estimate = mix(parts, weights, self._observed)
        level = level_correction(estimate, self._observed, self._layer.streams.generator("level"))
        return GraphonFit(
            Route.MIXTURE,
            estimate + level,
            self._folds,
            self._initial,
            weights,
            [mix(each, weights, self._observed) + level for each in stack.folds],
            inputs.points,
            curve.order if curve else None,
            partial(self._refit, weights, level),
        )


def _with_degrees(fit: GraphonFit, observed: Observed, trust: Floats) -> GraphonFit:
    """Shrink the pairs of hardly observed vertices towards the estimate from degrees alone.

    The result is prior + t_i t_j (estimate - prior), with t the (n,) `trust`.
    """
    if trust.min() == 1 or fit.initial is None:
        return fit
    prior, scale = degree_estimate(observed), observed.pairs.for_indices(trust)
    trusted = [term.scaled(scale) for term in (fit.estimate + prior * -1).terms]
    estimate = Estimate(observed.pairs, *trusted, *prior.terms, limits=fit.estimate.limits)
    return replace(fit, estimate=estimate)


def _estimate_each(
    layers: Sequence[Layer], values: Sequence[Observed], joint: JointFit | None, trust: Floats
) -> list[GraphonFit]:
    """Estimate the graphon of each layer's `values`. Their stacking weights are pooled."""
    ways = [_Estimation(*each, joint) for each in zip(layers, values, strict=True)]
    plain = [way.plain_shape() for way in ways]
    stage(0.7)
    for way, fit in zip(ways, plain, strict=True):
        if fit is None:
            way.cross_validate()
    products = [(way.stack.names, way.stack.products()) for way in ways if way.stack.folds]
    fits = [fit or way.mixture(products) for way, fit in zip(ways, plain, strict=True)]
    return [_with_degrees(*each, trust) for each in zip(fits, values, strict=True)]


@dataclass(frozen=True)
class Graphons:
    """For each layer, the fit of its edges and of any weights, with what the layers share."""

    edges: Sequence[GraphonFit]
    weights: Sequence[tuple[WeightValues, GraphonFit]]
    joint: JointFit | None

    @property
    def layer_groups(self) -> Int32s:
        """A number for each layer, which is equal where they share a graphon."""
        return self.joint.layer_groups if self.joint else np.zeros(1, np.int32)

    @property
    def edge_embedding(self) -> Embedding | None:
        """The embedding of a single graph's edges, if the fit made one."""
        initial = None if self.joint else self.edges[0].initial
        return initial.embedding if initial else None

    @property
    def sufficient_classes(self) -> SufficientClasses | None:
        """The classes that explain all the edges and weights, if each fit has such."""
        fits = [*self.edges, *(fit for _, fit in self.weights)]
        found = [fit.sufficient_labels for fit in fits if fit.sufficient_labels is not None]
        routes = {fit.route for fit in fits}
        if len(found) < len(fits) or routes == {Route.CONSTANT}:
            return None
        return SufficientClasses(reduce(crossed, found), Route.CURVE not in routes)

    @property
    def leading(self) -> list[GraphonFit]:
        """For each layer the fit that summaries speak of: that of the weights, if they vary."""
        of_weights = [fit for _, fit in self.weights] or self.edges
        return [a if a.initial else b for a, b in zip(of_weights, self.edges, strict=True)]

    @property
    def common(self) -> GraphonFit | None:
        """The one fit that stands for all the layers, if there is one."""
        first, *others = self.leading
        return first if all(each is first for each in others) else None


def estimate_graphons(layers: Sequence[Layer]) -> Graphons:
    """Estimate each layer's edges and weights, with the classes that all the layers share.

    Layers without weights that share a graphon get one estimate, which is fitted to their mean.
    """
    stage(0.25)
    trust = trust_in_position([each.observed for each in layers])
    joint = JointFit(layers) if layers[1:] else None
    groups = np.arange(len(layers)) if joint is None or layers[0].weights else joint.layer_groups
    sets = [list(compress(layers, groups == each)) for each in range(groups.max() + 1)]
    means = [
        Layer(mean_layer([x.observed for x in own]), len(sets), None, own[0].streams.family("mean"))
        if own[1:]
        else own[0]
        for own in sets
    ]
    fits = _estimate_each(means, [x.observed for x in means], joint if sets[1:] else None, trust)
    edges = [fits[each] for each in groups]
    models = [
        layer.weights.for_prediction(fit.estimate, layer.streams.generator("weights"))
        for layer, fit in zip(layers, edges, strict=True)
        if layer.weights
    ]
    values = _estimate_each(layers[: len(models)], [each.values for each in models], joint, trust)
    return Graphons(edges, list(zip(models, values, strict=True)), joint)
