"""isfe convert"""

from argparse import Namespace

import isfe
from isfe._cli.arguments import read_options
from isfe._cli.output import say
from isfe._graph.graph import describe_graph


def run(arguments: Namespace) -> None:
    """Run `isfe convert`: write a graph as a .bitgraph file."""
    if not arguments.out.lower().endswith(".bitgraph"):
        raise ValueError(
            f"the output is a .bitgraph file, but {arguments.out!r} is named otherwise; "
            "end it in .bitgraph"
        )
    graph = isfe.convert(
        arguments.file,
        arguments.out,
        overwrite=arguments.force,
        memory=arguments.memory,
        **read_options(arguments),
    )
    say(f"wrote {arguments.out}: {describe_graph(graph)}")
