"""The similarity graph of a prepared table."""

from typing import Any

from isfe._base.atomic import atomic_file
from isfe._base.checks import warn_of_input
from isfe._base.types import PathLike
from isfe._graph.contents import Contents
from isfe._graph.graph import Graph, contents_of, graph_of, open_graph
from isfe._graph.matrices import is_sparse
from isfe._graph.pair_lists import NO_PAIRS
from isfe._graph.stores.bitgraph import DEFAULT_BUDGET, write_bitgraph
from isfe._graph.stores.choice import store_edges
from isfe._model.pairs import Pairs
from isfe._similarity.distances import join_listed
from isfe._similarity.joining import Joiner
from isfe._similarity.origin import TableOrigin
from isfe._similarity.prepare import PreparedTable, TableOptions, prepare_table
from isfe._similarity.raw_table import raw_table_of
from isfe._similarity.rule import JoinRule


def lists_its_distances(table: PreparedTable) -> bool:
    """Tell whether the table is a sparse matrix of distances, so that no pairs need be scored."""
    return table.metric.is_precomputed and is_sparse(table.rows.values)


def _joined(
    table: PreparedTable, rule: JoinRule, notes: list[str], n_threads: int, out: Any
) -> Contents:
    """Join the rows. `out` is a path and its `overwrite`."""
    pairs = Pairs(table.rows.n)
    if lists_its_distances(table):
        edges = join_listed(table.rows.values, rule, notes)
        graph = graph_of(Contents(store_edges(edges, pairs, n_threads), pairs), table.rows.names)
        return contents_of(graph.save(out[0], overwrite=out[1]) if out else graph)
    if not out:
        rule.check_size(pairs.n)
    joiner = Joiner(table.rows, rule, notes, n_threads)
    if out:
        with atomic_file(*out) as file:
            sources, names = [joiner.stripes()], table.rows.names
            write_bitgraph(file, sources, pairs, names, NO_PAIRS, DEFAULT_BUDGET, n_threads)
    contents = contents_of(open_graph(out[0])) if out else joiner.contents()
    joiner.note_isolated(contents.store.degrees(n_threads))
    return contents


def join_rows(
    table: PreparedTable,
    rule: JoinRule,
    notes: list[str],
    n_threads: int,
    out: PathLike | None = None,
    overwrite: bool = False,
) -> Graph:
    """Build the graph of a table's rows, in memory or in the file `out`, and add to `notes`."""
    contents = _joined(table, rule, notes, n_threads, out and (out, overwrite))
    rows, values = table.rows, None if table.metric.is_precomputed else table.rows.values
    if values is not None and table.transform.kind == "none":
        values = values.copy()  # the user's array may change, or be a mapped file
    origin = TableOrigin(values, rows.column_names, rule, table.transform, table.units)
    return graph_of(contents, rows.names, rows.attributes(notes), origin)


def similarity_graph(
    table: Any,
    options: TableOptions,
    cut: tuple[Any, Any, Any],
    n_threads: int,
    out: PathLike | None,
    overwrite: bool,
) -> Graph:
    """Do the work of `Graph.from_similarity`. `cut` is its threshold, density and neighbors."""
    notes: list[str] = []
    prepared = prepare_table(raw_table_of(table, options.metric), options, notes)
    rule = JoinRule.checked(prepared.metric, *cut)
    graph = join_rows(prepared, rule, notes, n_threads, out, overwrite)
    if notes:
        warn_of_input(f"the table: {'; '.join(notes)}")
    return graph
