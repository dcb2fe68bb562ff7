"""Reading several graphs."""

import os
import re
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from isfe._base.checks import check_threads, warn_of_input
from isfe._base.progress import progress
from isfe._base.types import PathLike
from isfe._base.wording import option
from isfe._graph.graph import Graph, contents_of, graph_of
from isfe._graph.layers import Graphs
from isfe._graph.matrices import pack_matrix
from isfe._graph.names import plain_names
from isfe._graph.simplify import Tally, counted, listed
from isfe._io.formats.tudataset import EDGES_SUFFIX, graph_indicator_beside, read_tudataset
from isfe._io.options import ReadOptions, SeveralGraphs
from isfe._io.reading import Reading
from isfe._io.streams import is_clutter
from isfe._read.graph import read_timed, read_unreported
from isfe._read.periods import Periods


def _files_in(folder: Path) -> list[Path]:
    """List a folder's files in natural order, so that 2 comes before 10."""
    files = [path for path in folder.iterdir() if path.is_file() and not is_clutter(path.name)]
    return sorted(
        files,
        key=lambda path: [
            int(part) if part.isdecimal() else part for part in re.split(r"(\d+)", path.name)
        ],
    )


class _Reader:
    """Gathers the notes on many graphs into one warning."""

    def __init__(
        self, top_degree: int | None, n_threads: int | None, options: dict[str, Any]
    ) -> None:
        if top_degree is not None:
            raise ValueError(
                f"{option('top_degree')} would keep other vertices of each graph; take subgraphs "
                "instead"
            )
        self._threads = check_threads(n_threads)
        self._options = options
        self.notes: list[str] = []

    def _keep(self, graph: Graph, tally: Tally, subject: str) -> Graph:
        if note := tally.describe(contents_of(graph).pairs, graph.n_edges):
            self.notes.append(f"{subject}: {note}")
        return graph

    def _read(self, source: Any, **more: Any) -> tuple[Reading, str]:
        return read_unreported(source, None, self._threads, **self._options | more)

    def one(self, source: Any, **more: Any) -> Graph:
        reading, subject = self._read(source, **more)
        return self._keep(
            reading.load(), reading.tally, subject + (f" ({more['variable']})" if more else "")
        )

    def matrices(self, names: Iterable[Any], matrices: Iterable[Any]) -> dict[Any, Graph]:
        """Pack some matrices as graphs by name."""
        options, graphs = ReadOptions(**self._options), {}
        for name, matrix in zip(names, matrices, strict=True):
            tally = Tally.checked(
                options.threshold, options.directed, options.weighted, options.na_is_no_edge
            )
            contents = pack_matrix(matrix, bool(options.two_mode), tally, self._threads)
            graphs[name] = self._keep(
                graph_of(contents, plain_names(contents.pairs)), tally, f"graph {name}"
            )
        return graphs

    def all_in(self, source: Any) -> Graphs:
        """Read every graph that one file holds."""
        if isinstance(source, Path) and graph_indicator_beside(source):
            matrices, labels = read_tudataset(source)
            return Graphs(self.matrices(map(str, range(1, len(matrices) + 1)), matrices), labels)
        try:
            reading, subject = self._read(source, keeps_several=True)
        except SeveralGraphs as several:
            names = several.names
        else:
            if reading.matrices:
                return Graphs(self.matrices(reading.matrices, reading.matrices.values()))
            names = list(reading.arcs.layers.met)
            if reading.has_time_marks and len(names) < 2:
                return read_timed(source, Periods(), self._threads, **self._options)
            if len(names) < 2 or self._options.get("variable") is not None:
                graph = self._keep(reading.load(), reading.tally, subject)
                return Graphs({Path(subject).stem: graph})
        return Graphs({name: self.one(source, variable=name) for name in names})

    def of_paths(self, paths: list[Path]) -> Graphs:
        """Read the graphs of one file, or one graph from each of several."""
        if len(paths) == 1:
            return self.all_in(paths[0])
        stems = [path.stem for path in paths]
        names = stems if len(set(stems)) == len(stems) else list(map(str, paths))
        if len(set(names)) < len(names):
            raise ValueError("a file is given twice; give each once")
        return Graphs(
            {
                name: self.one(path)
                for name, path in zip(names, progress(paths, "files"), strict=True)
            }
        )


