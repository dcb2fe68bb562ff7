"""A fit with its graphs, and what its sentences, tables, picture and report share."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from isfe._base.checks import check_count
from isfe._base.types import Bools, Int32s
from isfe._base.wording import option, phrase
from isfe._estimators.attributes.association import group_marks, lined_up
from isfe._estimators.base import GraphonEstimator, as_fitted, name_index_of, result_of
from isfe._estimators.partitioning import PartitionEstimator, tree_of
from isfe._graph.attributes import Attributes, take_attributes
from isfe._graph.graph import Graph, attributes_of, contents_of
from isfe._graph.layers import Layers
from isfe._graph.observed import Observed, observe
from isfe._groups.table import GroupTable
from isfe._groups.tree import GroupTree
from isfe._groups.typical import typicality
from isfe._result.fit_result import FitResult
from isfe._similarity.markers import Markers
from isfe._similarity.origin import origin_of
from isfe.metrics._fit_check import FitCheck, check_fit
from isfe.plot._layout import Layout


def _in_fit_order(graph: Graph, fit: GraphonEstimator) -> Graph:
    """Put a graph's vertices in the fit's order, after a check that it is of the fit's kind."""
    graph = as_fitted(graph, result := result_of(fit), fit.n_threads)
    pairs = contents_of(graph).pairs
    places = name_index_of(fit).align(graph.vertex_names)
    is_of_its_kind = result.pairs in (pairs, replace(pairs, n_rows=None))
    if not is_of_its_kind or (result.is_weighted and not graph.weighted):
        raise ValueError(
            f"{graph!r} is not of the kind that was fitted; read it with the same options"
        )
    if (places == np.arange(len(places))).all():
        return graph
    return graph.subgraph(np.argsort(places), by_name=False, n_threads=fit.n_threads)


@dataclass(frozen=True)
class Fitted:
    """One graph or some layers, with their vertices in the fit's order, and that fit."""

    graphs: Sequence[Graph]
    fit: GraphonEstimator
    n_groups: int | None = None
    """Another count of groups than the fit's own, if one was asked for."""

    @classmethod
    def of(cls, graph: Any, fit: GraphonEstimator, n_groups: int | None) -> "Fitted":
        """Pair a fit with a user's graph, or a fit to layers with anything that `Layers` takes."""
        layers = result_of(fit).layers
        if layers is None and isinstance(graph, Layers):
            raise ValueError("this is the fit of one graph; pass that graph, and not layers")
        graphs = [Graph(graph, n_threads=fit.n_threads)] if layers is None else [*Layers(graph)]
        if layers and len(graphs) != len(layers.results):
            raise ValueError(
                f"the fit has {len(layers.results):,} layers, but {len(graphs):,} were given; pass "
                "all the fitted ones, or one of them with fit.layer(...)"
            )
        if n_groups is not None:
            if not isinstance(fit, PartitionEstimator):
                raise ValueError(
                    f"{type(fit).__name__} finds no groups; leave out {option('n_groups')}"
                )
            check_count(phrase("n_groups", "--groups"), n_groups, *tree_of(fit).counts)
            n_groups = None if n_groups == tree_of(fit).count else n_groups
        return cls([_in_fit_order(each, fit) for each in graphs], fit, n_groups)

    @property
    def result(self) -> FitResult:
        return result_of(self.fit)

    @property
    def n_threads(self) -> int | None:
        return self.fit.n_threads

    @property
    def layer_names(self) -> Sequence[Hashable]:
        """The names of the layers, of which the fit of one graph has none."""
        return self.result.layers.names if self.result.layers else ()

    @cached_property
    def observed(self) -> list[Observed]:
        return [observe(each, self.n_threads) for each in self.graphs]

    @cached_property
    def degrees(self) -> NDArray[np.int64]:
        """Each vertex's edges over all the layers."""
        return np.sum([each.pairs.totals(each.degrees) for each in self.observed], axis=0)

    @cached_property
    def layout(self) -> Layout:
        return Layout.of(self.graphs[0], None).following(self.fit, self.groups)

    @property
    def attributes(self) -> Attributes:
        return attributes_of(self.graphs[0])

    @property
    def tree(self) -> GroupTree | None:
        return tree_of(self.fit) if isinstance(self.fit, PartitionEstimator) else None

    @cached_property
    def groups(self) -> Int32s | None:
        """Each vertex's group, unless the method finds none."""
        if not isinstance(self.fit, PartitionEstimator):
            return None
        return self.fit.groups_ if self.n_groups is None else self.fit.regroup(self.n_groups)

    @cached_property
    def is_isolated(self) -> Bools:
        """Which vertices have too few edges for any group, and are in a last one of their own."""
        if self.tree is None or self.groups is None:
            return np.zeros(len(self.degrees), bool)
        in_real_group = ~np.isin(self.tree.groups, self.tree.isolated)
        return (np.bincount(self.groups, in_real_group) == 0)[self.groups]

    @property
    def confidence(self) -> NDArray[np.float32] | None:
        """How surely each vertex belongs with its group, if that is known of these groups."""
        if self.tree is None or self.n_groups is not None or np.isnan(self.tree.confidence).all():
            return None
        return self.tree.confidence

    @cached_property
    def group_table(self) -> GroupTable | None:
        tree = self.tree if self.n_groups is None else None
        return None if self.groups is None else GroupTable.of(self.observed, self.groups, tree)

    @cached_property
    def _described(self) -> Attributes:
        """The attributes, but for the isolated vertices', whose group says nothing of them."""
        places = np.where(self.is_isolated, -1, np.arange(len(self.is_isolated)))
        return take_attributes(self.attributes, places)

    @cached_property
    def lined_up(self) -> dict[str, float]:
        """The attributes that the groups explain, with their fractions, strongest first."""
        return {} if self.groups is None else lined_up(self._described, self.groups)

    @cached_property
    def markers(self) -> Markers | None:
        """The columns that mark the groups out, if the vertices are the rows of a table."""
        origin = origin_of(self.graphs[0]) or self.result.graph.origin
        if self.groups is None or origin is None or origin.values is None:
            return None
        return Markers.of(origin, self.groups, self.is_isolated)

    @cached_property
    def marks(self) -> list[str]:
        """For each group, the columns and the attributes that mark it out."""
        if self.groups is None:
            return []
        marks = group_marks(
            {column_name: self._described[column_name] for column_name in self.lined_up},
            self.groups,
        )
        if not (markers := self.markers):
            return marks
        return ["; ".join(filter(None, [markers.words(at), x])) for at, x in enumerate(marks)]

    @cached_property
    def members(self) -> list[NDArray[np.intp]]:
        """The vertices of each group, with the most typical first."""
        if self.groups is None:
            return []
        order = np.lexsort((-self.degrees, -typicality(self.observed, self.groups), self.groups))
        return np.split(order, np.cumsum(np.bincount(self.groups))[:-1])

    @cached_property
    def check(self) -> FitCheck | None:
        """How graphs drawn from the fit compare with this one, if it is one plain graph."""
        graph = self.graphs[0]
        if self.layer_names or graph.directed or graph.weighted or not self.degrees.any():
            return None
        return check_fit(graph, self.fit, n_threads=self.n_threads)
