"""Whether a graph's residual has an eigenvalue beyond those of pure noise, by Lanczos's method.

A pass that counts by the levels of one vector multiplies by it, at a tenth of the cost of a block
product. The rows of the commonest level need not be read, so a first run sets each vector's small
entries to 0. That keeps most of its energy and spares most of the rows. Only if this run finds
something does a second one measure it, with whole vectors.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.linalg import eigh

from isfe._base.progress import progress
from isfe._base.types import Floats, Int32s
from isfe._graph.observed import Observed

SMALL_ENTRY = 0.8  # standard deviations; 58% of the entries are smaller
SPARING_LEVELS, WHOLE_LEVELS = 8, 32  # of each sign
KEPT_ENERGY = 0.875  # of a vector that lacks its small entries, and is rounded to the fewer levels
WEAKEST_SIGNAL = 2.3  # over the noise; a step raises its fraction of the kept energy by that factor
UNLUCKY_START = 3e4  # what those must make up for, times the root of n, in 99 starts of 100
DRIFT = 1.5  # in standard deviations of a coefficient; a step too many costs little
MARGIN = 1.005  # over the end of the noise's spectrum, beside that end's own scatter


def _rounded(vector: Floats, n_levels: int) -> tuple[Int32s, Int32s]:
    """Quantise an (n,) vector. Return each entry's level, and the levels' values up to a factor.

    The levels are squares, so that they lie closest together near 0.
    """
    sizes, roots = np.abs(vector), np.arange(-n_levels, n_levels + 1, dtype=np.int32)
    levels = np.rint(np.copysign(np.sqrt(sizes * (n_levels**2 / sizes.max())), vector))
    return levels.astype(np.int32) + n_levels, roots * np.abs(roots)


@dataclass(frozen=True)
class Residual:
    """The matrix S (A - P) S, with a diagonal S that makes its noise even."""

    observed: Observed
    expected: Callable[[Floats], Floats]
    """Multiplies by the probabilities."""
    scale: Floats
    noise_limit: float

    def product(self, wanted: Floats, is_sparing: bool) -> tuple[Floats, Floats]:
        """Quantise `wanted` to a unit vector, and multiply the residuals by that; both (n,).

        If `is_sparing`, its small entries are first set to 0, so that their rows need not be read.
        """
        scaled = wanted * self.scale
        for side in self.observed.pairs.index_sides() if is_sparing else ():
            squares = wanted[side] ** 2
            scaled[side] *= squares >= SMALL_ENTRY**2 * squares.mean()
        levels, heights = _rounded(scaled, SPARING_LEVELS if is_sparing else WHOLE_LEVELS)
        rounded = heights.astype(np.float64).take(levels)
        sums = np.einsum("l,li->i", heights, self.observed.sums_by(levels, len(heights)))
        vector = rounded / self.scale
        length = np.linalg.norm(vector)
        return vector / length, (sums - self.expected(rounded)) * self.scale / length

    def _direction_beyond_noise(self, wanted: Floats, is_sparing: bool) -> Floats | None:
        """Run Lanczos's method from `wanted`, and return the first Ritz vector beyond the noise.

        Pure noise gives the same recurrence coefficients at every step. An emerging eigenvalue
        moves them well before it shows, so the steps go on for as long as they drift.
        """
        n, kept = len(wanted), KEPT_ENERGY if is_sparing else 1
        bar = self.noise_limit * math.sqrt(kept) * (MARGIN + n ** (-2 / 3)) + 1e-9
        scatter = self.noise_limit / math.sqrt(2 * n)  # of a coefficient, under noise
        n_steps = math.ceil(math.log(UNLUCKY_START * math.sqrt(n), WEAKEST_SIGNAL * kept))
        # The rounded vectors are the basis, so that the projection is exact.
        vectors, lengths = np.zeros((2 * n_steps, n), np.float32), []
        overlaps, projection = np.zeros((2, 2 * n_steps, 2 * n_steps))
        for step in progress(range(2 * n_steps), "checking the fit"):
            vectors[step], image = self.product(wanted, is_sparing)
            known, own = vectors[: step + 1], slice(step + 1)
            overlaps[step, own] = overlaps[own, step] = known @ vectors[step]
            projection[step, own] = projection[own, step] = known @ image.astype(np.float32)
            values, axes = eigh(projection[own, own], overlaps[own, own])
            if abs(values[extreme := np.abs(values).argmax()]) > bar:
                return axes[:, extreme] @ known
            fractions = np.linalg.solve(overlaps[own, own], projection[step, own])
            wanted = image - fractions.astype(np.float32) @ known
            lengths.append(float(np.linalg.norm(wanted)))
            # With two sides the lengths alternate, so one is compared with the last but one.
            drift = max(abs(projection[step, step]), lengths[-1] - lengths[-3:][0])
            if not lengths[-1] > 1e-9 or (step + 1 >= n_steps and drift < DRIFT * scatter):
                break
        return None

    def structure(self, rng: np.random.Generator) -> Floats | None:
        """Find an (n,) direction along which the residuals are more than noise, if there is one."""
        suspect = self._direction_beyond_noise(rng.standard_normal(len(self.scale)), True)
        return None if suspect is None else self._direction_beyond_noise(suspect, False)

    def is_noise(self, rng: np.random.Generator) -> bool:
        return self.structure(rng) is None
