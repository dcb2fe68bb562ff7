"""The tables of attributes that the command is given."""

from argparse import Namespace
from pathlib import Path

from isfe._base.checks import warn_of_input
from isfe._graph.attributes import check_column_name
from isfe._graph.graph import Graph, attach_table, attributes_of
from isfe._graph.simplify import listed
from isfe._io.attribute_table import read_vertex_table


def with_tables(graph: Graph, arguments: Namespace) -> Graph:
    """Attach the tables of --attributes, after a check of the flags that name a column."""
    unused = set(arguments.categories or ())
    for path in arguments.tables or ():
        table = read_vertex_table(path, graph.vertex_names, arguments.encoding)
        own = None if arguments.categories is None else table.columns.keys() & arguments.categories
        unused -= table.columns.keys()
        try:
            graph, match = attach_table(graph, table, arguments.add_vertices, own)
        except ValueError as error:
            raise ValueError(f"{path}: {error}") from None
        warn_of_input(f"{Path(path).name}: {'; '.join(match.notes or [match.summary])}")
    if unused or (arguments.add_vertices and not arguments.tables):
        flag = f"--categories {listed(sorted(unused))}" if unused else "--add-vertices"
        raise ValueError(f"{flag} applies to no table of --attributes; leave it out")
    for column_name in filter(
        None, [arguments.color_by, arguments.order_by, *(arguments.fill or ())]
    ):
        check_column_name(column_name, attributes_of(graph))
    return graph
