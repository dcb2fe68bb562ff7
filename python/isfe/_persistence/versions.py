"""Bringing a saved fit of an earlier format version to the present one."""

from typing import Any

import numpy as np

from isfe._persistence.placer import placer_of_version_4

NEW_IN_VERSION_2: dict[str, Any] = {
    "limits": [0, 1],
    "links": None,
    "pairs": [False, None],
    "weights": None,
    "layers": [],
}


def _links_of_version_2(links: dict[str, Any], directed: bool) -> dict[str, Any]:
    """Reorder the inputs of a version 2 link predictor.

    Its network took the local odds in place of the graphon's, and the reverse arc's after them.
    """
    features = [("local", links["local"]), ("related", links["companions"])]
    columns = None
    if links["local"]:
        first, n_inputs = 3 + 2 * directed, len(links["joint"][0]) - 1
        local, others = range(first + 1, first + 4), range(first + 4, n_inputs + 1)
        columns = np.array([first, 1, 2, *local, *range(3, first), *others], np.int32)
    return {
        "density": links["density"],
        "features": [each for each in features if each[1]],
        "net": links["joint"],
        "trust": None,
        "fallback": None,
        "columns": columns,
    }


def _from_version_2(parts: dict[str, Any]) -> dict[str, Any]:
    """Migrate the parts of a fit from format 2 to format 3."""
    if "links" not in parts:  # a PooledGraphon
        return parts
    links, weights = parts["links"], parts["weights"]
    attributes, places = parts["attributes"], np.arange(len(parts["layers"]), dtype=np.int32)
    if "are_repeats_" in attributes:
        attributes = attributes | {"layer_groups_": places * (not attributes["are_repeats_"])}
    return parts | {
        "attributes": attributes,
        "links": links and _links_of_version_2(links, parts["pairs"][0]),
        "weights": weights and [each | {"related": each["companions"]} for each in weights],
        "layers": [_from_version_2(each) for each in parts["layers"]],
    }


def _from_version_4(parts: dict[str, Any]) -> dict[str, Any]:
    """Replace the table by a placer, and drop the attributes that estimators no longer have."""
    details, attributes = dict(parts.get("details", {})), dict(parts["attributes"])
    if "table" in details:
        details["placer"] = placer_of_version_4(details.pop("table"))
    if "tree" in details:
        details["tree"] = details["tree"] | {"counts_isolated": True}
    attributes.pop("are_repeats_", None)
    if weights := attributes.get("component_weights_"):
        attributes["component_weights_"] = {x: weights[x] for x in weights if x != "low_rank"}
    layers = [_from_version_4(each) for each in parts.get("layers", ())]
    return parts | {"details": details, "attributes": attributes, "layers": layers}


def upgraded(parts: dict[str, Any]) -> dict[str, Any]:
    """Migrate the decoded parts of a fit of any version to the present one."""
    if parts["version"] == 1:
        parts = parts | NEW_IN_VERSION_2 | {"details": {}}
    if parts["version"] <= 2:
        parts = _from_version_2(parts)
    return _from_version_4(parts) if parts["version"] <= 4 else parts
