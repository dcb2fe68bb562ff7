"""Step-function graphons."""

import copy
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from isfe import _core
from isfe._base.checks import (
    check_choice,
    check_count,
    check_flag,
    check_real,
    check_real_matrix,
    warn_of_input,
)
from isfe._base.types import Floats, Int32s
from isfe._base.wording import option
from isfe._model.graphon import ROUNDING, Graphon, check_symmetric, evaluate
from isfe._model.pairs import Pairs
from isfe._model.weight_laws import WEIGHT_FAMILIES, WEIGHT_LAWS

QUADRATURE_POINTS = 2048


def _check_weights(weights: ArrayLike, k: int) -> Floats:
    """Check the (k,) widths of the steps, and scale them to sum to 1."""
    array = np.array(weights, np.float64)
    if array.shape != (k,):
        raise ValueError(
            f"weights must have one entry for each of the {k} steps, got shape {array.shape}"
        )
    if not ((array >= 0).all() and 0 < array.sum() < np.inf):
        raise ValueError(f"weights must be finite, non-negative and not all 0, got {array}")
    return array if abs(array.sum() - 1) < ROUNDING else array / array.sum()


def _check_sides(sides: ArrayLike, values: Floats, directed: bool) -> Int32s:
    """Check the (k,) sides of a two-mode graphon's steps."""
    array = np.asarray(sides)
    if directed or array.shape != (len(values),) or set(array.tolist()) != {0, 1}:
        raise ValueError(
            f"sides must give 0 or 1 for each of the {len(values)} steps, with both, and without "
            f"{option('directed')}"
        )
    if values[array[:, None] == array].any():
        raise ValueError("pairs within a side do not exist; set their values to 0")
    return array.astype(np.int32)


def overlaps(first: Floats, second: Floats) -> Floats:
    """Compute the length that each step of one partition of [0, 1] shares with each of another."""
    ends, other_ends = np.cumsum(first), np.cumsum(second)
    shared = np.minimum.outer(ends, other_ends) - np.maximum.outer(
        ends - first, other_ends - second
    )
    return np.where(shared > ROUNDING / 100, shared, 0.0)


