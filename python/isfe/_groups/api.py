"""`find_groups`, and its result."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from isfe._base.blas import one_blas_thread
from isfe._base.checks import check_count, check_threads, warn_of_input
from isfe._base.progress import one_bar
from isfe._base.streams import Streams
from isfe._base.types import Int32s, Seed
from isfe._graph.layers import Layers, observe_layers
from isfe._graph.matrices import is_sparse
from isfe._graph.names import Names
from isfe._graph.observed import observe
from isfe._graph.simplify import counted
from isfe._groups.of_graph import group_vertices
from isfe._groups.of_table import group_rows
from isfe._groups.tree import GroupTree
from isfe._similarity.graph import join_rows
from isfe._similarity.prepare import PreparedTable, TableOptions, prepare_table
from isfe._similarity.raw_table import raw_table_of
from isfe._similarity.rule import JoinRule


class Groups:
    """The groups of a graph's vertices or of a table's rows, as `find_groups` returns them.

    Parameters
    ----------
    tree : object
        The tree of which they are one cut.
    names : sequence
        The names of the vertices or rows.

    Attributes
    ----------
    labels : ndarray of shape (n,)
        Each one's group. Isolated vertices, and rows that can be compared with no other, form a
        last group.
    confidence : ndarray of shape (n,)
        How well each belongs to its group, from 0 to 1. It is low on a border and for an outlier.
    is_continuum : bool
        Whether no valley or block separates the groups, so that they are only convenient cuts.
        Their confidence is then at most 0.5.

    Examples
    --------
    >>> graph = isfe.sample(isfe.graphons.planted(3), 300, random_state=0).graph
    >>> len(set(isfe.find_groups(graph, random_state=0).cut(2)))
    2
    """

    def __init__(self, tree: GroupTree, names: Names) -> None:
        self._tree, self.names = tree, names
        self.labels: Int32s = tree.groups.copy()
        self.confidence: NDArray[np.float32] = tree.confidence
        self.is_continuum = tree.is_cut_for_convenience

    def __repr__(self) -> str:
        return f"<Groups: {self}>"

    def __str__(self) -> str:
        tree = self._tree
        text = f"{counted(tree.n_groups - len(tree.isolated), 'group')} of {len(self.labels):,}"
        if self.is_continuum:
            text += ", which are only convenient cuts of a continuum"
        if n_isolated := np.count_nonzero(tree.is_isolated):
            text += f", and a last one of {n_isolated:,} isolated"
        return f"{text}; mean confidence {self.confidence.mean():.2f}"

    def cut(self, k: int) -> Int32s:
        """Cut the same tree into any other number of groups.

        Parameters
        ----------
        k : int
            The number of groups, over both sides of a two-mode graph. A last group of isolated
            vertices is not counted.

        Returns
        -------
        ndarray of shape (n,)
            Labels from 0. Each group lies within one of every coarser cut.
        """
        return self._tree.cut(check_count("k", k, *self._tree.counts), -self.confidence)

    def to_frame(self) -> Any:
        """Tabulate the groups.

        Returns
        -------
        pandas.DataFrame
            The `vertex`, `group` and `confidence` of each vertex or row.
        """
        import pandas

        columns = {"vertex": list(self.names), "group": self.labels, "confidence": self.confidence}
        return pandas.DataFrame(columns)


def groups_of_table(table: PreparedTable, notes: list[str], seed: Seed, n_threads: int) -> Groups:
    """Find the groups of a prepared table's rows, and add to `notes`."""
    rng, values = Streams.of(seed).generator("groups"), table.rows.values
    with one_blas_thread(), one_bar("finding groups"):
        if table.metric.is_precomputed and is_sparse(values):
            graph = join_rows(table, JoinRule(table.metric), notes, n_threads)
            return Groups(group_vertices([observe(graph, n_threads)], rng), table.rows.names)
        return Groups(group_rows(values, table.metric, rng, n_threads), table.rows.names)


def find_groups(
    graph: Any = None,
    *,
    rows: Any = None,
    metric: str | None = None,
    transform: str = "auto",
    columns: Any = None,
    drop: Any = None,
    random_state: Seed = None,
    n_threads: int | None = None,
) -> Groups:
    """Find the groups of a graph or of a table's rows, without fitting a graphon.

    Parameters
    ----------
    graph : Graph, Layers or array_like, optional
        Anything that `isfe.Graph` takes, of any kind, or `isfe.Layers`.
    rows : table, optional
        Or a table with a row for each thing to group, as `Graph.from_similarity` takes it. No
        graph is built, and every row gets a group.
    metric : str, optional
        How rows are compared, as for `Graph.from_similarity`; by default it is chosen.
    transform : {"auto", "none", "log", "standardize"}, default "auto"
        What is done to the table first.
    columns : list, optional
        The table's columns of measurements.
    drop : list, optional
        Or the columns that are none.
    random_state : int, numpy.random.Generator or None, optional
        Seeds everything random. None gives other results each time.
    n_threads : int, optional
        The most threads to use; by default every core that the process may use.

    Returns
    -------
    Groups
        Their `labels` and `confidence`, and any other `cut`.

    Examples
    --------
    >>> graph = isfe.sample(isfe.graphons.planted(3), 600, random_state=0).graph
    >>> isfe.find_groups(graph, random_state=0)
    <Groups: 3 groups of 600; mean confidence 1.00>
    """
    if (graph is None) == (rows is None):
        raise TypeError("give either a graph, or a table as rows=")
    if rows is not None:
        notes: list[str] = []
        options = TableOptions.checked(metric, None, transform, columns, drop)
        table = prepare_table(raw_table_of(rows, options.metric), options, notes)
        found = groups_of_table(table, notes, random_state, check_threads(n_threads))
        if notes:
            warn_of_input(f"the table: {'; '.join(notes)}")
        return found
    if (metric, transform) != (None, "auto") or columns is not None or drop is not None:
        raise TypeError("metric, transform, columns and drop are for a table; give it as rows=")
    if isinstance(graph, Layers):
        layers = observe_layers(graph, n_threads, None, None)
    else:
        layers = [observe(graph, n_threads)]
    with one_blas_thread(), one_bar("finding groups"):
        tree = group_vertices(layers, Streams.of(random_state).generator("groups"))
    return Groups(tree, layers[0].graph.vertex_names)
