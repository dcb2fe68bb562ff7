"""Whether local counts and companions tell anything that a graphon's estimate does not."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from isfe._base.types import Int32s
from isfe._estimators.links.neighbourhoods import (
    ALLOCATION,
    COMMON,
    ROOT_PATHS,
    Neighbourhoods,
    count_walks,
)
from isfe._estimators.links.neural_net import Examples, Inputs, fit_linear
from isfe._estimators.links.predictor import graphon_inputs
from isfe._estimators.links.related_pairs import Evidence, companion_inputs
from isfe._graph.graph import store_of
from isfe._graph.holdout import HoldOut
from isfe._graph.observed import Observed
from isfe._model.estimate import Estimate

MOST_TESTED_PAIRS = 20_000
CHEAP_WALKS = 3e7
SMALLEST_GAIN = 0.003
"""As a share of the graphon's log loss."""
SIGNIFICANT_NATS = 7


@dataclass(frozen=True)
class Trial:
    """An estimate that was fitted without some pairs."""

    held: HoldOut
    rest: Observed
    estimate: Estimate


def _probe(trial: Trial, most: int, rng: np.random.Generator) -> tuple[Int32s, Examples]:
    """About `most` held pairs, with what the graphon knows of them."""
    held, rest = trial.held, trial.rest
    chances = trial.estimate.at(held.pairs, rest.n_threads)
    # The likelier a non-edge, the more it says.
    edge_rate = min(1, most / 3 / max(1, held.is_edge.sum()))
    promise = chances + rest.density
    rates = np.minimum(1, promise * most / promise[~held.is_edge].sum(initial=1e-300))
    kept = rng.random(len(rates)) < np.where(held.is_edge, edge_rate, rates)
    pairs = held.pairs[kept]
    degrees = np.log1p(np.sort(rest.pairs.totals(rest.degrees)[pairs], axis=1), dtype=np.float32)
    known = np.column_stack([graphon_inputs(chances[kept], rest.density), degrees])
    offsets = np.log(edge_rate * held.edge_share / (rates[kept] * held.non_edge_share))
    if rest.pairs.directed:
        reverse = trial.estimate.at(np.ascontiguousarray(pairs[:, ::-1]), rest.n_threads)
        known = np.column_stack([known, graphon_inputs(reverse, rest.density)])
    return pairs, Examples(known, held.is_edge[kept], offsets)


def _few_counts(rest: Observed, pairs: Int32s, is_cheap: bool) -> Inputs:
    if is_cheap or rest.pairs.two_mode:
        around = Neighbourhoods.of(rest)
        return around.inputs(around.counts(pairs, rest.n_threads))[
            :, [COMMON, ALLOCATION, ROOT_PATHS]
        ]
    graph = rest.as_graph()
    common = store_of(graph.flattened() if graph.directed else graph).common_neighbours(
        pairs, rest.n_threads
    )
    return np.log1p(common, dtype=np.float32)[:, None]


def _gains(examples: Examples, more: Inputs) -> tuple[bool, Examples]:
    """Whether more inputs clearly lower the loss, and the examples with them if so."""
    wider = replace(examples, inputs=np.column_stack([examples.inputs, more]))
    before, after = (each.loss(fit_linear(each)(each.inputs, 1)) for each in (examples, wider))
    gains = before - after > max(
        SIGNIFICANT_NATS + max(0, more.shape[1] - 3), SMALLEST_GAIN * before
    )
    return gains, wider if gains else examples


def useful_evidence(trials: Sequence[Trial], evidence: Evidence) -> Evidence:
    """What of it predicts the held pairs clearly better than the estimates alone do."""
    if not trials or not evidence:
        return Evidence()
    rng = np.random.default_rng(0)  # its own, so that a "no" leaves the fit as it would have been
    probed, parts = zip(
        *(_probe(trial, MOST_TESTED_PAIRS // len(trials), rng) for trial in trials), strict=True
    )
    examples, local, companions = Examples.joined(parts), evidence.local, evidence.companions
    if not 0 < examples.is_edge.sum() < len(examples.is_edge):
        return Evidence()
    if companions:
        gains, examples = _gains(examples, companion_inputs(companions, np.vstack(probed)))
        companions = companions if gains else ()
    if local:
        is_cheap = count_walks(trials[0].rest) * len(trials) < CHEAP_WALKS
        counts = [
            _few_counts(trial.rest, pairs, is_cheap)
            for trial, pairs in zip(trials, probed, strict=True)
        ]
        local = _gains(examples, np.vstack(counts))[0]
    return Evidence(local, companions)
