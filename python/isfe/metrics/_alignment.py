"""Upper bounds on the distances that take an infimum over rearrangements."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from isfe._base.checks import check_random_state, check_threads
from isfe._base.types import Floats, Seed
from isfe._model.alignment import exact_match, good_couplings
from isfe._sampling.sample import Sample
from isfe.metrics._cut import as_steps, coupled_difference, weighted_cut_norm
from isfe.metrics._latent_order import LatentOrder

MOST_CUT_CELLS = 4096


def _alignments(
    truth: Any, estimate: Any, rng: np.random.Generator
) -> Iterator[tuple[Floats, Floats, Floats]]:
    """Yield both functions' values under each promising coupling."""
    (a, a_widths), (b, b_widths) = (
        as_steps(getattr(each, "graphon_", each)) for each in (truth, estimate)
    )
    a, b = a[np.ix_(a_widths > 0, a_widths > 0)], b[np.ix_(b_widths > 0, b_widths > 0)]
    a_widths, b_widths = a_widths[a_widths > 0], b_widths[b_widths > 0]
    if exact_match(a, a_widths, b, b_widths):
        yield np.zeros((1, 1)), np.zeros((1, 1)), np.ones((1, 1))
        return
    for coupling in good_couplings(a, a_widths, b, b_widths, rng):
        yield a, b, coupling


def _coupled_mise(a: Floats, b: Floats, coupling: Floats) -> float:
    """Compute the squared L2 distance of two step functions under a (k, l) coupling."""
    rows, cols = coupling.sum(axis=1), coupling.sum(axis=0)
    return max(
        0.0,
        float(
            rows @ a**2 @ rows + cols @ b**2 @ cols - 2 * (a * (coupling @ b @ coupling.T)).sum()
        ),
    )


def mise_bound(
    truth: Any, estimate: Any, *, random_state: Seed = 0, n_threads: int | None = None
) -> float:
    """Return an upper bound on the squared L2 distance, minimised over rearrangements.

    Given a `Sample` and a fit or matrix, it lays the vertices out in the order of their latents.
    Given two step graphons (or graphs, matrices, or fits with `graphon_`), it searches for the best
    alignment with POT.

    It is a true bound for step graphons only. A sample of any other function is integrated
    numerically, on 1,024 or more points a side and with cells that end where its rows jump. That
    can miss a feature too thin for those points, such as a narrow chunk along the diagonal.

    Parameters
    ----------
    truth : Sample, StepGraphon, Graph, array_like or fit
        The true graphon, or a sample from it.
    estimate : StepGraphon, Graph, array_like or fit
        What is compared with it.
    random_state : int, numpy.random.Generator or None, default 0
        Seeds the search.
    n_threads : int, optional
        The most threads to use; by default every core that the process may use.

    Returns
    -------
    float
        The bound.

    References
    ----------
    Cai, Ackerman and Freer (2014), "An Iterative Step-Function Estimator for Graphons",
    arXiv:1412.2129.

    Examples
    --------
    >>> w = isfe.graphons.irm(random_state=0)
    >>> isfe.metrics.mise_bound(w, w.permuted(w.density_order()))
    0.0
    """
    if isinstance(truth, Sample):
        return LatentOrder(truth, estimate).mise(check_threads(n_threads))
    return min(
        _coupled_mise(*found)
        for found in _alignments(truth, estimate, check_random_state(random_state))
    )


def cut_distance_bound(
    truth: Any, estimate: Any, *, random_state: Seed = 0, n_threads: int | None = None
) -> float:
    """Return an upper bound on the cut distance.

    It aligns as `mise_bound` does, and like it is numerical for a sample of a graphon that is no
    step function. Above 4,096 cells it falls back to the L2 distance, which is never below the cut
    distance.

    Parameters
    ----------
    truth : Sample, StepGraphon, Graph, array_like or fit
        The true graphon, or a sample from it.
    estimate : StepGraphon, Graph, array_like or fit
        What is compared with it.
    random_state : int, numpy.random.Generator or None, default 0
        Seeds the search.
    n_threads : int, optional
        The most threads to use; by default every core that the process may use.

    Returns
    -------
    float
        The bound.

    References
    ----------
    Cai, Ackerman and Freer (2014), "An Iterative Step-Function Estimator for Graphons",
    arXiv:1412.2129.

    Examples
    --------
    >>> two, flat = isfe.graphons.two_block(), isfe.graphons.constant()
    >>> round(isfe.metrics.cut_distance_bound(two, flat), 3)
    0.05
    """
    rng, threads = check_random_state(random_state), check_threads(n_threads)

    def upper(difference: Floats, widths: Floats) -> float:
        return weighted_cut_norm(difference, widths, widths, rng, threads).upper

    if isinstance(truth, Sample):
        laid_out = LatentOrder(truth, estimate)
        cells = np.arange(len(laid_out.widths), dtype=np.int32)
        if len(cells) > MOST_CUT_CELLS:
            return laid_out.mise(threads) ** 0.5
        return upper(laid_out.difference(cells, cells), laid_out.widths)
    closest = sorted(_alignments(truth, estimate, rng), key=lambda found: _coupled_mise(*found))[:4]
    return min(
        upper(*coupled_difference(*found))
        if np.count_nonzero(found[2]) <= MOST_CUT_CELLS
        else _coupled_mise(*found) ** 0.5
        for found in closest
    )
