"""AutoISFE's edge probabilities: a mix of candidates, and local evidence where it helps."""

from dataclasses import dataclass, replace

import numpy as np

from isfe._base.arrays import ranks_of, tied_ranks
from isfe._base.memory import require_memory
from isfe._base.progress import progress, stage
from isfe._base.types import Floats, Int32s
from isfe._estimators.auto.candidates.inputs import CandidateInputs
from isfe._estimators.auto.candidates.steps import block_model, step_function
from isfe._estimators.auto.embedding import HIGHEST_RANK
from isfe._estimators.auto.initial_fit import (
    InitialFit,
    SharedClasses,
    look_again,
    look_at,
    with_missed_blocks,
)
from isfe._estimators.auto.large.blocks import plain_blocks
from isfe._estimators.auto.large.curve import plain_curve
from isfe._estimators.auto.large.sample_fit import glance_at
from isfe._estimators.auto.stacking import Folds, Stack, mix
from isfe._estimators.auto.sufficiency import classes_are_distinct, explains_everything, is_constant
from isfe._estimators.blockmodel.blocks import Blocks
from isfe._estimators.blockmodel.chain import MOST_LISTED
from isfe._estimators.links.neighbourhoods import can_count_locally
from isfe._estimators.links.predictor import LinkPredictor
from isfe._estimators.links.related_pairs import Evidence
from isfe._estimators.links.training import LinkTrainer
from isfe._estimators.links.usefulness import MOST_TESTED_PAIRS, Trial, useful_evidence
from isfe._estimators.order import along_sides, path_length, positions_by, step_places
from isfe._graph.holdout import HoldOut
from isfe._graph.observed import Observed
from isfe._graph.pair_lists import are_among
from isfe._model.estimate import Estimate
from isfe._model.step_graphon import StepGraphon

FIRST_RANK = 32
USUAL_CLASSES = 40
WORTH_DOUBLING = 0.01
ORDERED_WEIGHT = 0.25
LONGER_PATH = 1.01


@dataclass(frozen=True)
class Probabilities:
    """Or for `ObservedWeights`, the expected values."""

    estimate: Estimate
    stack: Stack
    look: InitialFit | None
    """None if all the values are alike."""
    given: CandidateInputs | None = None
    """None if the blocks or a curve explain everything."""
    curve: Floats | None = None
    """The positions along that curve."""
    links: LinkPredictor | None = None

    @property
    def is_smooth(self) -> bool:
        """Whether one order explains much, so that classes are only pieces of a continuum."""
        return self.stack.weights["ordered"] >= ORDERED_WEIGHT

    @property
    def is_settled(self) -> bool:
        return self.given is None or self.is_smooth

    def fold_estimates(self, folds: Folds) -> list[Estimate]:
        """One for each fold, fitted without it. A few blocks hardly depend on a fold, and stay."""
        return [trial.estimate for trial in self.stack.trials()] or [self.estimate] * len(
            folds.held
        )

    def positions(self, labels: Int32s, graphon: StepGraphon) -> Floats:
        """Each class lies in one piece. The refit's order is used if its estimate is any good."""
        path = step_places(graphon)
        refit = self.given.refit if self.is_smooth and self.given else None
        if (found := refit.positions if refit else self.curve) is not None:
            along = tied_ranks(found)
            refitted = ranks_of(np.bincount(labels, along) / np.bincount(labels))
            # On a ring, the refit draws the vertices at its cut towards both ends at once.
            if path_length(graphon, refitted) <= LONGER_PATH * path_length(graphon, path):
                # Vertices that nothing tells apart share a position.
                return (tied_ranks(refitted[labels] * len(along) + along) + 0.5) / len(along)
        places = path[labels]
        if self.look is None:
            return positions_by(places)
        observed = self.look.model.observed
        if self.curve is not None:
            return positions_by(
                places, along_sides(observed, self.look.embedding.for_clustering(), places)
            )
        if self.given is None:
            return positions_by(places, -observed.pairs.totals(observed.rates))
        return positions_by(places, along_sides(observed, self.given.points, places))


def _require_room(observed: Observed, rank: int, k: int) -> None:
    """Refuses a fit before its work, not halfway. The sizes are rounded up from measurements."""
    size = observed.pairs.n_ends * (600 + 50 * rank + 20 * k)
    if can_count_locally(observed):
        size += 100 * min(observed.n_edges, MOST_LISTED) + 500 * min(observed.n_pairs, 200_000)
    require_memory(
        size,
        f"AutoISFE on {observed.n:,} vertices",
        "fit a subgraph with top_degree= (--top-degree), or use ISFE",
    )


