"""The key under which a saved fit holds each field. A field may be renamed; a key never is."""

from collections.abc import Mapping
from typing import Any

TREE_KEYS = {
    "leaves": "leaves",
    "merges": "merges",
    "n_groups": "n_groups",
    "confidence": "confidence",
    "loose": "isolated",
    "is_continuum": "is_continuum",
    "densities": "densities",
    "counts_isolated": "counts_isolated",
}
"""In "details", "tree": the fields of `GroupTree`."""

CHOICE_KEYS = {
    "rank_": "rank",
    "bin_size_": "bin_size",
    "radius_": "radius",
    "eigenvalues_": "eigenvalues",
    "partitions_": "partitions",
    "stopped_early_": "stopped_early",
    "component_weights_": "component_weights",
    "uses_local_evidence_": "uses_local_evidence",
    "attribute_gains_": "attribute_gains",
    "class_scores_": "class_scores",
    "class_agreement_": "class_agreement",
}
"""In "attributes", under their public names: the fields of `Choices`."""


def by_key(value: Any, keys: Mapping[str, str]) -> dict[str, Any]:
    """List an object's fields under their keys."""
    return {key: getattr(value, field) for key, field in keys.items()}


def by_field(stored: Mapping[str, Any], keys: Mapping[str, str]) -> dict[str, Any]:
    """List stored values under the names of their fields. A missing key is a KeyError."""
    return {field: stored[key] for key, field in keys.items()}