class StepGraphon:
    """A graphon that is constant on blocks: any stochastic block model.

    Parameters
    ----------
    values : array_like of shape (k, k)
        The k x k edge probabilities, or with a `family` the expected weights. They are symmetric
        unless it is `directed`.
    weights : array_like of shape (k,), optional
        The widths of the k steps, scaled to sum to 1. Equal by default.
    directed : bool, default False
        `values[a, b]` is for an arc from step a to step b.
    sides : array_like of shape (k,), optional
        For a two-mode graphon: 0 for each step of rows, and 1 for each step of columns.
    family : {"counts", "positive", "real"}, optional
        Edges have weights: negative binomial, log-normal or normal ones.
    spread : float, default 0
        How far weights scatter: the deviation of real ones, or of the logarithm of positive ones.
        Counts of mean m have the variance m + (spread m)^2.
    presence : array_like of shape (k, k), optional
        With a `family`, the probability of an edge. By default only a count of 0 is none.

    Examples
    --------
    >>> w = isfe.StepGraphon([[0.9, 0.1], [0.1, 0.5]], [0.25, 0.75])
    >>> w(0.1, [0.2, 0.8]).tolist()
    [0.9, 0.1]
    """

    def __init__(
        self,
        values: ArrayLike,
        weights: ArrayLike | None = None,
        *,
        directed: bool = False,
        sides: ArrayLike | None = None,
        family: str | None = None,
        spread: float = 0,
        presence: ArrayLike | None = None,
    ) -> None:
        table = check_real_matrix("values", values)
        k = len(table)
        if table.shape != (k, k):
            raise ValueError(f"values must be square, got shape {table.shape}")
        self.directed = check_flag("directed", directed)
        self.sides = None if sides is None else _check_sides(sides, table, self.directed)
        self.family = None if family is None else check_choice("family", family, WEIGHT_FAMILIES)
        self.spread = check_real("spread", spread, 0, np.inf, "[)")
        self.presence = (
            None if presence is None else StepGraphon(presence, directed=directed).values
        )
        if self.presence is not None and (family is None or self.presence.shape != (k, k)):
            raise ValueError(f"presence needs a family, and the shape {(k, k)} of the values")
        low, high = (0, 1) if family is None else (WEIGHT_LAWS[family].lowest, np.inf)
        if table.min() < low or table.max() > high:
            i, j = np.argwhere((table < low) | (table > high))[0]
            raise ValueError(
                f"values must lie in [{low}, {high}], but entry ({i}, {j}) is {table[i, j]}"
            )
        if not directed:
            check_symmetric(table, np.arange(k, dtype=np.float64))
        self._values = table.copy() if directed else (table + table.T) / 2
        self._weights = _check_weights(np.ones(k) if weights is None else weights, k)
        self._values.flags.writeable = self._weights.flags.writeable = False

    @classmethod
    def from_graph(cls, graph: Any) -> "StepGraphon":
        """Return the black-and-white step function of a finite graph.

        Parameters
        ----------
        graph : Graph or array_like
            Anything that `isfe.Graph` takes.

        Returns
        -------
        StepGraphon
            One equal step for each vertex.
        """
        from isfe._graph.graph import Graph  # the one import against the order of the layers

        graph = Graph(graph)
        sides = np.repeat([0, 1], graph.shape) if graph.two_mode else None
        return cls(
            graph.to_numpy(np.float64),
            directed=graph.directed,
            sides=sides,
            family="real" if graph.weighted else None,
        )

    @classmethod
    def from_graphon(cls, graphon: Graphon, steps: int | ArrayLike) -> "StepGraphon":
        """Return the average of any graphon on each block.

        It is exact for a StepGraphon, and uses Gauss-Legendre quadrature otherwise.

        Parameters
        ----------
        graphon : callable
            A vectorised f(x, y).
        steps : int or array_like
            A number of equal steps, or their widths.

        Returns
        -------
        StepGraphon
            The averages.
        """
        widths = np.ones(check_count("steps", steps)) if np.ndim(steps) == 0 else np.asarray(steps)
        weights = _check_weights(widths, len(widths))
        k = len(weights)
        if isinstance(graphon, StepGraphon):
            fractions = overlaps(weights, graphon.weights) / np.maximum(weights, ROUNDING)[:, None]
            means = fractions @ graphon.values @ fractions.T
            return cls(
                means if graphon.family else means.clip(0, 1),
                weights,
                directed=graphon.directed,
                family=graphon.family,
                spread=graphon.spread,
            )
        nodes, masses = np.polynomial.legendre.leggauss(max(2, min(QUADRATURE_POINTS // k, 256)))
        points = np.cumsum(weights)[:, None] - weights[:, None] * (1 - nodes) / 2
        rows = [masses @ evaluate(graphon, row, points.ravel()) for row in points]
        return cls((np.reshape(rows, (k, k, -1)) @ masses / 4).clip(0, 1), weights)

    @property
    def values(self) -> Floats:
        """The (k, k) edge probabilities, or expected weights."""
        return self._values

    @property
    def weights(self) -> Floats:
        """The widths of the steps, which sum to 1."""
        return self._weights

    @property
    def n_steps(self) -> int:
        """The number of steps."""
        return len(self._weights)

    def step_of(self, x: ArrayLike) -> Int32s:
        """Return the step that holds each position.

        Parameters
        ----------
        x : array_like
            Positions in [0, 1].

        Returns
        -------
        ndarray of int
            In the shape of `x`.
        """
        positions = np.asarray(x, np.float64)
        if (outside := ~((positions >= 0) & (positions <= 1))).any():
            raise ValueError(f"positions must lie in [0, 1], got {positions[outside][0]}")
        last = np.flatnonzero(self._weights)[-1]
        return np.searchsorted(np.cumsum(self._weights[:last]), positions, side="right").astype(
            np.int32
        )

    def __call__(self, x: ArrayLike, y: ArrayLike) -> Floats:
        return self._values[self.step_of(x), self.step_of(y)]

    def density_order(self) -> Int32s:
        """Order the steps by falling average density, with the rows' before the columns'.

        Returns
        -------
        ndarray of shape (k,)
            Step numbers.
        """
        order = _core.order_by_density((self._values + self._values.T) / 2, self._weights)
        return order if self.sides is None else order[np.argsort(self.sides[order], kind="stable")]

    def permuted(self, order: ArrayLike) -> "StepGraphon":
        """Return the same graphon with its steps in another order.

        Parameters
        ----------
        order : array_like of shape (k,)
            Each step once.

        Returns
        -------
        StepGraphon
            Its step c is this one's `order[c]`.
        """
        steps = np.asarray(order)
        if not np.array_equal(np.sort(steps), np.arange(self.n_steps)):
            raise ValueError(f"order must list each of the {self.n_steps} steps once, got {steps}")
        # A copy, since checking the values again would take most of the time.
        moved: StepGraphon = copy.copy(self)
        moved._values = self._values.take(steps, axis=0).take(steps, axis=1)
        moved._weights = self._weights[steps]
        moved._values.flags.writeable = moved._weights.flags.writeable = False
        if self.sides is not None:
            moved.sides = self.sides[steps]
        if self.presence is not None:
            moved.presence = self.presence.take(steps, axis=0).take(steps, axis=1)
            moved.presence.flags.writeable = False
        return moved

    def __repr__(self) -> str:
        kinds = ", directed" * self.directed + ", two-mode" * (self.sides is not None)
        return (
            f"StepGraphon({self.n_steps} steps{kinds}{f', {self.family}' if self.family else ''})"
        )


def kind_options(graphon: StepGraphon) -> dict[str, Any]:
    """Give the keyword arguments that make one of its kind, other than the defaults."""
    options = {
        name: getattr(graphon, name)
        for name in ("directed", "sides", "family", "spread", "presence")
    }
    return {name: value for name, value in options.items() if np.ndim(value) or value}


def without_weights(graphon: StepGraphon) -> StepGraphon:
    """Make the graphon of the probabilities that there is an edge, whatever it weighs."""
    if graphon.family is None:
        return graphon
    present = graphon.presence
    if present is None and graphon.family == "counts":
        dispersion = max(graphon.spread**2, 1e-12)  # the negative binomial's mass above 0
        present = -np.expm1(-np.log1p(dispersion * graphon.values) / dispersion)
    elif present is None:
        present = (graphon.values != 0).astype(np.float64)
    return StepGraphon(present, graphon.weights, directed=graphon.directed, sides=graphon.sides)


def simple_graphon(graphon: StepGraphon, user: str | None = None) -> StepGraphon:
    """Make the graphon of the flattened graph. If a `user` is named, say what it had to drop."""
    if user and (graphon.directed or graphon.family):
        warn_of_input(f"{user} takes no directions or weights, so the graphon was flattened")
    graphon = without_weights(graphon)
    if not graphon.directed:
        return graphon
    return StepGraphon(1 - (1 - graphon.values) * (1 - graphon.values.T), graphon.weights)


def graphon_for(pairs: Pairs, labels: Int32s, values: Floats, **weighted: Any) -> StepGraphon:
    """Make a graphon with a step for each class; two-mode if no class has both sides."""
    k = len(values)
    sides = pairs.class_sides(labels, k) if pairs.two_mode else None
    if sides is not None and sides[labels[: pairs.shape[0]]].any():
        sides = None
    exist = 1 if sides is None else sides[:, None] != sides
    values = values * exist if pairs.directed else (values + values.T) / 2 * exist
    return StepGraphon(
        values, np.bincount(labels, minlength=k), directed=pairs.directed, sides=sides, **weighted
    )


def mean_graphon(graphons: Sequence[StepGraphon], fractions: Sequence[Any]) -> StepGraphon:
    """Average graphons with the same steps. Each has a fraction, or one for each block."""
    first, weights = graphons[0], np.array(fractions, np.float64) + 1e-300

    def mean(name: str) -> Floats:
        tables = np.array([getattr(each, name) for each in graphons])
        return np.average(tables, 0, weights).clip(tables.min(axis=0), tables.max(axis=0))

    options = kind_options(first) | {"spread": float(np.mean([each.spread for each in graphons]))}
    if first.presence is not None:
        options["presence"] = mean("presence")
    return StepGraphon(mean("values"), first.weights, **options)
