"""Bringing a saved fit of an earlier format version to the present one."""

from typing import Any

import numpy as np

from isfe._estimators.stored_placer import placer_of_version_4

NEW_IN_VERSION_2: dict[str, Any] = {
    "limits": [0, 1],
    "links": None,
    "pairs": [False, None],
    "weights": None,
    "layers": [],
}


def _links_of_version_2(links: dict[str, Any], directed: bool) -> dict[str, Any]:
    """Its net took the local odds in place of the graphon's, and the reverse arc's after them."""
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


def upgraded(parts: dict[str, Any]) -> dict[str, Any]:
    """The decoded parts of a fit of any version, as the present version has them."""
    if parts["version"] == 1:
        parts = parts | NEW_IN_VERSION_2 | {"details": {}}
    if parts["version"] == 4 and "table" in parts.get("details", {}):
        parts["details"]["placer"] = placer_of_version_4(parts["details"].pop("table"))
    return _from_version_2(parts) if parts["version"] <= 2 else parts
