"""Logistic regression, with or without a small hidden layer."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from isfe import _core
from isfe._base.types import Bools, Floats

Inputs: TypeAlias = NDArray[np.float32]

BATCH = 1024  # examples whose hidden units stay in the cache
LEARNING_RATE = 0.04  # the highest at which whitened inputs train steadily
LINEAR_PENALTY = 0.1
WHITENING_FLOOR = 0.03  # directions of less variance are noise, and are not blown up to full size


def summed_log_loss(log_odds: Floats | Inputs, is_edge: Bools) -> float:
    """Sum the log loss of (m,) log-odds. `np.logaddexp` would take several times as long."""
    sizes = np.abs(log_odds, dtype=np.float32)  # NumPy vectorises its logarithm on more machines
    losses = np.log(1 + np.exp(-sizes.clip(max=30))) + sizes * ((log_odds > 0) != is_edge)
    return float(losses.sum(dtype=np.float64))


@dataclass(frozen=True, eq=False)
class NeuralNet:
    """Log-odds as a function of some inputs; the core's `Network` gives the layout."""

    weights: Inputs
    outputs: Inputs

    def to_arrays(self) -> tuple[Inputs, Inputs]:
        """List its weights and outputs, in the order in which a saved fit holds them."""
        return self.weights, self.outputs

    def __call__(self, inputs: Inputs, n_threads: int) -> Floats:
        return _core.evaluate_network(self.weights, self.outputs, inputs, n_threads)


@dataclass(frozen=True)
class Examples:
    """Unevenly sampled pairs. Adding `offsets` to the true log-odds gives the sample's."""

    inputs: Inputs
    is_edge: Bools
    offsets: Floats

    @staticmethod
    def joined(parts: Sequence["Examples"]) -> "Examples":
        columns = zip(*(vars(part).values() for part in parts), strict=True)
        return Examples(*map(np.concatenate, columns))

    def loss(self, log_odds: Floats) -> float:
        return summed_log_loss(log_odds + self.offsets, self.is_edge)


def _whitened(inputs: Inputs) -> tuple[Inputs, Floats]:
    """Decorrelate (m, d) inputs.

    Return them with a column of ones, and the affine map that did it.
    """
    mean = np.full(len(inputs), 1 / len(inputs), np.float32) @ inputs
    centred = inputs - mean
    covariance = (centred.T @ centred).astype(np.float64) / len(inputs)
    deviation = np.sqrt(covariance.diagonal()) + 1e-6
    squares, axes = np.linalg.eigh(covariance / np.outer(deviation, deviation))
    rotation = axes / np.sqrt(squares.clip(0) + WHITENING_FLOOR) / deviation[:, None]
    affine = np.pad(np.vstack([rotation, -mean @ rotation]), ((0, 0), (0, 1)))
    affine[-1, -1] = 1
    design = centred @ affine[:-1].astype(np.float32)
    design[:, -1] = 1
    return design, affine


def _newton(
    examples: Examples, design: Inputs, penalty: float, least_gain: float | None = None
) -> Floats:
    """Fit a ridge logistic regression on an (m, d) design by Newton's method; (d,).

    With `least_gain`, the offsets are a fit already, which stands unless a step promises that many
    nats.
    """
    penalties = np.hstack([np.full(design.shape[1] - 1, penalty), 1e-3])
    weights = np.zeros(design.shape[1])
    weights[-1] = -examples.offsets.mean() * (least_gain is None)

    by_input = np.ascontiguousarray(design.T)  # NumPy is slow on short rows
    offsets, outcomes = examples.offsets.astype(np.float32), examples.is_edge.astype(np.float32)

    def evaluate(trial: Floats) -> tuple[float, Inputs]:
        log_odds: Inputs = trial.astype(np.float32) @ by_input + offsets
        penalty = float(penalties @ trial**2) / 2
        return summed_log_loss(log_odds, examples.is_edge) + penalty, log_odds

    cost, log_odds = evaluate(weights)
    for _ in range(30):
        probabilities = 1 / (1 + np.exp(-log_odds.clip(-30, 30)))
        gradient = by_input @ (probabilities - outcomes) + penalties * weights
        curvature = (by_input * (probabilities * (1 - probabilities))) @ by_input.T + np.diag(
            penalties
        )
        step = np.linalg.solve(curvature, gradient)
        if gradient @ step < (2 * least_gain if least_gain and not weights.any() else 0.05):
            break
        while (lower := evaluate(weights - step))[0] > cost:
            step /= 2
        weights, (cost, log_odds) = weights - step, lower
    return weights


