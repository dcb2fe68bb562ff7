"""A `FitResult` as the parts of a saved fit, which docs/formats.md specifies, and back."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from isfe._graph.attributes import attributes_from_arrays, attributes_to_arrays
from isfe._graph.names import Names
from isfe._groups.tree import GroupTree
from isfe._links.cold_start import ColdStartPredictor
from isfe._links.predictor import LinkPredictor
from isfe._links.weight_predictor import WeightPredictor, WeightPredictors
from isfe._model.estimate import EdgePredictor, Estimate, MeanOf
from isfe._model.pairs import Pairs
from isfe._persistence.keys import CHOICE_KEYS, TREE_KEYS, by_field, by_key
from isfe._persistence.placer import restored_placer, stored_placer
from isfe._result.fit_result import Choices, FitResult, FittedClasses, FittedGraph, FittedLayers
from isfe._sbm.intervals import uncertainty_from_arrays


def _details(result: FitResult) -> dict[str, Any]:
    """Return what methods need of a result, beside its public attributes and its predictors."""
    graph, classes = result.graph, result.classes
    details: dict[str, Any] = {"degrees": graph.degrees, "n_rows": graph.n_rows}
    details |= {"attributes": attributes_to_arrays(graph.attributes), "edges": graph.edges}
    details |= {"route": result.route, "newcomer_gains": result.cold_start_gains}
    details["tree"] = result.tree and by_key(result.tree, TREE_KEYS)
    details["placer"] = graph.placer and stored_placer(graph.placer)
    if classes:
        details |= {"degree_corrected": classes.are_degree_corrected}
        details |= classes.uncertainty.to_arrays() if classes.uncertainty else {}
    return {name: value for name, value in details.items() if value is not None}


def _predictor_parts(result: FitResult) -> dict[str, Any]:
    """Return the predictions of a result, unless they are only the mean of its layers'."""
    predictor: Any = result.predictor
    of_layers = [each.predictor for each in result.layers.results] if result.layers else []
    if isinstance(predictor, MeanOf) or any(predictor is each for each in of_layers):
        return {}
    parts: dict[str, Any] = {}
    if isinstance(predictor, ColdStartPredictor):
        parts["newcomers"], predictor = predictor.to_arrays(), predictor.others
    weights = None if result.layers else result.weights
    return parts | {
        **predictor.graphon_only.to_arrays(),
        "links": predictor.to_arrays() if isinstance(predictor, LinkPredictor) else None,
        "weights": weights and [each.to_arrays() for each in weights],
    }


def stored_parts(result: FitResult) -> dict[str, Any]:
    """Collect all that a saved fit holds, but for its options and the vertices' names."""
    attributes = result.public_attributes()
    del attributes["vertex_names_"]
    return {
        "attributes": attributes,
        "pairs": (result.pairs.directed, result.pairs.n_rows),
        "details": _details(result),
        "layers": [stored_parts(each) for each in result.layers.results] if result.layers else [],
        **_predictor_parts(result),
    }


def _predictors(parts: Mapping[str, Any], n: int) -> tuple[EdgePredictor, WeightPredictors | None]:
    """Rebuild the predictors of edges and of any weights from a saved fit's parts."""
    estimate = Estimate.from_arrays(Pairs(n, *parts["pairs"]), parts)
    predictor: EdgePredictor = estimate
    if parts["links"]:
        predictor = LinkPredictor.from_arrays(estimate, parts["links"])
    if "newcomers" in parts:
        predictor = ColdStartPredictor.from_arrays(predictor, parts["newcomers"])
    if not parts["weights"]:
        return predictor, None
    smooth, best = map(WeightPredictor.from_arrays, (estimate, predictor), parts["weights"])
    return predictor, WeightPredictors(smooth, best)


def _classes(public: Mapping[str, Any], details: Mapping[str, Any]) -> FittedClasses | None:
    """Rebuild a saved fit's classes, if it has any."""
    if "labels_" not in public:
        return None
    return FittedClasses(
        public["labels_"],
        public["graphon_"],
        public.get("membership_"),
        bool(details.get("degree_corrected")),
        uncertainty_from_arrays(details, public["graphon_"]),
    )


def restored_result(parts: Mapping[str, Any], names: Names) -> FitResult:
    """Return the result whose `stored_parts` these are."""
    public, details = parts["attributes"], parts["details"]
    attributes = attributes_from_arrays(details.get("attributes", {}))
    graph = FittedGraph(
        names,
        details.get("degrees"),
        attributes,
        details.get("edges"),
        details.get("n_rows"),
        placer=restored_placer(details["placer"]) if "placer" in details else None,
        is_as_saved=True,
    )
    found = {
        "classes": _classes(public, details),
        "choices": Choices(**by_field(dict.fromkeys(CHOICE_KEYS) | dict(public), CHOICE_KEYS)),
        "positions": public.get("positions_"),
        "groups": public.get("groups_"),
        "tree": GroupTree(**by_field(details["tree"], TREE_KEYS)) if "tree" in details else None,
        "route": details.get("route"),
        "cold_start_gains": details.get("newcomer_gains", {}),
    }
    if not parts["layers"]:
        result = FitResult(graph, *_predictors(parts, len(names)), **found)
    else:
        own = [restored_result(each, names) for each in parts["layers"]]
        layers = FittedLayers(own, public["layer_groups_"], public["layer_names_"])
        result = FitResult.of_layers(graph, layers, **found)
        if "limits" in parts:  # format version 2 kept the mean, and left the evidence out of it
            smooth = result.weights and result.weights.smooth
            weights = smooth and WeightPredictors(smooth, smooth)
            predictor, stored_weights = _predictors(parts, len(names))
            result = replace(result, predictor=predictor, weights=stored_weights or weights)
    for each in result.predictor, result.expected_weights:  # the core checks every shape
        each.at(np.array([[0, len(names) - 1]], np.int32), 1)
    return result
