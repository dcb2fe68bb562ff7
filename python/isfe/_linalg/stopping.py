"""When block Lanczos may stop, and how wide its blocks must be until then."""

from dataclasses import dataclass

import numpy as np

from isfe._base.types import Floats

BLOCK = 16
"""The product kernel's width: fewer columns cost as much."""
WIDEST_BLOCK = 512
OUTRUN = 1.25
EMERGING = 0.95
"""A Ritz value above this fraction of `Criteria.sure` doubles the fewest steps."""


@dataclass(frozen=True)
class Criteria:
    fewest_steps: int
    """An eigenvalue just beyond the noise shows only after enough steps."""
    tolerance: float
    """On each residual, relative to its eigenvalue."""
    dense_up_to: int
    sure: float = 0
    """Eigenvalues beyond this are waited for. Nearer ones are kept if they converge meanwhile."""
    most: float = np.inf
    """Once this many are wanted, nothing more is looked for."""
    width: int = BLOCK
    """Of the first block."""


def _largest_multiplicity(values: Floats) -> int:
    """Count the most eigenvalues within 5% of one; only a wider block can find them all."""
    return int(
        (np.abs(values[:, None] - values) <= 0.05 * np.abs(values)).sum(axis=0).max(initial=0)
    )


class StoppingRule:
    """Judges the Ritz values after a step. It stops once all of these hold:

    - the awaited ones have converged;
    - the last step brought no new ones, or just one near the noise;
    - enough steps were taken since the block last had to be widened.

    At the highest rank allowed, the first is enough.
    """

    def __init__(self, criteria: Criteria) -> None:
        self._criteria = criteria
        self._depth = 0
        self.width = criteria.width
        self.kept = np.empty(0, np.intp)
        """The places of the Ritz values to return."""

    def count_step(self) -> None:
        self._depth += 1

    def needs_a_look(self) -> bool:
        """Tell whether to check this step. Early ones can only show too narrow a block."""
        return self._depth >= self._criteria.fewest_steps - 1 or self._depth % 3 == 0

    def _is_too_narrow(self, multiplicity: int) -> bool:
        """Tell whether the block's width may limit how many eigenvalues are found.

        It does not if a wide block finds far more of them than it has columns.
        """
        is_outrun = self.width > BLOCK and multiplicity > OUTRUN * self.width
        return multiplicity >= self.width - 2 and self.width < WIDEST_BLOCK and not is_outrun

    def is_met(self, values: Floats, residual_squares: Floats) -> bool:
        """Decide whether to stop, from all the Ritz values and the leading ones' residuals."""
        criteria, n_before = self._criteria, len(self.kept)
        wanted = values[: len(residual_squares)]
        converged = residual_squares <= (criteria.tolerance * wanted) ** 2 + 1e-12
        awaited = (np.abs(wanted) > criteria.sure) | (np.arange(len(wanted)) == 0)
        self.kept = np.flatnonzero(converged | awaited)
        if len(wanted) >= criteria.most:
            self.kept = np.arange(len(wanted))
            return bool(converged[awaited].all())
        if self._is_too_narrow(_largest_multiplicity(wanted[awaited])):
            self.width *= 2
            self._depth = 0
        settled = converged[awaited].all() and len(self.kept) <= n_before + (not awaited.all())
        # The noise's Ritz values creep up slowly; one ahead of them is an outlier on its way.
        runner_up = np.abs(values[awaited.sum() :]).max(initial=0)
        emerging = criteria.sure and runner_up > EMERGING * criteria.sure
        return bool(settled and self._depth >= criteria.fewest_steps * (2 if emerging else 1))
