"""What a fit found: the one value that its attributes, its file and its summary all read."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass, field, fields, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from isfe._base.types import Floats, Int32s
from isfe._graph.attributes import Attributes
from isfe._graph.effort import MOST_LISTED
from isfe._graph.graph import attributes_of
from isfe._graph.names import Names
from isfe._graph.observed import Observed
from isfe._groups.tree import GroupTree
from isfe._links.weight_predictor import WeightPredictors
from isfe._model.estimate import EdgePredictor, Predictor, mean_of
from isfe._model.pairs import Pairs
from isfe._model.step_graphon import StepGraphon
from isfe._sbm.intervals import BlockUncertainty
from isfe._similarity.origin import TableOrigin, origin_of
from isfe._similarity.placing import RowPlacer


@dataclass(frozen=True, eq=False)
class FittedGraph:
    """What a fit keeps of the graph, or of the layers, that it was fitted to."""

    names: Names
    degrees: Int32s | None
    """Summed over the layers. A fit of format version 1 did not keep them."""
    attributes: Attributes
    edges: Int32s | None
    """Kept only beside attributes, which they help to predict, and only if they are few enough."""
    n_rows: int | None = None
    """The rows of a two-mode graph that was fitted as if it were a simple one."""
    origin: TableOrigin | None = None
    """The table whose rows are the vertices. It is never saved."""
    placer: RowPlacer | None = None
    """What a loaded fit has in place of that table."""
    is_as_saved: bool = False
    """Whether it was loaded, so that saving it again gives away nothing more."""
    layers: Sequence[Observed] = ()
    """The graphs themselves, while the groups have still to be found in them. Never saved."""

    @classmethod
    def of(cls, layers: Sequence[Observed], attributes: Attributes) -> "FittedGraph":
        """Keep what a result needs of its graph: names, degrees, attributes and any table."""
        degrees = np.array([each.pairs.totals(each.degrees) for each in layers], np.int32).sum(
            0, np.int32
        )
        keeps_edges = attributes and sum(each.n_edges for each in layers) <= MOST_LISTED
        edges = np.vstack([each.all_edges() for each in layers]) if keeps_edges else None
        origin = None if layers[1:] else origin_of(layers[0].graph)
        return cls(layers[0].graph.vertex_names, degrees, attributes, edges, origin=origin)


@dataclass(frozen=True, eq=False)
class FittedClasses:
    """A partition of the vertices, numbered from the densest class down, with its graphon."""

    labels: Int32s
    graphon: StepGraphon
    membership: NDArray[Any] | None = None
    """(n, k): each vertex's probability of each class, if the estimator gives one."""
    are_degree_corrected: bool = False
    uncertainty: BlockUncertainty | None = None

    @property
    def confidence(self) -> NDArray[Any] | None:
        """Each vertex's probability of its own class."""
        if self.membership is None:
            return None
        return self.membership[np.arange(len(self.labels)), self.labels]


@dataclass(frozen=True, eq=False)
class Choices:
    """What an estimator chose from the graph. A field that is set is a public attribute of it."""

    rank: int | None = None
    bin_size: int | None = None
    radius: float | None = None
    eigenvalues: Floats | None = None
    partitions: list[Int32s] | None = None
    stopped_early: list[bool] | None = None
    component_weights: dict[str, float] | None = None
    uses_local_evidence: bool | None = None
    attribute_gains: dict[str, float] | None = None
    class_scores: dict[int, float] | None = None
    class_agreement: float | None = None


@dataclass(frozen=True, eq=False)
class FittedLayers:
    """Each layer's own result. Layers with the same number in `groups` share a graphon."""

    results: Sequence["FitResult"]
    groups: Int32s
    names: Sequence[Hashable] = ()


