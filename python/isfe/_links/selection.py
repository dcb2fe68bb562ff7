"""Selecting the sources of pair features that predict what a graphon's estimate does not."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from itertools import repeat

import numpy as np
from scipy.special import logit

from isfe._base.types import Int32s
from isfe._graph.observed import Observed
from isfe._links.features import FeatureSource, Trial, graphon_inputs
from isfe._links.neural_net import Examples, Inputs, fit_correction, fit_linear

PROBED_PAIRS = 20_000  # enough for the smallest gain to be significant
SMALLEST_SOURCE_GAIN = 0.003  # of the graphon's log loss; less does not repay slower predictions
NEARLY_DETERMINISTIC = 0.1  # of the loss at a constant probability
SIGNIFICANT_NATS = 7  # three useless inputs gain as much once in 300 times


def _probed(
    training: Observed, trial: Trial, most: int, rng: np.random.Generator
) -> tuple[Int32s, Examples]:
    """Sample about `most` held-out pairs, as examples with the estimate and the degrees as inputs.

    Non-edges are sampled in proportion to their probability, and offsets make up for that.
    """
    held, threads = trial.held, training.n_threads
    # The likelier a non-edge, the more it says.
    promise = trial.estimate.at(held.pairs, threads) + training.density
    rates = np.minimum(1, promise * most / promise[~held.is_edge].sum(initial=1e-300))
    edge_rate = min(1, most / 3 / max(1, held.is_edge.sum()))
    kept = rng.random(len(rates)) < np.where(held.is_edge, edge_rate, rates)
    pairs, is_edge = held.pairs[kept], held.is_edge[kept]
    both = training.pairs.totals(training.degrees).take(pairs.T)
    degrees = np.log1p([np.minimum(*both), np.maximum(*both)], dtype=np.float32).T
    inputs = graphon_inputs(trial.estimate, training.density, pairs, threads)[:, 1:]
    offsets = np.log(edge_rate * held.edge_fraction / (rates[kept] * held.non_edge_fraction))
    return pairs, Examples(np.hstack([inputs, degrees]), is_edge, offsets)


def _probed_folds(
    observed: Observed, trials: Sequence[Trial], rng: np.random.Generator
) -> tuple[list[Observed], Sequence[Int32s], Examples]:
    """Give each trial's training graph and (m, 2) probed pairs, and all their examples joined."""
    # A source must see no more than the estimate did, or it would win by that alone.
    trainings = [observed.without(trial.held.pairs) for trial in trials]
    most = PROBED_PAIRS // len(trials)
    pairs, parts = zip(*map(_probed, trainings, trials, repeat(most), repeat(rng)), strict=True)
    return trainings, pairs, Examples.joined(parts)


def forward_gains(examples: Examples, offers: Iterable[tuple[Inputs, float]]) -> dict[int, float]:
    """Select (m, d) offers of inputs in turn, by the drop in log loss that each brings.

    Each comes with the least fraction of the loss that it must remove. Returns the fraction that
    each accepted one removes, by its place.
    """
    gains, log_odds = {}, fit_linear(examples)(examples.inputs, 1)
    for at, (more, fraction) in enumerate(offers):
        wider = replace(examples, inputs=np.hstack([examples.inputs, more]))
        loss = examples.loss(log_odds)
        needed = max(SIGNIFICANT_NATS + max(0, more.shape[1] - 3), fraction * loss)
        # Starting from the last fit, one step of Newton's method dismisses a useless offer.
        step = fit_correction(wider, log_odds, needed / 4)
        if (lower := wider.loss(found := log_odds + step(wider.inputs, 1))) < loss - needed:
            gains[at], examples, log_odds = 1 - lower / loss, wider, found
    return gains


def useful_sources(
    observed: Observed,
    trials: Sequence[Trial],
    sources: Sequence[FeatureSource],
    rng: np.random.Generator,
    least_gains: Mapping[FeatureSource, float] | None = None,
) -> dict[FeatureSource, float]:
    """Find the sources that significantly lower the held-out loss, and by what fraction.

    `least_gains` sets a higher bar for costly ones.
    """
    if not trials or not sources:
        return {}
    trainings, pairs, examples = _probed_folds(observed, trials, rng)
    if not 0 < examples.is_edge.sum() < len(examples.is_edge):
        return {}
    offers = (
        (
            np.vstack([*map(each.probe, pairs, trainings)]),
            (least_gains or {}).get(each, SMALLEST_SOURCE_GAIN),
        )
        for each in sources
    )
    return {sources[at]: gain for at, gain in forward_gains(examples, offers).items()}


def is_nearly_deterministic(
    observed: Observed, trials: Sequence[Trial], rng: np.random.Generator
) -> bool:
    """Test whether the graphon leaves some held-out loss, but too little for a probe to judge by.

    What remains is then explained by exact equalities between local counts, which a linear model of
    a few cheap ones cannot express.
    """
    *_, examples = _probed_folds(observed, trials, rng)
    if not 0 < examples.is_edge.sum() < len(examples.is_edge):
        return False
    loss = examples.loss(fit_linear(examples)(examples.inputs, 1))
    at_density = examples.loss(np.full(len(examples.is_edge), logit(observed.density)))
    return SIGNIFICANT_NATS < loss < NEARLY_DETERMINISTIC * at_density
