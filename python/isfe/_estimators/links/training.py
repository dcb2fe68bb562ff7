"""Learning link probabilities from local counts and a graphon's estimate.

Local counts leave a pair's own edge out, so every observed pair is a fair example for them. The
graphon's estimate is fair only at pairs that it was fitted without, so those weigh the two.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from scipy.special import logit

from isfe._base.types import Bools, Floats, Int32s
from isfe._estimators.links.examples import ExamplePool
from isfe._estimators.links.neural_net import Examples, Inputs, fit_linear, fit_neural_net
from isfe._estimators.links.predictor import LinkPredictor, LocalOdds, graphon_inputs, joint_inputs
from isfe._estimators.links.related_pairs import Evidence
from isfe._estimators.links.usefulness import Trial
from isfe._graph.holdout import HoldOut
from isfe._graph.observed import Observed
from isfe._graph.pair_lists import are_among
from isfe._model.estimate import Estimate

HIDDEN_UNITS = 12
LOCAL_PENALTY = 2.0
FEW_EDGES = 3000
"""With fewer, the hidden units would learn single vertices, so they are penalised more."""
LOCAL_STEPS = 400
JOINT_UNITS = 3
JOINT_PENALTY = 3.0
JOINT_STEPS = 100
MOST_HELD_EXAMPLES = 60_000
MOST_SUPPORTED = 20_000


class LinkTrainer:
    def __init__(
        self,
        observed: Observed,
        trials: Sequence[Trial],
        evidence: Evidence,
        rng: np.random.Generator,
    ) -> None:
        self._observed = observed
        self._rng = rng
        self._companions = evidence.companions
        self._local = None
        if evidence.local:
            self._pool = ExamplePool(observed, rng)
            penalty = LOCAL_PENALTY * (1 + FEW_EDGES / observed.n_edges)
            network = fit_neural_net(self._pool.examples(), HIDDEN_UNITS, penalty, LOCAL_STEPS, rng)
            self._local = LocalOdds(self._pool.neighbourhoods, network)
        self._held = [
            self._held_examples(trial, MOST_HELD_EXAMPLES // len(trials)) for trial in trials
        ]

    def _is_supported(self, pairs: Int32s) -> Bools:
        return np.any(
            [np.zeros(len(pairs), bool), *(each.look(pairs)[0] for each in self._companions)],
            axis=0,
        )

    def _with_supported(self, others: Int32s) -> tuple[Int32s, float]:
        """Non-edges with an edge for a companion are too rare to be met, and are drawn apart."""
        if not self._companions:
            return others, 1
        observed = self._observed
        pairs = observed.pairs.distinct(np.vstack([each.supported() for each in self._companions]))
        pairs = pairs[~are_among(pairs, observed.hidden, observed.n) & ~observed.has_edges(pairs)]
        share = min(1, MOST_SUPPORTED / max(1, len(pairs)))
        return np.vstack(
            [others[~self._is_supported(others)], pairs[self._rng.random(len(pairs)) < share]]
        ), share

    def _after_thinning(self, held: HoldOut) -> tuple[Int32s, Bools, Floats, Inputs | None]:
        """The held edges became non-edges, so any non-edge is as unseen as they are."""
        others, counts = held.pairs[~held.is_edge], None
        if self._local:
            others = self._pool.non_edges[::2].copy()
            if self._observed.pairs.directed:
                others[::2] = others[::2, ::-1]
        others, supported_share = self._with_supported(others)
        pairs = np.vstack([held.pairs[held.is_edge], others])
        shares = np.full(len(pairs), held.non_edge_share)
        if self._local:
            counts = self._local.around.counts(pairs, self._observed.n_threads)
            shares = self._pool.chances_drawn(counts) / (4 if self._observed.pairs.directed else 2)
        shares[self._is_supported(pairs)] = supported_share
        return (
            pairs,
            np.arange(len(pairs)) < held.is_edge.sum(),
            np.log(held.edge_share / shares),
            counts,
        )

    def _some_held(self, held: HoldOut, most: int) -> tuple[Int32s, Bools, Floats, Inputs | None]:
        """Of the held non-edges, the likely ones say most."""
        counts, edge_share = None, min(1, most / len(held.pairs))
        shares = np.full(len(held.pairs), edge_share)
        if self._local:
            counts = self._local.around.counts(held.pairs, self._observed.n_threads)
            shares, edge_share = np.minimum(1, self._pool.chances_drawn(counts) * 3), 1
            shares[self._is_supported(held.pairs)] = 1
        kept = self._rng.random(len(shares)) < np.where(held.is_edge, edge_share, shares)
        return (
            held.pairs[kept],
            held.is_edge[kept],
            np.log(edge_share / shares[kept]),
            None if counts is None else counts[kept],
        )

    def _held_examples(self, trial: Trial, most: int) -> tuple[Int32s, Examples]:
        held, observed = trial.held, self._observed
        pairs, is_edge, offsets, counts = (
            self._some_held(held, most)
            if held.edge_share == held.non_edge_share
            else self._after_thinning(held)
        )
        inputs = joint_inputs(
            trial.estimate,
            observed.density,
            self._local,
            self._companions,
            pairs,
            observed.n_threads,
            counts,
        )
        return pairs, Examples(inputs, is_edge, offsets)

    def skill_gained(self, before: Estimate, after: Estimate) -> float:
        """In log-loss skill, by the second of two fits to the first trial, beside local counts."""
        (pairs, examples), density = self._held[0], self._observed.density
        weights = np.where(examples.is_edge, 1, np.exp(examples.offsets))
        signs = np.where(examples.is_edge, -1, 1)
        losses = []
        for estimate in before, after:
            inputs = np.column_stack(
                [
                    examples.inputs[:, 0],
                    graphon_inputs(estimate.at(pairs, self._observed.n_threads), density),
                ]
            )
            log_odds = fit_linear(replace(examples, inputs=inputs))(inputs, 1)
            losses.append(weights @ np.logaddexp(0, signs * log_odds))
        return float((losses[0] - losses[1]) / (weights @ np.logaddexp(0, signs * logit(density))))

    def finish(self, estimate: Estimate) -> LinkPredictor:
        examples = Examples.joined([examples for _, examples in self._held])
        # It learns a correction to the local log-odds, so with few examples it keeps near those.
        examples = replace(examples, offsets=examples.offsets + examples.inputs[:, 0])
        joint = fit_neural_net(
            examples, JOINT_UNITS + len(self._companions), JOINT_PENALTY, JOINT_STEPS, self._rng
        )
        joint.weights[0, -1] += 1
        return LinkPredictor(
            estimate,
            self._observed.density,
            self._local,
            [each.kept for each in self._companions],
            joint,
        )
