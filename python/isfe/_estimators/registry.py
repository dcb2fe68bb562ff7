"""The one list of estimators. It imports nothing heavy, so that --help is instant."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from importlib import import_module
from math import inf
from typing import Any

PAPER_CLASSES = 15
SLOW_ABOVE = 5000


@dataclass(frozen=True)
class Method:
    """An estimator under its short name."""

    kind: str
    module: str
    flags: Mapping[str, str]
    """The command's flags that apply, with the parameter that each sets."""
    fixed: Mapping[str, Any] = field(default_factory=dict)
    clusterer: str | None = None
    """The class in `sklearn.cluster` that it wraps, which then takes `fixed`."""
    compared_up_to: float = inf
    """The most vertices at which `compare` runs it unasked."""


def _clustering(clusterer: str, sized: bool = True) -> Method:
    flags = {"classes": "clusterer__n_clusters"} if sized else {}
    fixed = {"n_clusters": PAPER_CLASSES} if sized else {}
    return Method(
        "ClusteringEstimator", "_estimators.baselines.clustering", flags, fixed, clusterer, 0
    )


_BOUNDS = {"min-classes": "min_classes", "max-classes": "max_classes"}
_AUTO_FLAGS = {
    "classes": "n_classes",
    "degree-corrected": "degree_corrected",
    "local-evidence": "local_evidence",
    "family": "family",
}
_ISFE_FLAGS = {
    "iterations": "n_iter",
    "init": "init",
    "init-classes": "init_classes",
    "decay": "decay",
    "centroids": "centroids",
    "self-pairs": "self_pairs",
}
_CUT = {"eigen-threshold": "threshold"}
_BINS = {"bin-size": "bin_size"}

METHODS = {
    "auto": Method("AutoISFE", "_auto.estimator", _BOUNDS | _AUTO_FLAGS),
    "isfe": Method("ISFE", "_estimators.isfe.estimator", _BOUNDS | _ISFE_FLAGS),
    "usvt": Method("USVT", "_estimators.baselines.usvt", _CUT),
    "usvt-sparse": Method("USVT", "_estimators.baselines.usvt", _CUT, {"form": "sparse"}),
    "sas": Method(
        "SAS", "_estimators.baselines.sas", _BINS | {"mu": "mu"}, compared_up_to=SLOW_ABOVE
    ),
    "smoothing": Method(
        "NeighborhoodSmoothing",
        "_estimators.baselines.smoothing",
        {"quantile": "quantile"},
        compared_up_to=SLOW_ABOVE,
    ),
    "histogram": Method(
        "NetworkHistogram", "_estimators.baselines.histogram", _BINS, compared_up_to=SLOW_ABOVE
    ),
    "largest-gap": Method(
        "LargestGap",
        "_estimators.baselines.largest_gap",
        {"classes": "n_classes"},
        compared_up_to=0,
    ),
    "completion": Method(
        "MatrixCompletion", "_estimators.baselines.completion", {"rank": "rank"}, compared_up_to=0
    ),
    "sba": Method("SBA", "_estimators.baselines.sba", {"radius": "radius"}, compared_up_to=0),
    "kmeans": _clustering("KMeans"),
    "agglomerative": _clustering("AgglomerativeClustering"),
    "affinity": _clustering("AffinityPropagation", sized=False),
    "spectral": _clustering("SpectralClustering"),
}
HOMES = {method.kind: method.module for method in METHODS.values()}
HOMES["PooledGraphon"] = "_estimators.pooled.estimator"
"""The module of each estimator class."""


def estimator_class(kind: str) -> Any:
    return getattr(import_module(f"isfe.{HOMES[kind]}"), kind)


def compared_methods(n: int) -> list[str]:
    return [name for name, method in METHODS.items() if n <= method.compared_up_to]


def make_estimator(name: str, seed: int, n_threads: int | None = None) -> Any:
    """Make the estimator that the command knows by this name."""
    if name not in METHODS:
        raise ValueError(f"unknown method {name!r}; choose from {', '.join(METHODS)}")
    method = METHODS[name]
    options = dict(method.fixed)
    if method.clusterer:
        options = {
            "clusterer": getattr(import_module("sklearn.cluster"), method.clusterer)(**options)
        }
    estimator = estimator_class(method.kind)(n_threads=n_threads, **options)
    if hasattr(estimator, "random_state"):
        estimator.random_state = seed
    return estimator
