"""A smooth graphon along one order of the vertices, for graphons of one latent dimension."""

from dataclasses import dataclass
from itertools import islice

import numpy as np

from isfe._auto.initial_fit import InitialFit
from isfe._base.arrays import ranks_of, tied_ranks
from isfe._base.types import Floats
from isfe._model.estimate import Estimate
from isfe._model.step_graphon import graphon_for
from isfe._sbm.order import along_sides, step_places
from isfe._sbm.smoothing import BinnedSmoother


@dataclass(frozen=True)
class Curve:
    """A smoother after its last round, its estimate, and a key that puts the vertices in order."""

    smoother: BinnedSmoother
    estimate: Estimate
    order: Floats


def fit_curve(initial: InitialFit, points: Floats, n_rounds: int) -> Curve:
    """Smooth the graph along an order of its vertices, and improve that order for some rounds.

    The first order follows a short path through the classes, and within a class the (n, d)
    `points`.
    """
    observed, blocks = initial.model.observed, initial.blocks
    values = blocks.densities(observed.mean)
    places = step_places(graphon_for(observed.pairs, blocks.labels, values, family="real"))
    places = places[blocks.labels]
    start = ranks_of(places, along_sides(observed, points, places)).astype(np.float64)
    smoother = BinnedSmoother(observed, initial.model.family, observed.mean)
    ranks = np.array([*map(tied_ranks, islice(smoother.rounds(start, n_rounds - 1, 1), n_rounds))])
    # Late rounds begin to fit noise where the order is faint, so early ones have more say.
    order = np.arange(n_rounds, 0, -1) @ ranks + ranks[-1] / (2 * observed.n)
    return Curve(smoother, Estimate(observed.pairs, smoother.term()), order)
