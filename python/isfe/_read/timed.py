"""A file's stamped edges as layers, one for each period."""

from itertools import compress

import numpy as np

from isfe._base.wording import option
from isfe._graph.contents import pack_arcs
from isfe._graph.graph import Graph, attributes_of, contents_of, graph_of
from isfe._graph.layers import Layers
from isfe._graph.simplify import Tally, counted
from isfe._graph.text_numbers import MISSING_WORDS
from isfe._io.reading import TimedArcs
from isfe._read.periods import Periods


def _by_period(periods: np.ndarray, count: int) -> list[np.ndarray]:
    """Return the places in each period. Those of period -1 are in none."""
    order = np.argsort(periods, kind="stable")
    return np.split(order, np.searchsorted(periods[order], np.arange(count)))[1:]


def timed_layers(
    whole: Graph, timed: TimedArcs, periods: Periods, skip_incomplete: bool, n_threads: int
) -> tuple[Layers, str]:
    """Cut a graph's stamped arcs into layers on all its vertices, and give a note on them."""
    is_known = np.array([stamp not in (*MISSING_WORDS, "NaT") for stamp in timed.stamps])
    lacking = counted(int(np.count_nonzero(~is_known[timed.times])), "edge")
    if not is_known.any() or not (skip_incomplete or is_known.all()):
        raise ValueError(
            f"the time stamp is empty or NA for {lacking}; fill it in, or leave those out with "
            f"{option('skip_incomplete', True)}"
        )
    of_stamps = np.full(len(is_known), -1)
    of_stamps[is_known], names, reading = periods.cut(list(compress(timed.stamps, is_known)))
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
    if not is_known.all():
        note += f"; left out {lacking} without a time"
    return Layers(graphs), note
