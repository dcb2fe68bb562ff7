"""isfe sample"""

from argparse import Namespace
from contextlib import ExitStack
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np

import isfe
from isfe._base.arrays import spans
from isfe._base.atomic import atomic_file, refuse_input
from isfe._cli.output import say
from isfe._cli.predict import saved_fit_in
from isfe._graph.graph import describe_graph

SEPARATOR_OF_SUFFIX = {".txt": " ", ".edges": " ", ".tsv": "\t", ".csv": ","}


def _graphon(arguments: Namespace) -> Any:
    """Find the named graphon, or else load the saved fit at that path."""
    path = Path(arguments.graphon)
    if arguments.graphon in isfe.graphons.NAMES or not path.exists():
        return isfe.graphons.named(arguments.graphon, n=arguments.n, random_state=arguments.seed)
    fit = isfe.load_fit(saved_fit_in(arguments.graphon))
    has_classes = isinstance(fit, isfe.PartitionEstimator)
    return fit.graphon_ if has_classes and not arguments.smooth else fit


def _write_edges(file: BinaryIO, graph: isfe.Graph, separator: str) -> None:
    """Write an edge list, under a comment with the counts that keep isolated vertices."""
    # The comment is SNAP's. It keeps the isolated vertices, and exposes a truncated copy.
    rows = f" Rows: {graph.shape[0]}" if graph.two_mode else ""
    file.write(f"# Nodes: {graph.n_vertices} Edges: {graph.n_edges}{rows}\n".encode())
    table, line = graph.edges(), f"%d{separator}%d"
    if graph.weighted:
        table, line = np.column_stack([table, graph.edge_weights()]), f"{line}{separator}%.9g"
    for first, count in spans(len(table), 1 << 16):
        file.write(
            (f"{line}\n" * count % tuple(table[first : first + count].ravel().tolist())).encode()
        )


def run(arguments: Namespace) -> None:
    """Run `isfe sample`: draw a graph, and write it and any latent positions."""
    suffix = Path(arguments.out).suffix.lower()
    if suffix != ".bitgraph" and suffix not in SEPARATOR_OF_SUFFIX:
        raise ValueError(
            f"cannot tell the format of {arguments.out!r}; "
            f"end it in .bitgraph, {', '.join(SEPARATOR_OF_SUFFIX)}"
        )
    for path in filter(None, [arguments.out, arguments.latents]):
        refuse_input(path, [saved_fit_in(arguments.graphon)])
    if arguments.latents and Path(arguments.latents).resolve() == Path(arguments.out).resolve():
        raise ValueError("--out and --latents name one file; give each its own")
    with ExitStack() as stack:
        latents = arguments.latents and stack.enter_context(
            atomic_file(arguments.latents, arguments.force)
        )
        edge_list = (
            stack.enter_context(atomic_file(arguments.out, arguments.force))
            if suffix in SEPARATOR_OF_SUFFIX
            else None
        )
        drawn = isfe.sample(
            _graphon(arguments),
            arguments.n,
            thinning=arguments.thinning,
            out=None if edge_list else arguments.out,
            overwrite=arguments.force,
            memory=arguments.memory,
            random_state=arguments.seed,
            n_threads=arguments.threads,
        )
        if edge_list:
            _write_edges(edge_list, drawn.graph, SEPARATOR_OF_SUFFIX[suffix])
        if latents:
            np.savetxt(latents, drawn.latents, "%.17g")
    say(f"wrote {arguments.out}: {describe_graph(drawn.graph)}")
