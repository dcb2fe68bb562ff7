"""Block Lanczos against a known spectrum."""

import numpy as np
import pytest

from isfe._linalg.lanczos import leading_eigenpairs
from isfe._linalg.stopping import Effort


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
        Effort(fewest_steps=7, tolerance=0.02, dense_up_to=0, sure=1.05),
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
