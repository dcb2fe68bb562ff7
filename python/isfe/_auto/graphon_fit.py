"""The result of the graphon stage, whichever route led to it."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from enum import Enum
from functools import cached_property

from isfe._auto.folds import Folds
from isfe._auto.initial_fit import InitialFit
from isfe._base.types import Floats, Int32s
from isfe._graph.holdout import HoldOut
from isfe._model.estimate import Estimate

SMOOTH_WEIGHT = 0.25  # of the ordered candidate, from which its order beats one by the classes
MOSTLY_SMOOTH = 0.5


class Route(Enum):
    """The kind of model that a graphon's estimate came from."""

    CONSTANT = "constant"
    BLOCKS = "blocks"
    SCALED_BLOCKS = "scaled blocks"
    CURVE = "curve"
    LATENT_SPACE = "latent space"
    MIXTURE = "mixture"
    """Candidates that were weighed on held-out pairs. Each other route gives one plain shape."""


@dataclass(frozen=True)
class GraphonFit:
    """An estimate of a graph's edge probabilities, or of the expected values of its weights."""

    route: Route
    estimate: Estimate
    folds: Folds
    initial: InitialFit | None = None
    """The embedding and the blocks that it started from, which a constant lacks."""
    weights: dict[str, float] = field(default_factory=lambda: {"partition": 1.0})
    fold_estimates: Sequence[Estimate] = ()
    """The estimate without each of the first folds, as far as the fit needed them."""
    points: Floats | None = None
    """Points that tell the members of a class apart, unless only noise does."""
    order: Floats | None = None
    """A key that sorts the vertices along a curve, if one explains much."""
    refit: Callable[[HoldOut], Estimate] | None = None
    """Gives a mixture's estimate without another fold. A plain shape hardly depends on one."""
    sufficient_labels: Int32s | None = None
    """(n,) classes inside which the vertices differ only in degree, or only along a curve."""

    @property
    def is_settled(self) -> bool:
        """Whether annealing cannot help, as the classes are certain or cut a continuum."""
        return self.route is not Route.MIXTURE or self.order is not None

    @property
    def is_smooth(self) -> bool:
        """Whether it is mostly a smooth function of the vertices' order."""
        return self.weights.get("ordered", 0) >= MOSTLY_SMOOTH

    @property
    def is_space(self) -> bool:
        """Whether it is a latent space from a sample, whose classes are regions of that."""
        return self.route is Route.LATENT_SPACE

    @cached_property
    def without_folds(self) -> Sequence[Estimate]:
        """For each fold, an estimate that was fitted without it or that hardly depends on it."""
        others = self.folds.held[len(self.fold_estimates) :]
        return [*self.fold_estimates, *map(self.refit or (lambda _: self.estimate), others)]
