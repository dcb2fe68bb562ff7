"""Tests of whether one block model explains a whole graph."""

import numpy as np

from isfe._auto.initial_fit import InitialFit
from isfe._base.arrays import class_means
from isfe._graph.observed import Observed

NEGLIGIBLE_GAIN = 0.02  # of the embedding's error, by what varies within the classes
OVERWHELMING_GAIN = 20  # of that error; from there, stacking gives steps and curves no weight
DOUBTFUL_FRACTION = 0.03  # of the vertices; pieces of a continuum have far more on their borders


def classes_are_distinct(fit: InitialFit) -> bool:
    """Test whether there are several classes, and few vertices could be confused between them."""
    roots = np.sqrt(fit.blocks.sizes)
    n_doubtful = float(roots @ np.exp(-fit.distances) @ roots)
    return (
        len(roots) > len(fit.model.pairs.vertex_sides())
        and n_doubtful < DOUBTFUL_FRACTION * fit.model.n
    )


def classes_are_certain(fit: InitialFit) -> bool:
    """Test whether every two classes are log(n) apart, the threshold for exact recovery."""
    return bool(fit.distances.min() >= np.log(fit.model.n))


def gain_within_classes(fit: InitialFit) -> float:
    """Estimate what the low-rank estimate gains inside the classes, over its own squared error.

    It follows from the variance of the points within the classes, beyond that of their noise.
    """
    embedding = fit.embedding
    of_indices = fit.model.pairs.index_classes(fit.blocks.labels, fit.blocks.k)[0]
    residuals = embedding.points - class_means(of_indices, embedding.points)[of_indices]
    within = embedding.energy_of(residuals)
    noise = embedding.axis_noise * embedding.side_totals(embedding.vertex_noise * embedding.metric)
    gain = np.maximum(within - noise, 0) ** 2 / np.maximum(within, noise)
    squares = embedding.signal**2
    return float((gain @ squares).sum() / (noise @ squares).sum())


def explains_everything(fit: InitialFit) -> bool:
    """Test whether the classes are certain, and their points vary no more than noise does."""
    return classes_are_certain(fit) and gain_within_classes(fit) <= NEGLIGIBLE_GAIN


def needs_only_low_rank(fit: InitialFit) -> bool:
    """Test whether the points are so precise that no step function or curve could add to them."""
    return gain_within_classes(fit) > OVERWHELMING_GAIN


def is_constant(observed: Observed) -> bool:
    """Test whether all the observed pairs have one value."""
    varies = observed.energies - observed.rates**2 > 1e-12 * observed.energies
    return not observed.n_edges or not varies.any()
