"""Filling in an attribute: votes from the graph, weighed on known values that are held out."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.special import log_softmax, softmax

from isfe._base.checks import fixed_rng
from isfe._base.memory import require_memory
from isfe._base.types import Bools, Floats
from isfe._estimators.attributes.votes import MOST_CENTRES, Votes
from isfe._graph.attributes import Attribute
from isfe._graph.names import Names

ATTRIBUTE_FOLDS = 10
FEWEST_KNOWN = 4
VOTE_PENALTY = 1.0  # on the weights' squared distance from an even mix of the votes
FLOOR = 0.02  # of a vote, whose logarithm would otherwise rule a category out


@dataclass(frozen=True, eq=False, repr=False)
class AttributePrediction:
    """What `predict_attribute` found. As an array it is `chances`, or for a number `values`.

    Parameters
    ----------
    values : ndarray of shape (n,)
        Each vertex's likeliest category or expected number, or its own where that is known.
    chances : ndarray of shape (n, k) or None
        The probability of each category; None for a number.
    categories : tuple or None
        What the columns of `chances` stand for.
    is_known : ndarray of shape (n,)
        Which values were given.
    accuracy : float
        Cross-validated on those: the fraction of right categories, or of a number's variance (R^2).
    vertex_names : sequence
        The names of the vertices.
    """

    values: NDArray[Any]
    chances: Floats | None
    categories: tuple[Any, ...] | None
    is_known: Bools
    accuracy: float
    vertex_names: Names

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> NDArray[Any]:
        return np.array(self.values if self.chances is None else self.chances, dtype)

    def __repr__(self) -> str:
        measure = "of the variance explained" if self.chances is None else "right"
        return (
            f"{(~self.is_known).sum():,} values filled in; cross-validated on the "
            f"{self.is_known.sum():,} known ones, {max(0, self.accuracy):.0%} {measure}"
        )

    def to_frame(self) -> Any:
        """Return a table with a row for each vertex, under its name.

        Returns
        -------
        pandas.DataFrame
            A column of probabilities for each category, or one with the expected number.
        """
        import pandas

        columns = self.categories or ["expected"]
        index = pandas.Index(list(self.vertex_names), tupleize_cols=False)
        return pandas.DataFrame(np.asarray(self), index, list(columns))


def _fit_choice(inputs: Floats, targets: Floats, start: Floats) -> Floats:
    """Return the weights of a conditional logit (McFadden 1974), by Newton's method."""

    def cost(trial: Floats) -> float:
        loss = -np.sum(targets * log_softmax(inputs @ trial, axis=1))
        return float(loss + VOTE_PENALTY * np.sum((trial - start) ** 2) / 2)

    weights, flat = start, inputs.reshape(-1, len(start))
    for _ in range(30):
        chances = softmax(inputs @ weights, axis=1)
        slope = (chances - targets).ravel() @ flat + VOTE_PENALTY * (weights - start)
        means = np.einsum("ic,icv->iv", chances, inputs)
        curvature = (flat.T * chances.ravel()) @ flat - means.T @ means
        step = np.linalg.solve(curvature + VOTE_PENALTY * np.eye(len(start)), slope)
        if slope @ step < 1e-2:
            break
        while cost(weights - step) > cost(weights):
            step /= 2
        weights = weights - step
    return weights


def _categories(known: Floats, targets: Floats, asked: Floats) -> Floats:
    """Return the probabilities for the votes `asked`, from the `known` votes and their targets."""
    prior, n_votes = (targets.sum(axis=0) + 0.5) / (len(targets) + 1), known.shape[-1]

    def inputs(votes: Floats) -> Floats:
        of_prior = np.broadcast_to(np.log(prior)[:, None], (*votes.shape[:2], 1))
        return np.concatenate([np.log(votes.clip(0) + FLOOR), 3 * votes, of_prior], axis=-1)

    start = np.append(np.full(n_votes, 1 / n_votes), np.zeros(n_votes + 1))
    return softmax(inputs(asked) @ _fit_choice(inputs(known), targets, start), axis=1)


def _numbers(known: Floats, targets: Floats, asked: Floats) -> Floats:
    """Predict a standardised number from the votes, by ridge regression."""
    inputs, start = known[:, 0], np.full(known.shape[-1], 1 / known.shape[-1])
    gram = inputs.T @ inputs + VOTE_PENALTY * np.eye(len(start))
    return asked @ np.linalg.solve(gram, inputs.T @ targets[:, 0] + VOTE_PENALTY * start)


def predict_attribute(
    column_name: str, own: Attribute, votes: Votes, names: Names
) -> AttributePrediction:
    """Fill where unknown of an attribute."""
    is_known, known, categories = own.is_known, np.flatnonzero(own.is_known), own.categories
    if len(known) < FEWEST_KNOWN:
        raise ValueError(
            f"only {len(known)} values of {column_name!r} are known; give {FEWEST_KNOWN} or more"
        )
    size = len(names) * (400 * len(categories or [0]) + 24 * min(len(known), MOST_CENTRES))
    require_memory(
        size, f"filling in {column_name!r}", "merge its rare categories, or fit a subgraph"
    )
    mean, deviation = own.values[known].mean(), own.values[known].std() or 1.0
    targets, weigh = np.nan_to_num(own.values - mean)[:, None] / deviation, _numbers
    if categories is not None:
        targets, weigh = 1.0 * (own.codes[:, None] == np.arange(len(categories))), _categories
    folds = np.full(len(names), -1)
    folds[known] = fixed_rng().permutation(len(known)) % ATTRIBUTE_FOLDS
    found = votes(targets, is_known)
    for fold in range(folds.max() + 1):
        found[folds == fold] = votes(targets, is_known & (folds != fold))[folds == fold]
    guesses = weigh(found[known], targets[known], found)
    for half in 0, 1:  # the weights, too, must not have seen the values that they are scored on
        is_held = is_known & (folds % 2 == half)
        rest = is_known & ~is_held
        guesses[is_held] = weigh(found[rest], targets[rest], found[is_held])
    if categories is None:
        accuracy = 1 - np.mean((guesses - targets)[known] ** 2)
        values = np.where(is_known, own.values, mean + deviation * guesses[:, 0])
        return AttributePrediction(values, None, None, is_known, float(accuracy), names)
    accuracy = np.mean(guesses.argmax(axis=1)[known] == own.codes[known])
    guesses[known] = targets[known]
    values = Attribute(1.0 * guesses.argmax(axis=1), categories).to_numpy()
    return AttributePrediction(values, guesses, categories, is_known, float(accuracy), names)
