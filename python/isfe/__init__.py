"""Graphon estimation: the edge probabilities and vertex classes behind a large dense graph."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from isfe._base.version import __version__ as __version__
from isfe._estimators.registry import HOMES as _ESTIMATOR_HOMES

# Names are imported on first use, so that the command starts without NumPy or scikit-learn.
_MODULES = ("graphons", "metrics", "plot", "theory")
_HOMES = {
    **_ESTIMATOR_HOMES,
    "AttributePrediction": "_estimators.attributes.prediction",
    "Difference": "metrics._difference.result",
    "difference": "metrics._difference",
    "Graph": "_graph.graph",
    "GraphonEstimator": "_estimators.base",
    "Graphs": "_graph.layers",
    "Groups": "_groups.api",
    "find_groups": "_groups.api",
    "Layers": "_graph.layers",
    "read_graphs": "_read.collections",
    "InputWarning": "_base.checks",
    "PartitionEstimator": "_estimators.partitioning",
    "Placement": "_sbm.new_vertices",
    "Regression": "_regression.api",
    "regress": "_regression.api",
    "Sample": "_sampling.sample",
    "StepGraphon": "_model.step_graphon",
    "Summary": "_summary.summary",
    "summarize": "_summary.summary",
    "compare": "_evaluation.compare",
    "convert": "_read.graph",
    "edge_counts": "_graph.quotients",
    "edge_densities": "_graph.quotients",
    "load_fit": "_read.fit_file",
    "quotient": "_graph.quotients",
    "read_graph": "_read.graph",
    "refine_partition": "_estimators.isfe.refine",
    "sample": "_sampling.sample",
    "show_progress": "_base.progress",
}
__all__ = [*_MODULES, *_HOMES]

if TYPE_CHECKING:
    from isfe import graphons as graphons
    from isfe import metrics as metrics
    from isfe import plot as plot
    from isfe import theory as theory
    from isfe._auto.estimator import AutoISFE as AutoISFE
    from isfe._base.checks import InputWarning as InputWarning
    from isfe._base.progress import show_progress as show_progress
    from isfe._estimators.attributes.prediction import AttributePrediction as AttributePrediction
    from isfe._estimators.base import GraphonEstimator as GraphonEstimator
    from isfe._estimators.baselines.clustering import ClusteringEstimator as ClusteringEstimator
    from isfe._estimators.baselines.completion import MatrixCompletion as MatrixCompletion
    from isfe._estimators.baselines.histogram import NetworkHistogram as NetworkHistogram
    from isfe._estimators.baselines.largest_gap import LargestGap as LargestGap
    from isfe._estimators.baselines.sas import SAS as SAS
    from isfe._estimators.baselines.sba import SBA as SBA
    from isfe._estimators.baselines.smoothing import NeighborhoodSmoothing as NeighborhoodSmoothing
    from isfe._estimators.baselines.usvt import USVT as USVT
    from isfe._estimators.isfe.estimator import ISFE as ISFE
    from isfe._estimators.isfe.refine import refine_partition as refine_partition
    from isfe._estimators.partitioning import PartitionEstimator as PartitionEstimator
    from isfe._estimators.pooled.estimator import PooledGraphon as PooledGraphon
    from isfe._evaluation.compare import compare as compare
    from isfe._graph.graph import Graph as Graph
    from isfe._graph.layers import Graphs as Graphs
    from isfe._graph.layers import Layers as Layers
    from isfe._graph.quotients import edge_counts as edge_counts
    from isfe._graph.quotients import edge_densities as edge_densities
    from isfe._graph.quotients import quotient as quotient
    from isfe._groups.api import Groups as Groups
    from isfe._groups.api import find_groups as find_groups
    from isfe._model.step_graphon import StepGraphon as StepGraphon
    from isfe._read.collections import read_graphs as read_graphs
    from isfe._read.fit_file import load_fit as load_fit
    from isfe._read.graph import convert as convert
    from isfe._read.graph import read_graph as read_graph
    from isfe._regression.api import Regression as Regression
    from isfe._regression.api import regress as regress
    from isfe._sampling.sample import Sample as Sample
    from isfe._sampling.sample import sample as sample
    from isfe._sbm.new_vertices import Placement as Placement
    from isfe._summary.summary import Summary as Summary
    from isfe._summary.summary import summarize as summarize
    from isfe.metrics._difference import difference as difference
    from isfe.metrics._difference.result import Difference as Difference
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
