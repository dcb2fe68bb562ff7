"""The results of AutoISFE's stages, put together as one `FitResult`."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from itertools import compress
from typing import Any

import numpy as np

from isfe._auto.candidates import COMPONENT_NAMES
from isfe._auto.classes import FoundClasses
from isfe._auto.graphons import Graphons
from isfe._auto.predictions import Predictions
from isfe._base.types import Floats
from isfe._graph.attributes import Attributes
from isfe._graph.graph import attributes_of
from isfe._graph.observed import Observed
from isfe._groups.tree import GroupTree
from isfe._links.covariates import covariates_of
from isfe._model.step_graphon import StepGraphon
from isfe._result.fit_result import Choices, FitResult, FittedClasses, FittedGraph, FittedLayers
from isfe._sbm.intervals import block_uncertainty


def _means(names: Iterable[str], fractions: Sequence[Mapping[str, float]]) -> dict[str, float]:
    """Average each name's fraction over some layers, counting it as 0 where it is absent."""
    return {name: float(np.mean([each.get(name, 0) for each in fractions])) for name in names}


@dataclass(frozen=True)
class Findings:
    """What each step of the pipeline found for some graphs."""

    graphs: Sequence[Observed]
    graphons: Graphons
    links: Sequence[Predictions]
    classes: FoundClasses
    positions: Floats
    tree: GroupTree

    @property
    def _attributes(self) -> Attributes:
        return attributes_of(self.graphs[0].graph)

    def _classes(self, graphs: Sequence[Observed], graphon: StepGraphon) -> FittedClasses:
        """Combine the classes with their quotient of `graphs`, and its uncertainty."""
        found, classes = self.classes, self.classes.classes
        uncertainty = block_uncertainty(graphs, classes.labels, graphon, classes.posterior)
        own = classes.labels, graphon, classes.membership
        return FittedClasses(*own, found.are_corrected, uncertainty)

    def _common_fields(self, places: Sequence[int]) -> dict[str, Any]:
        """Collect the fields of a result that describe the layers in these places together."""
        leading, column_names = self.graphons.leading, covariates_of(self._attributes)
        fits, links = [leading[at] for at in places], [self.links[at] for at in places]
        choices = Choices(
            rank=max(fit.initial.embedding.rank if fit.initial else 0 for fit in fits),
            component_weights=_means(COMPONENT_NAMES, [fit.weights for fit in fits]),
            uses_local_evidence=any(each.uses_local_evidence for each in links),
            attribute_gains=_means(column_names, [each.attribute_gains for each in links]) or None,
            class_scores=self.classes.classes.scores,
            class_agreement=self.classes.classes.agreement,
        )
        routes = {fit.route.value for fit in fits}
        return {
            "choices": choices,
            "positions": self.positions,
            "groups": self.tree.groups,
            "tree": self.tree,
            "route": routes.pop() if len(routes) == 1 else None,
            "cold_start_gains": _means(column_names, [each.cold_start_gains for each in links]),
        }

    def _of_layer(self, at: int, classes: FittedClasses) -> FitResult:
        graph, links = FittedGraph.of([self.graphs[at]], self._attributes), self.links[at]
        return FitResult(graph, links.edges, links.weights, classes, **self._common_fields([at]))

    def of_one_graph(self) -> FitResult:
        """Build the result of a fit to one graph."""
        return self._of_layer(0, self._classes(self.graphs, self.classes.quotients.pooled))

    def of_layers(self) -> FitResult:
        """Build the result of a fit to layers, where alike ones share their graphon."""
        graphs, quotients, groups = self.graphs, self.classes.quotients, self.graphons.layer_groups
        shared = [
            self._classes(list(compress(graphs, groups == group)), graphon)
            for group, graphon in enumerate(quotients.by_layer_group(groups))
        ]
        results = [self._of_layer(at, shared[group]) for at, group in enumerate(groups)]
        return FitResult.of_layers(
            FittedGraph.of(graphs, self._attributes),
            FittedLayers(results, groups),
            classes=self._classes(graphs, quotients.pooled),
            **self._common_fields(range(len(graphs))),
        )