def fit_linear(examples: Examples, least_gain: float | None = None) -> NeuralNet:
    """Fit a logistic regression, as a network without hidden units."""
    design, affine = _whitened(examples.inputs)
    weights = affine @ _newton(examples, design, LINEAR_PENALTY, least_gain)
    return NeuralNet(weights[:, None].astype(np.float32), np.zeros(0, np.float32))


def fit_correction(examples: Examples, log_odds: Floats, least_gain: float) -> NeuralNet:
    """Fit what a logistic regression adds to (m,) log-odds; nothing if it promises fewer nats."""
    return fit_linear(replace(examples, offsets=examples.offsets + log_odds), least_gain)


def _gradient(
    weights: Inputs, outputs: Inputs, by_input: Inputs, offsets: Inputs, outcomes: Inputs
) -> Inputs:
    """Compute the mean log loss's gradient by the weights and then the outputs, as one vector."""
    sums = weights.T @ by_input
    hidden = sums[:-1]
    roots = np.sqrt(hidden * hidden + 1)
    hidden += roots  # twice the rectifier, whose slope is half of that over the root
    log_odds = outputs / 2 @ hidden + sums[-1] + offsets
    errors = (np.tanh(log_odds / 2) / 2 + 0.5 - outcomes) / len(outcomes)
    of_outputs = hidden @ errors / 2
    hidden /= roots
    sums[-1] = 1
    sums *= errors
    of_weights = by_input @ sums.T
    of_weights[:, :-1] *= outputs / 2
    return np.append(of_weights, of_outputs)


def fit_neural_net(
    examples: Examples, n_hidden: int, penalty: float, n_steps: int, rng: np.random.Generator
) -> NeuralNet:
    """Train by Adam (Kingma and Ba 2015) from the linear fit, with a ridge penalty."""
    order = rng.permutation(len(examples.inputs))
    design, affine = _whitened(examples.inputs[order])
    offsets = examples.offsets[order].astype(np.float32)
    outcomes = examples.is_edge[order].astype(np.float32)
    d, width = design.shape[1], n_hidden + 1
    flat = (rng.normal(size=d * width + n_hidden) / np.sqrt(d)).astype(np.float32)
    weights, outputs = flat[: d * width].reshape(d, width), flat[d * width :]
    outputs /= 3
    some = slice(4 * BATCH)
    first = Examples(design[some], outcomes[some] > 0, offsets[some].astype(np.float64))
    weights[:, -1] = _newton(first, design[some], 1.0)
    penalties = np.full_like(flat, penalty / len(design))
    penalties[(d - 1) * width : d * width] = 0  # the biases
    batches = np.array_split(np.arange(len(design)), -(-len(design) // BATCH))
    columns = [(design[rows].T.copy(), offsets[rows], outcomes[rows]) for rows in batches]
    momentum, scale = np.zeros_like(flat), np.zeros_like(flat)
    for step in range(n_steps):
        gradient = _gradient(weights, outputs, *columns[step % len(columns)]) + penalties * flat
        momentum += 0.1 * (gradient - momentum)
        scale += max(0.02, 1 / (step + 1)) * (gradient * gradient - scale)
        flat -= LEARNING_RATE * (1 - step / n_steps) * momentum / (np.sqrt(scale) + 1e-7)
    return NeuralNet((affine @ weights).astype(np.float32), outputs.copy())
