"""A file's stamped edges as layers, one for each period."""

import numpy as np

from isfe._graph.contents import pack_arcs
from isfe._graph.graph import Graph, attributes_of, contents_of, graph_of
from isfe._graph.layers import Layers
from isfe._graph.simplify import Tally, counted
from isfe._io.periods import Periods
from isfe._io.reading import TimedArcs


def _by_period(periods: np.ndarray, count: int) -> list[np.ndarray]:
    order = np.argsort(periods, kind="stable")
    return np.split(order, np.searchsorted(periods[order], np.arange(1, count)))


def timed_layers(
    whole: Graph, timed: TimedArcs, periods: Periods, n_threads: int
) -> tuple[Layers, str]:
    """The layers of a graph's stamped arcs, each with all its vertices, and a note on them."""
    of_stamps, names, reading = periods.cut(timed.stamps)
    places = (
        _by_period(of_stamps[each], len(names)) for each in (timed.times, timed.unobserved_times)
    )
    graphs = {}
    for name, own, unseen in zip(names, *places, strict=True):
        weights = None if timed.weights is None else timed.weights[own]
        parts = timed.arcs[own], weights, timed.unobserved[unseen], contents_of(whole).pairs
        contents = pack_arcs(*parts, Tally(), n_threads)
        graphs[name] = graph_of(contents, whole.vertex_names)
    graphs[names[0]] = graph_of(
        contents_of(graphs[names[0]]), whole.vertex_names, attributes_of(whole)
    )
    note = f"cut its times into {counted(len(names), 'layer')}, from {names[0]} to {names[-1]}"
    if reading not in ("", "dates"):
        note += f", taking them for {reading}"
    if n_empty := sum(not each.n_edges for each in graphs.values()):
        note += f"; {n_empty:,} of those have no edges"
    return Layers(graphs), note