def _paths(source: Any) -> list[Path]:
    """List the files that a path, a folder or a list of paths stands for."""
    if not isinstance(source, str | os.PathLike):
        if (
            hasattr(source, "read")
            or not np.iterable(source)
            or not all(isinstance(each, str | os.PathLike) for each in source)
        ):
            raise TypeError(
                f"expected a path or a list of paths, got {type(source).__name__}; isfe.Layers "
                f"takes graphs and arrays"
            )
        return [path for each in source for path in _paths(each)]
    path = Path(source)
    if source == "-":
        raise ValueError("several graphs cannot come from standard input; save it to a file")
    if not path.exists() and (edges := path.with_name(path.name + EDGES_SUFFIX)).exists():
        return [edges]
    if not path.is_dir():
        return [path]
    files = _files_in(path)
    collections = [file for file in files if graph_indicator_beside(file)]
    if len(collections) > 1:
        raise ValueError(
            f"{path} holds several TUDatasets; give one of "
            f"{listed(each.name for each in collections)}"
        )
    return collections or files


def read_graphs(
    source: PathLike | Sequence[PathLike],
    *,
    time_column: int | str | None = None,
    every: Any = None,
    slices: int | None = None,
    day_first: bool | None = None,
    date_format: str | None = None,
    time_zone: str | None = None,
    n_threads: int | None = None,
    **options: Any,
) -> Graphs:
    """Read several graphs, for `Layers` or `PooledGraphon`.

    Parameters
    ----------
    source : str, path-like or a list of them
        Files or a folder with a graph in each file; a TUDataset; or one file with several graphs
        or layers, such as graph6, a 3-D array, an edge list with a layer column, Pajek relations
        or time marks, UCINET DL or multinet's format.
    time_column : int or str, optional
        The column of an edge list with each edge's time, as numbers or dates. The result is then
        `Layers` in order of time, each named by its start; by default one for each distinct stamp.
    every : str, timedelta or float, optional
        The length of a period, such as "1D", "30min", "2W", "1M", "1Q" or "1Y", for dates or Unix
        times; or a number in the stamps' own unit. Days start at midnight, and weeks on Monday.
    slices : int, optional
        Or the number of equal periods.
    day_first : bool, optional
        Whether 02/12/2013 is in December, where the dates do not show it.
    date_format : str, optional
        The form of the dates as `datetime.strptime` takes it, such as "%y-%m-%d".
    time_zone : str, optional
        The clock that cuts Unix times and dates with zones, such as "Europe/Paris". By default it
        is the dates' own, or UTC if those are of several places.
    n_threads : int, optional
        The most threads to use; by default every core that the process may use.
    **options : dict
        Those of `read_graph`.

    Returns
    -------
    Graphs
        A list of them, with their `names`, and the `labels` of a TUDataset.

    Examples
    --------
    >>> layers = isfe.Layers(isfe.read_graphs(["work.csv", "lunch.csv"]))  # doctest: +SKIP
    """
    reader, paths = _Reader(options.pop("top_degree", None), n_threads, options), _paths(source)
    if not paths:
        raise ValueError(f"{source} holds no files; check the path")
    periods = Periods(every, slices, day_first, date_format, time_zone)
    if time_column is not None or periods != Periods():
        if paths[1:] or options.get("layer_column") is not None:
            raise ValueError(
                "time stamps cut one file without layers; give one, and no "
                f"{option('layer_column')}"
            )
        options["layer_column"] = time_column
        return read_timed(paths[0], periods, check_threads(n_threads), **options)
    graphs = reader.of_paths(paths)
    if reader.notes:
        more = len(reader.notes) - 1
        warn_of_input(
            reader.notes[0]
            + (f" (and there are notes on {counted(more, 'more graph')})" if more else "")
        )
    return graphs
