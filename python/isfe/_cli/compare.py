"""isfe compare"""

from argparse import Namespace
from collections.abc import Mapping
from typing import Any

import isfe
from isfe._cli.arguments import read_options
from isfe._cli.output import write_result
from isfe._evaluation.compare import make_compared
from isfe._graph.graph import describe_graph

COLUMNS = {
    "weight_skill": ("weight skill", 3),
    "log_weight_skill": ("on logs", 3),
    "brier_skill": ("Brier skill", 3),
    "log_loss": ("log loss", 4),
    "auc": ("AUC", 3),
    "average_precision": ("avg precision", 3),
}


def _row(name: str, score: Mapping[str, Any], with_spread: bool) -> list[str]:
    """Format a method's scores as the cells of a row."""
    cells = [
        f"{score[key]:.{digits}f}" + (f" +-{score[f'{key}_sd']:.{digits}f}" if with_spread else "")
        for key, (_, digits) in COLUMNS.items()
        if key in score
    ]
    return [name, *cells, f"{score.get('missed_edges', 0):.1%}", f"{score['seconds']:.2f}"]


def run(arguments: Namespace) -> None:
    """Run `isfe compare`: score estimators on held-out pairs, and print the table."""
    chosen = arguments.methods and {
        name: make_compared(name, arguments.seed, arguments.threads) for name in arguments.methods
    }
    graph: Any
    if arguments.layers:
        graph = isfe.Layers(
            isfe.read_graphs([arguments.file, *arguments.more], **read_options(arguments))
        )
    else:
        graph = isfe.read_graph(arguments.file, **read_options(arguments))
    scores = isfe.compare(
        graph,
        chosen,
        holdout=arguments.holdout,
        repeats=arguments.repeats,
        random_state=arguments.seed,
        n_threads=arguments.threads,
    )
    first = next(iter(scores.values()))
    rows = [
        [
            "method",
            *(title for key, (title, _) in COLUMNS.items() if key in first),
            "edges at 0",
            "seconds",
        ]
    ]
    rows += [_row(name, score, arguments.repeats > 1) for name, score in scores.items()]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    subject = graph if arguments.layers else describe_graph(graph)
    lines = [f"{subject}; scores on hidden pairs, best first"]
    lines += [
        "  ".join([row[0].ljust(widths[0]), *map(str.rjust, row[1:], widths[1:])]) for row in rows
    ]
    write_result("\n".join(lines) + "\n")
