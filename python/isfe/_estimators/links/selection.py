"""Which sources of pair features tell something that a graphon's estimate does not."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import repeat

import numpy as np

from isfe._base.checks import fixed_rng
from isfe._base.types import Int32s
from isfe._estimators.links.features import FeatureSource, Trial, graphon_inputs
from isfe._estimators.links.neural_net import Examples, fit_linear
from isfe._graph.observed import Observed

PROBED_PAIRS = 20_000  # enough for the smallest gain to be significant
SMALLEST_GAIN = 0.003  # of the graphon's log loss; less does not repay slower predictions
COSTLY_GAIN = (
    0.1  # the same for a source that would take several times as long as the rest of the fit
)
SIGNIFICANT_NATS = 7  # three useless inputs gain as much once in 300 times


def _probed(
    rest: Observed, trial: Trial, most: int, rng: np.random.Generator
) -> tuple[Int32s, Examples]:
    """About `most` held pairs, with the graphon's estimate and their ends' degrees in `rest`."""
    held, threads = trial.held, rest.n_threads
    # The likelier a non-edge, the more it says.
    promise = trial.estimate.at(held.pairs, threads) + rest.density
    rates = np.minimum(1, promise * most / promise[~held.is_edge].sum(initial=1e-300))
    edge_rate = min(1, most / 3 / max(1, held.is_edge.sum()))
    kept = rng.random(len(rates)) < np.where(held.is_edge, edge_rate, rates)
    pairs, is_edge = held.pairs[kept], held.is_edge[kept]
    degrees = np.log1p(np.sort(rest.pairs.totals(rest.degrees)[pairs], axis=1), dtype=np.float32)
    inputs = graphon_inputs(trial.estimate, rest.density, pairs, threads)[:, 1:]
    offsets = np.log(edge_rate * held.edge_share / (rates[kept] * held.non_edge_share))
    return pairs, Examples(np.hstack([inputs, degrees]), is_edge, offsets)


def _least_loss(examples: Examples) -> float:
    return examples.loss(fit_linear(examples)(examples.inputs, 1))


def useful_sources(
    observed: Observed,
    trials: Sequence[Trial],
    sources: Sequence[FeatureSource],
    costly: Sequence[FeatureSource] = (),
) -> list[FeatureSource]:
    """The sources that clearly lower the loss at the held pairs, beside those before them."""
    if not trials or not sources:
        return []
    rng = fixed_rng()  # its own, so that a "no" leaves the fit as it would have been
    # A source must see no more than the estimate did, or it would win by that alone.
    rests = [observed.without(trial.held.pairs) for trial in trials]
    most = PROBED_PAIRS // len(trials)
    pairs, parts = zip(*map(_probed, rests, trials, repeat(most), repeat(rng)), strict=True)
    examples = Examples.joined(parts)
    if not 0 < examples.is_edge.sum() < len(examples.is_edge):
        return []
    useful, loss = [], _least_loss(examples)
    for source in sources:
        more = np.vstack([*map(source.probe, pairs, rests)])
        wider = replace(examples, inputs=np.hstack([examples.inputs, more]))
        share = COSTLY_GAIN if source in costly else SMALLEST_GAIN
        needed = max(SIGNIFICANT_NATS + max(0, more.shape[1] - 3), share * loss)
        if (lower := _least_loss(wider)) < loss - needed:
            useful.append(source)
            examples, loss = wider, lower
    return useful
