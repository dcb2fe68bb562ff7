"""Learning how to weigh a graphon's estimate with other features, on held-out pairs.

Only there is the estimate fair: at the pairs that it was fitted to, it knows the answer.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from scipy.special import logit

from isfe._base.types import Int32s
from isfe._graph.effort import effort_for
from isfe._graph.observed import Observed
from isfe._links.anchors import anchored
from isfe._links.features import FeatureSource, Trial, graphon_inputs
from isfe._links.neural_net import Examples, fit_linear, fit_neural_net
from isfe._links.predictor import LinkPredictor
from isfe._links.trust import trust_in_counts
from isfe._model.estimate import Estimate

MOST_EXAMPLES = 60_000  # the net's few dozen weights gain nothing from more
LEAST_PENALTY = 3.0  # the least, on the squared weights
CROWDING = 5.0  # the weights grow as the inputs squared; with few edges each, they learn noise
STEPS_A_SOURCE, MOST_TRAINING_STEPS = 125, 300  # of training; more hardly lower the held-out loss
JITTER = 0.3  # without it, the net learns a fold's exact step values, which the final fit lacks
DISTRUSTED = 0.5  # unless some vertex's counts are trusted less, no fallback is worth fitting


def _evenly(pairs: Int32s, fraction: float) -> Int32s:
    """Take this fraction of some random pairs, the same each time so that work can be reused."""
    return pairs[np.arange(len(pairs)) * fraction % 1 < fraction]


def _held_examples(
    observed: Observed,
    trial: Trial,
    sources: Sequence[FeatureSource],
    most: int,
    rng: np.random.Generator,
    jitter: float = 0,
) -> tuple[Int32s, Examples]:
    """Sample about `most` pairs that the trial's estimate has not seen, with all their inputs.

    Non-edges are taken mostly where a source favours them, and offsets make up for that. The
    estimate's log-odds get normal noise with the standard deviation `jitter`.
    """
    held, fraction = trial.held, effort_for(observed).anchored_fraction
    edges, others = (anchored(held.pairs[each], fraction) for each in (held.is_edge, ~held.is_edge))
    edge_rate, rate = (min(1, most / 3 / max(1, len(each))) for each in (edges, others))
    edges = _evenly(edges, edge_rate)
    if is_thinned := held.edge_fraction != held.non_edge_fraction:
        # The held edges became non-edges, so every non-edge is as unseen as they are.
        drawn = [anchored(each.draw_non_edges(), fraction) for each in sources]
        drawn.append(_evenly(others, rate))
        others = observed.pairs.distinct(np.vstack(drawn))
        edge_rate, rate = edge_rate * held.edge_fraction, rate * held.non_edge_fraction
    pairs = np.vstack([edges, others])
    odds = rng.lognormal(0, jitter, len(pairs)) if jitter else None
    inputs = [graphon_inputs(trial.estimate, observed.density, pairs, observed.n_threads, odds)]
    missed = np.full(len(pairs), 1 - rate, np.float64)
    for source in sources:
        own, probabilities = source.training_inputs(pairs)
        inputs.append(own)
        missed *= 1 - (probabilities if is_thinned else np.minimum(1, 6 * probabilities))
    is_edge = np.arange(len(pairs)) < len(edges)
    kept = is_edge | is_thinned | (rng.random(len(pairs)) >= missed)
    offsets = np.log(edge_rate / (1 - missed[kept]))
    return pairs[kept], Examples(np.hstack(inputs)[kept], is_edge[kept], offsets)


def skill_gained(
    observed: Observed,
    trial: Trial,
    before: Estimate,
    sources: Sequence[FeatureSource],
    rng: np.random.Generator,
) -> float:
    """Compute the log-loss skill of the trial's estimate over `before`, beside these sources."""
    density = observed.density
    pairs, examples = _held_examples(observed, trial, sources, MOST_EXAMPLES, rng)
    other = graphon_inputs(before, density, pairs, observed.n_threads)
    weights = np.where(examples.is_edge, 1, np.exp(examples.offsets))
    signs, losses = np.where(examples.is_edge, -1, 1), []
    for inputs in np.hstack([other, examples.inputs[:, other.shape[1] :]]), examples.inputs:
        log_odds = fit_linear(replace(examples, inputs=inputs))(inputs, 1)
        losses.append(weights @ np.logaddexp(0, signs * log_odds))
    return float((losses[0] - losses[1]) / (weights @ np.logaddexp(0, signs * logit(density))))


def fit_link_predictor(
    observed: Observed,
    estimate: Estimate,
    trials: Sequence[Trial],
    sources: Sequence[FeatureSource],
    rng: np.random.Generator,
) -> LinkPredictor:
    """Train the neural network that corrects `estimate` by the features of these sources."""
    most = MOST_EXAMPLES // len(trials)
    parts = [_held_examples(observed, trial, sources, most, rng, JITTER)[1] for trial in trials]
    examples = Examples.joined(parts)
    # It corrects the input that is the best log-odds, so with few examples it keeps near that.
    base = int(np.argmin([examples.loss(column) for column in examples.inputs.T]))
    examples = replace(examples, offsets=examples.offsets + examples.inputs[:, base])
    n_steps = min(STEPS_A_SOURCE * len(sources), MOST_TRAINING_STEPS)
    n_inputs = examples.inputs.shape[1]
    penalty = max(LEAST_PENALTY, CROWDING * n_inputs**2 / max(1, examples.is_edge.sum()))
    net = fit_neural_net(examples, 2 + n_inputs // 3, penalty, n_steps, rng)
    net.weights[base, -1] += 1
    found = LinkPredictor(estimate, observed.density, [each.features for each in sources], net)
    others = [each for each in sources if not each.needs_own_pairs]
    if len(others) == len(sources) or (trust := trust_in_counts(observed)).min() >= DISTRUSTED:
        return found
    fallback = fit_link_predictor(observed, estimate, trials, others, rng) if others else None
    return replace(found, trust=trust, fallback=fallback)
