"""Block Lanczos against a known spectrum, and against LAPACK."""

import numpy as np
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

import isfe
from isfe._base.blas import one_blas_thread
from isfe._graph.observed import observe
from isfe._graph.observed_weights import plain_weights
from isfe._linalg.lanczos import leading_eigenpairs
from isfe._linalg.stopping import Criteria


def search(outliers):
    """The eigenvalues found beyond the noise, and the widest block that was multiplied."""
    spectrum, widths = np.concatenate([outliers, np.linspace(-1, 1, 3000)]), []

    def operator(block):
        widths.append(block.shape[1])
        return spectrum[:, None] * block

    values = leading_eigenpairs(
        operator,
        len(spectrum),
        lambda found: max(1, np.count_nonzero(np.abs(found) > 1.05)),
        Criteria(fewest_steps=7, tolerance=0.02, dense_up_to=0, sure=1.2),
        np.random.default_rng(0),
        1,
    )[0]
    return values, max(widths)


@pytest.mark.parametrize("count", [15, 40, 70])
def test_every_copy_of_a_repeated_eigenvalue_is_found(count):
    assert search(np.full(count, 3.0))[0] == pytest.approx(np.full(count, 3.0), rel=1e-3)


def test_a_crowd_of_distinct_eigenvalues_needs_no_block_as_wide():
    outliers = np.linspace(3.3, 3, 120)
    values, widest = search(outliers)
    assert values == pytest.approx(outliers, rel=0.01)
    assert widest < 120


def planted_graph(shape, kind, strengths, rng):
    """Noise plus a few directions, whose singular values are these multiples of the noise's."""
    signs = [rng.choice([-1.0, 1.0], (size, len(strengths))) for size in shape]
    u, v = (np.linalg.qr(each)[0] for each in signs)
    noise = rng.normal(size=shape)
    if not kind.get("directed") and not kind.get("two_mode"):
        v, noise = u * rng.choice([-1, 1], len(strengths)), np.triu(noise) + np.triu(noise, 1).T
    matrix = (u * strengths * np.sqrt(shape).sum()) @ v.T + noise
    if not kind.get("two_mode"):
        np.fill_diagonal(matrix, 0)
    return isfe.Graph(matrix if kind.get("weighted") else matrix > 0.5, **kind)


@pytest.mark.parametrize(
    ("shape", "kind"),
    [
        ((400, 400), {}),
        ((200, 200), {"directed": True}),
        *((shape, {"two_mode": True}) for shape in [(8, 700), (100, 2500), (1500, 150)]),
    ],
    ids=str,
)
@given(
    weighted=st.booleans(),
    strengths=st.sampled_from([[], [0.9], [30], [3, 1], [1.5] * 4, [20, 1, 1, 1, 0.6]]),
    n_steps=st.sampled_from([4, 10, 25]),
    seed=st.integers(0, 999),
)
@example(weighted=True, strengths=[0.9], n_steps=25, seed=0)
@settings(max_examples=8)
@one_blas_thread()
def test_the_eigenpairs_are_lapack_s(shape, kind, weighted, strengths, n_steps, seed):
    """However long it runs, and even after the short side's directions have run out."""
    rng = np.random.default_rng(seed)
    observed = observe(planted_graph(shape, kind | {"weighted": weighted}, strengths, rng), 1)
    observed = plain_weights(observed) if weighted else observed
    matrix = observed.graph.to_numpy(float, rectangular=True)
    if kind:
        exact = np.linalg.svd(matrix, compute_uv=False).repeat(2)
    else:
        exact = np.sort(np.abs(np.linalg.eigvalsh(matrix)))[::-1]
    count = max(1, len(strengths)) * (2 if kind else 1)
    values, vectors = leading_eigenpairs(
        observed.multiply,
        observed.pairs.n_indices,
        lambda found: min(count, len(found)),
        Criteria(fewest_steps=n_steps, tolerance=0.01, dense_up_to=0),
        rng,
        1,
    )
    assert np.abs(values) == pytest.approx(exact[:count], rel=0.02, abs=1e-5 * exact[0])
    assert np.abs(vectors.T @ vectors - np.eye(count)).max() < 1e-4
    residuals = np.linalg.norm(observed.multiply(vectors) - vectors * values, axis=0)
    assert (residuals < 0.012 * np.abs(values) + 1e-5 * exact[0]).all()
