"""What the estimators with classes offer."""

import copy
from collections.abc import Mapping
from dataclasses import replace
from functools import cached_property
from typing import Any, ClassVar, TypeVar

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.sparse import vstack

from isfe._base.blas import one_blas_thread
from isfe._base.checks import check_count, check_threads
from isfe._base.memory import require_memory
from isfe._base.types import Floats, Int32s
from isfe._estimators.base import GraphonEstimator, new_vertices, result_of, with_result
from isfe._graph.effort import MOST_ORDERED_CLASSES
from isfe._groups.of_classes import tree_of_classes
from isfe._groups.of_graph import group_vertices
from isfe._groups.placing import group_probabilities
from isfe._groups.tree import GroupTree
from isfe._model.step_graphon import StepGraphon, simple_graphon
from isfe._result.fit_result import FitResult, FittedClasses
from isfe._sbm.new_vertices import Placement, placement_of, step_probabilities
from isfe._sbm.order import positions_by, step_places
from isfe._sbm.posterior import median_positions
from isfe._similarity.placing import RowPlacer, Votes, count_votes
from isfe._similarity.values import indicators

Fit = TypeVar("Fit", bound="PartitionEstimator")


class PartitionEstimator(GraphonEstimator):
    """The base class of the estimators that find classes.

    Attributes
    ----------
    labels_ : ndarray of shape (n,)
        Each vertex's class. Classes are numbered from the densest down.
    graphon_ : StepGraphon
        The edge densities, or the mean weights, between the classes; over all layers if there
        are several.
    n_classes_ : int
        The number of classes. A two-mode graph has those of its rows first.
    graphons_ : list of StepGraphon
        After a fit to `Layers`, that of each.
    layer_groups_ : ndarray of shape (layers,)
        A number for each layer, from 0 in order of appearance. Layers with the same one look drawn
        from one graphon, which they then get.
    """

    labels_: Int32s
    graphon_: StepGraphon
    n_classes_: int
    _PREDICTS_GROUPS: ClassVar[bool] = False

    @property
    def _classes(self) -> FittedClasses:
        classes = result_of(self).classes
        assert classes is not None
        return classes

    def _positions(self) -> Floats:
        classes, degrees = self._classes, result_of(self).graph.degrees
        if classes.graphon.n_steps > MOST_ORDERED_CLASSES:
            return super()._positions()
        places = step_places(classes.graphon)[classes.labels]
        return positions_by(places, np.zeros(len(places)) if degrees is None else -degrees)

    def _group_tree(self) -> GroupTree:
        return self._tree

    @cached_property
    def _tree(self) -> GroupTree:
        """The tree of the groups: the fit's own, or else one found from its graph or classes."""
        result, classes = result_of(self), self._classes
        with one_blas_thread():
            if result.tree:
                return result.tree
            if result.graph.layers:  # a fixed seed, as the fit itself needs none
                return group_vertices(result.graph.layers, np.random.default_rng(0))
            known = result.graph.degrees, classes.membership, result.groups
            graphons, threads = result.class_graphons, check_threads(self.n_threads)
            return tree_of_classes(classes.labels, graphons, result.pairs, *known, threads)

    @cached_property
    def groups_(self) -> Int32s:
        """Each vertex's group, whose members connect alike whatever their degrees.

        There is one (for each side) where only the degrees differ. Isolated vertices form a last
        group. AutoISFE and ISFE find them as `find_groups` does, ISFE on first use. Other
        estimators make their groups of whole classes.
        """
        return self._tree.groups

    @property
    def group_confidence_(self) -> NDArray[np.float32]:
        """How surely each vertex belongs with its group, from 0 to 1; NaN for the baselines.

        Where the graph consists of blocks, it is the posterior probability of the vertex's block.
        Otherwise it is the fraction of its nearest neighbours in its group, and less for an
        outlier.
        """
        return self._tree.confidence

    def regroup(self, k: int) -> Int32s:
        """Cut the tree into another number of groups, without fitting again.

        All counts are cuts of one tree, and `groups_` is one of them. So each group lies within
        one of every coarser cut.

        Parameters
        ----------
        k : int
            The number of groups, over both sides of a two-mode graph. For AutoISFE and ISFE, a
            last group of isolated vertices is not counted.

        Returns
        -------
        ndarray of shape (n,)
            Labels from 0.
        """
        if check_count("k", k, *self._tree.counts) == self._tree.count:
            return self.groups_.copy()  # a stored fit may number them in its own way
        return self._tree.cut(k, self.positions_)

    @cached_property
    def _row_placer(self) -> RowPlacer | None:
        """What places new rows of the fitted table, if there was one."""
        graph = result_of(self).graph
        if graph.origin is None:
            return graph.placer
        groups = np.where(self._tree.is_isolated, -1, self.groups_)
        with one_blas_thread():
            return RowPlacer.of(graph.origin, groups, check_threads(self.n_threads))

    def _place_prepared(self, values: Any) -> tuple[Votes, Any]:
        """Vote on the groups of (m, d) transformed rows, and weigh their classes."""
        placer, tree, groups = self._row_placer, self._tree, self.groups_
        assert placer is not None
        isolated = groups[tree.is_isolated]
        fallback = int(isolated.max() if len(isolated) else groups.max() + 1)
        of_rows = np.nan_to_num(tree.confidence, nan=1), self.positions_
        of_prototypes = placer.majority(groups), *map(placer.mean_by_prototype, of_rows)
        classes = placer.mean_by_prototype(indicators(self.labels_))
        votes, weights = [], []
        for neighbours in placer.neighbours(values, check_threads(self.n_threads)):
            votes.append(count_votes(neighbours, *of_prototypes, fallback))  # type: ignore[call-arg]
            weights.append(neighbours.mean_of(classes))
        return Votes(*map(np.concatenate, zip(*votes, strict=True))), vstack(weights)

    def _place_rows(self, rows: Any) -> Placement:
        """Place new rows by the votes of their nearest fitted ones."""
        if self._row_placer is None:
            raise ValueError(
                "this fit holds no table, so it cannot place rows; fit a graph that "
                "Graph.from_similarity made, or give the new vertices' edges"
            )
        values, graphon = self._row_placer.prepared(rows), self._classes.graphon
        size = 8 * values.shape[0] * graphon.n_steps
        require_memory(size, "the rows' probabilities of each class", "place fewer")
        votes, weights = self._place_prepared(values)
        membership = weights.astype(np.float32).toarray()
        membership[~membership.any(axis=1)] = graphon.weights
        return placement_of(membership, votes.positions, votes.groups, votes.confidence)

    def _as_saved(self) -> FitResult:
        result = super()._as_saved()
        if result_of(self).graph.layers:
            result = result.with_tree(self._tree)
        return replace(result, graph=replace(result.graph, placer=self._row_placer))

    def __getstate__(self) -> dict[str, Any]:
        state = dict(super().__getstate__())
        if self._result and self._result.graph.layers:  # a copy holds the groups, not the graph
            state["_result"] = self._result.with_tree(self._tree)
        return state

    def place(self, edges: Any = None, *, rows: Any = None) -> Placement:
        """Place new vertices, from their edges to the fitted ones or from their measurements.

        Parameters
        ----------
        edges : array_like or sparse matrix of shape (m, n)
            A row for each new vertex, non-zero at its neighbours among the fitted ones. In a
            two-mode graph the columns are the other side's vertices; if the sides are of one size,
            they are all the vertices. After a fit to `Layers`, give a list with a table for each.
        rows : table, optional
            Or, after a fit to a graph of `Graph.from_similarity`, new rows with the same columns.
            They are transformed as the fitted ones were. Each takes after its nearest means of a
            few fitted rows, and is the less sure the farther those are. For the metric "distance",
            give each new row's distances to the fitted ones.

        Returns
        -------
        Placement
            Their `labels`, `membership`, `positions`, `groups` and `group_confidence`.
        """
        if (edges is None) == (rows is None):
            raise TypeError("give either the new vertices' edges, or their measurements as rows=")
        if rows is not None:
            return self._place_rows(rows)
        new, results = new_vertices(result_of(self), edges)
        blocks = [simple_graphon(each.classes.graphon).values for each in results if each.classes]
        membership = step_probabilities(
            new, self.labels_, blocks, self._classes.are_degree_corrected
        )
        smooth = simple_graphon(self.smooth_graphon_)
        along = step_probabilities(new.averaged(), smooth.step_of(self.positions_), [smooth.values])
        positions = median_positions(along, smooth.weights)
        probabilities = group_probabilities(new, self._tree, self.labels_, membership)
        return placement_of(
            membership, positions, probabilities.argmax(axis=1), probabilities.max(axis=1)
        )

    def fit_predict(
        self,
        graph: Any,
        y: None = None,
        *,
        missing: ArrayLike | Mapping[Any, ArrayLike] | None = None,
        by_name: bool | None = None,
    ) -> Int32s:
        """Fit a graph, and give its classes, or for AutoISFE its groups.

        Parameters
        ----------
        graph : Graph or array_like
            Anything that `isfe.Graph` takes.
        y : None, optional
            Ignored, as in scikit-learn.
        missing : array_like of shape (m, 2), optional
            Pairs that were not observed. What the graph holds at them has no effect.
        by_name : bool, optional
            True takes the vertices by name, and False by index. By default text is names and
            integers are indices.

        Returns
        -------
        ndarray of shape (n,)
            `labels_`, or for AutoISFE `groups_`.
        """
        self.fit(graph, y, missing=missing, by_name=by_name)
        return self.groups_ if self._PREDICTS_GROUPS else self.labels_


def tree_of(fit: PartitionEstimator) -> GroupTree:
    """Give the rest of the package a fit's private tree of groups."""
    return fit._tree


def with_groups(fit: Fit, tree: GroupTree) -> Fit:
    """Copy a fit, with another tree of groups."""
    return with_result(copy.copy(fit), replace(result_of(fit).with_tree(tree), groups=tree.groups))


def regrouped(fit: Fit, k: int) -> Fit:
    """Copy a fit, with the cut into k groups as its `groups_`."""
    return with_groups(fit, fit._tree.recut(k, fit.positions_))
