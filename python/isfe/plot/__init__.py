"""Pictures. Darker is nearer 1. Each function returns its `ax`."""

from isfe.plot._pictures import (
    difference,
    error_curves,
    estimate,
    graph,
    graphon,
    groups,
    iterations,
)

__all__ = ["difference", "error_curves", "estimate", "graph", "graphon", "groups", "iterations"]