@dataclass(frozen=True, eq=False)
class FitResult:
    """Everything that a fit found. With layers, its predictions are the mean of theirs."""

    graph: FittedGraph
    predictor: EdgePredictor
    weights: WeightPredictors | None = None
    classes: FittedClasses | None = None
    choices: Choices = field(default_factory=Choices)
    layers: FittedLayers | None = None
    positions: Floats | None = None
    groups: Int32s | None = None
    tree: GroupTree | None = None
    """The estimator derives this on first use if it is None, as it does the two above."""
    route: str | None = None
    """The way by which AutoISFE reached its graphon, as docs/algorithm.md names it."""
    cold_start_gains: dict[str, float] = field(default_factory=dict)
    """The fraction of the log loss at hardly observed vertices that each attribute removes."""

    @classmethod
    def of(cls, observed: Observed, predictor: EdgePredictor, **found: Any) -> "FitResult":
        """Return the result for one graph, with any further fields."""
        return cls(FittedGraph.of([observed], attributes_of(observed.graph)), predictor, **found)

    @classmethod
    def of_layers(cls, graph: FittedGraph, layers: FittedLayers, **found: Any) -> "FitResult":
        """Make the result whose predictions are the layers' mean, with any further fields."""
        own = [each.weights for each in layers.results if each.weights]
        weights = WeightPredictors(*map(mean_of, zip(*own, strict=True))) if own else None
        predictor = mean_of([each.predictor for each in layers.results])
        return cls(graph, predictor, weights, layers=layers, **found)

    def without_unused_data(self) -> "FitResult":
        """Drop the table's rows, and the attributes that no prediction uses."""
        if self.graph.is_as_saved:
            return self
        used = self.used_attributes
        graph = replace(
            self.graph,
            attributes=used,
            edges=self.graph.edges if used else None,
            origin=None,
            layers=(),
        )
        layers = self.layers and replace(
            self.layers, results=[each.without_unused_data() for each in self.layers.results]
        )
        return replace(self, graph=graph, layers=layers)

    def with_tree(self, tree: GroupTree | None, graphs: Sequence[Observed] = ()) -> "FitResult":
        """Give this result and its layers a tree of groups, or the graphs to find one in."""
        layers = self.layers and replace(
            self.layers, results=[each.with_tree(tree, graphs) for each in self.layers.results]
        )
        return replace(self, graph=replace(self.graph, layers=graphs), tree=tree, layers=layers)

    def choosing(self, **choices: Any) -> "FitResult":
        """Return a copy with these `Choices`, which its layers get too."""
        layers = self.layers and replace(
            self.layers, results=[each.choosing(**choices) for each in self.layers.results]
        )
        return replace(self, choices=replace(self.choices, **choices), layers=layers)

    @property
    def pairs(self) -> Pairs:
        return self.predictor.pairs

    @property
    def is_weighted(self) -> bool:
        return self.weights is not None

    @property
    def estimate(self) -> EdgePredictor:
        """The graphon's own probabilities, without local evidence."""
        return self.predictor.graphon_only

    @property
    def expected_weights(self) -> Predictor:
        """The best estimate of the weights, which for a graph without any are the probabilities."""
        return self.weights.best if self.weights else self.predictor

    @property
    def shown(self) -> Predictor:
        """What pictures show: the graphon's own probabilities, or its expected weights."""
        return self.weights.smooth if self.weights else self.estimate

    @property
    def used_attributes(self) -> Attributes:
        """The attributes on which the predictions depend."""
        gains = [*(self.choices.attribute_gains or {}).items(), *self.cold_start_gains.items()]
        # Coordinates are used together, under their names joined by "and".
        used = {part for name, gain in gains if gain for part in [name, *name.split(" and ")]}
        return {name: each for name, each in self.graph.attributes.items() if name in used}

    @property
    def each_layer(self) -> Sequence["FitResult"]:
        """The results of the layers, or this one alone."""
        return self.layers.results if self.layers else [self]

    @property
    def class_graphons(self) -> list[StepGraphon]:
        """The graphon of the classes in each layer."""
        return [each.classes.graphon for each in self.each_layer if each.classes]

    def public_attributes(self) -> dict[str, Any]:
        """Return the fitted attributes of an estimator with this result."""
        found = {f"{each.name}_": getattr(self.choices, each.name) for each in fields(Choices)}
        found |= {"n_vertices_": self.pairs.n, "vertex_names_": self.graph.names}
        found |= {"positions_": self.positions, "groups_": self.groups}
        if classes := self.classes:
            found |= {"labels_": classes.labels, "membership_": classes.membership}
            found |= {"graphon_": classes.graphon, "n_classes_": classes.graphon.n_steps}
        if layers := self.layers:
            found |= {"layer_names_": list(layers.names), "graphons_": self.class_graphons}
            found["layer_groups_"] = layers.groups
        found = {name: value for name, value in found.items() if value is not None}
        if classes and self.choices.class_scores is not None:  # AutoISFE has these even as None
            found["class_agreement_"] = self.choices.class_agreement
            found["family_"] = classes.graphon.family
        return found
