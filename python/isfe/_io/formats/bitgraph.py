"""isfe's own file, which stays on disk."""

from isfe._base.wording import option
from isfe._graph.graph import Graph, open_graph
from isfe._io.arcs import Arcs
from isfe._io.options import ReadOptions
from isfe._io.reading import Reading
from isfe._io.streams import Input


def read_bitgraph(found: Input, options: ReadOptions, arcs: Arcs) -> Reading:
    """Open a .bitgraph file in place."""
    if found.path is None:
        raise ValueError("a .bitgraph file is read in place; decompress it, and give its path")
    if options.threshold is not None:
        raise ValueError(
            f"{option('threshold')} needs weights, and a .bitgraph file has none; give it to "
            "convert instead"
        )
    graph = Graph(
        open_graph(found.path),
        directed=options.directed,
        two_mode=bool(options.two_mode),
        weighted=options.weighted,
    )
    return Reading.of_graph(arcs, graph)
