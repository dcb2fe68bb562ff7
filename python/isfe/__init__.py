"""Graphon estimation: the edge probabilities and vertex classes behind a large dense graph."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

__version__ = "0.1.0"

# Names are imported on first use, so that the command starts without NumPy or scikit-learn.
_MODULES = ("graphons", "metrics", "plot", "theory")
_HOMES = {
    "AutoISFE": "_estimators.auto",
    "ClusteringEstimator": "_estimators.clustering",
    "Graph": "_graph.graph",
    "ISFE": "_estimators.iterative",
    "InputWarning": "_checks",
    "NeighborhoodSmoothing": "_estimators.smoothing",
    "NetworkHistogram": "_estimators.histogram",
    "SAS": "_estimators.sas",
    "Sample": "_sampling",
    "StepGraphon": "_step_graphon",
    "USVT": "_estimators.usvt",
    "compare": "_compare",
    "convert": "_io.read",
    "edge_counts": "_partitions",
    "edge_densities": "_partitions",
    "load_fit": "_estimators.fit_file",
    "quotient": "_partitions",
    "read_graph": "_io.read",
    "refine_partition": "_partitions",
    "sample": "_sampling",
    "show_progress": "_progress",
}
__all__ = [*_MODULES, *_HOMES]

if TYPE_CHECKING:
    from isfe import graphons as graphons
    from isfe import metrics as metrics
    from isfe import plot as plot
    from isfe import theory as theory
    from isfe._checks import InputWarning as InputWarning
    from isfe._compare import compare as compare
    from isfe._estimators.auto import AutoISFE as AutoISFE
    from isfe._estimators.clustering import ClusteringEstimator as ClusteringEstimator
    from isfe._estimators.fit_file import load_fit as load_fit
    from isfe._estimators.histogram import NetworkHistogram as NetworkHistogram
    from isfe._estimators.iterative import ISFE as ISFE
    from isfe._estimators.sas import SAS as SAS
    from isfe._estimators.smoothing import NeighborhoodSmoothing as NeighborhoodSmoothing
    from isfe._estimators.usvt import USVT as USVT
    from isfe._graph.graph import Graph as Graph
    from isfe._io.read import convert as convert
    from isfe._io.read import read_graph as read_graph
    from isfe._partitions import edge_counts as edge_counts
    from isfe._partitions import edge_densities as edge_densities
    from isfe._partitions import quotient as quotient
    from isfe._partitions import refine_partition as refine_partition
    from isfe._progress import show_progress as show_progress
    from isfe._sampling import Sample as Sample
    from isfe._sampling import sample as sample
    from isfe._step_graphon import StepGraphon as StepGraphon
else:

    def __getattr__(name: str) -> Any:
        if name in _MODULES:
            return import_module(f"isfe.{name}")
        if name not in _HOMES:
            raise AttributeError(f"module 'isfe' has no attribute {name!r}")
        globals()[name] = getattr(import_module(f"isfe.{_HOMES[name]}"), name)
        return globals()[name]

    def __dir__() -> list[str]:
        return [*__all__, "__version__"]
