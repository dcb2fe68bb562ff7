"""The leading eigenpairs of a dense matrix, against a whole decomposition."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from isfe._linalg import spectrum
from isfe._linalg.spectrum import Spectrum


def noise(n, rng):
    table = rng.normal(size=(n, n))
    return table + table.T


def low_rank(n, rng):
    factors = rng.normal(size=(n, 2))
    return factors * [1e6, -1] @ factors.T


MATRICES = {
    "noise": noise,
    "low rank": low_rank,
    "zero": lambda n, _: np.zeros((n, n)),
    "equal cliques": lambda n, _: np.equal.outer(*[np.arange(n) // 3] * 2) - np.eye(n),
    "two sides": lambda n, rng: noise(n, rng) * (np.add.outer(range(n), range(n)) % 2),
}


def check(matrix, count):
    found, exact = Spectrum(matrix), np.linalg.eigvalsh(matrix)
    tolerance, vectors = 1e-9 * np.abs(exact).max(), found.leading_vectors(count)
    assert np.sort(found.values) == pytest.approx(exact, abs=tolerance)
    assert (np.diff(np.abs(found.values)) <= 0).all()
    assert np.allclose(vectors.T @ vectors, np.eye(count), rtol=0, atol=1e-9)
    assert np.allclose(matrix @ vectors, vectors * found.values[:count], rtol=0, atol=tolerance)


@pytest.mark.parametrize("kind", MATRICES)
@given(n=st.integers(1, 70), fraction=st.sampled_from([0, 0.1, 0.25, 1]), seed=st.integers(0, 99))
def test_the_vectors_belong_to_the_leading_values(kind, n, fraction, seed):
    check(MATRICES[kind](n, np.random.default_rng(seed)), int(fraction * n))


@pytest.mark.parametrize("count", [0, 10, 40])
@pytest.mark.parametrize("kind", ["noise", "two sides"])
def test_distinct_eigenvalues_need_no_whole_decomposition(kind, count, monkeypatch):
    monkeypatch.setattr(spectrum, "eigen_by_size", None)
    check(MATRICES[kind](80, np.random.default_rng(0)), count)