def _trial(observed: Observed, held: HoldOut, estimate: Estimate) -> Trial:
    pairs = held.pairs[~are_among(held.pairs, observed.hidden, observed.n)]
    own = replace(held, pairs=pairs, is_edge=observed.has_edges(pairs))
    return Trial(own, observed.without(pairs), estimate)


def add_evidence(
    found: Probabilities,
    observed: Observed,
    folds: Folds,
    evidence: Evidence,
    rng: np.random.Generator,
) -> Probabilities:
    """For an estimate whose own fit did not try any."""
    if not evidence.companions or not 0 < observed.density < 1:
        return found
    evidence = replace(evidence, local=evidence.local and found.given is not None)
    few = folds.scaled_down(MOST_TESTED_PAIRS) if found.given is None else []
    if few and not useful_evidence(
        [_trial(observed, held, found.estimate) for held in few], evidence
    ):
        return found
    trials = [
        _trial(observed, held, estimate)
        for held, estimate in zip(folds.held, found.fold_estimates(folds), strict=True)
    ]
    useful = useful_evidence(trials, evidence)
    return (
        replace(found, links=LinkTrainer(observed, trials, useful, rng).finish(found.estimate))
        if useful
        else found
    )


def _of_blocks(observed: Observed, look: InitialFit) -> Probabilities:
    is_whole = look.model.observed is observed
    blocks = look.blocks if is_whole else Blocks.of(observed, look.blocks.labels)
    return Probabilities(block_model(observed, blocks), Stack(), look)


def _by_shortcut(observed: Observed) -> Probabilities | None:
    if not (glance := glance_at(observed)):
        return None
    if look := plain_blocks(glance):
        return _of_blocks(observed, look)
    # Where local counts can be had, held-out pairs must say whether they help.
    if can_count_locally(observed) or not (curve := plain_curve(glance)):
        return None
    stack = Stack()
    stack.choose("ordered")
    steps = Estimate.of_steps(observed.pairs, curve.fit.labels, curve.fit.values)
    estimate = mix({"ordered": steps}, stack.weights, observed)
    return Probabilities(estimate, stack, curve.look, curve=curve.positions)


def fit_probabilities(
    observed: Observed,
    folds: Folds,
    evidence: Evidence,
    rng: np.random.Generator,
    shared: SharedClasses | None = None,
    highest_rank: int = FIRST_RANK,
) -> Probabilities:
    stack = Stack()
    if is_constant(observed):
        sides = observed.pairs.side_of(np.arange(observed.n, dtype=np.int32))
        return Probabilities(step_function(observed, Blocks.of(observed, sides)), stack, None)
    if not can_count_locally(observed):
        highest_rank, evidence = HIGHEST_RANK, replace(evidence, local=False)
    _require_room(observed, FIRST_RANK, USUAL_CLASSES)
    stage(0.25)
    if folds.plan.is_negligible and not shared and (found := _by_shortcut(observed)):
        return add_evidence(found, observed, folds, evidence, rng)
    # Where one look is to serve both the fold and the whole, it must not see the fold.
    parts = folds.of(observed) if folds.plan.is_negligible else []
    basis = parts[0][1] if parts else observed
    look = look_at(basis, highest_rank, rng, shared)
    if explains_everything(look):
        found = _of_blocks(observed, look if shared else with_missed_blocks(look, rng))
        return add_evidence(found, observed, folds, evidence, rng)
    _require_room(observed, look.embedding.rank, look.blocks.k)
    stage(0.55)
    given = CandidateInputs(look.model, look.embedding, look.blocks, rng)
    embeddings = []
    for held, rest in progress(parts or folds.of(observed), "held-out pairs", unit="fold"):
        of_fold = given if rest is basis else look_again(rest, look, rng, shared)
        stack.add(held, observed.values_at(held.pairs, held.is_edge), of_fold)
        embeddings.append(of_fold.embedding)
    stage(0.8)
    trials = stack.trials()
    may_grow = look.embedding.is_cut_short and highest_rank < HIGHEST_RANK
    useful = useful_evidence(trials, evidence)
    if not useful.local and may_grow:
        return fit_probabilities(observed, folds, useful, rng, shared, HIGHEST_RANK)
    if not useful:
        if classes_are_distinct(look):
            stack.prefer("partition")
        return Probabilities(stack.finish(given), stack, look, given)
    trainer = LinkTrainer(observed, trials, useful, rng)
    # Beside local counts, the rank doubles only if its last doubling repaid it.
    halved, whole = (embeddings[0].leading(rank) for rank in (highest_rank // 2, highest_rank))
    if may_grow and trainer.skill_gained(halved, whole) > WORTH_DOUBLING:
        return fit_probabilities(observed, folds, useful, rng, shared, 2 * highest_rank)
    estimate = stack.finish(given)
    return Probabilities(estimate, stack, look, given, links=trainer.finish(estimate))
