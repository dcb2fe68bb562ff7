"""The files that `isfe fit` writes."""

import warnings
from argparse import Namespace
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any, NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray

import isfe
from isfe._cli.arguments import read_options
from isfe._cli.flags import in_flags
from isfe._cli.tables import write_csv
from isfe._estimators.base import vertex_table
from isfe._graph.graph import contents_of
from isfe._graph.stores.choice import suits_lists

# The summary comes last, so a folder that has one has the rest.
OUTPUTS = (
    "classes.csv",
    "blocks.csv",
    "vertices.csv",
    "links.csv",
    "fit.png",
    "fit.svg",
    "fit.pdf",
    "layer_blocks.csv",
    "layer_links.csv",
    "positions.csv",
    "report.html",
    "fit.isfe",
    "summary.json",
)
SUMMARY_VERSION = 1
REPORTED_LINKS = 20
MOST_SCANNED_UNASKED = 10_000
T = TypeVar("T")


class Outcome(NamedTuple):
    fit: Any
    summary: dict[str, Any]
    lines: list[tuple[str, str]]
    """Headings, and what to say under each."""


def write_blocks(folder: Path, graphon: isfe.StepGraphon, sizes: NDArray[Any]) -> None:
    rows = (
        [c, size, *row.tolist()]
        for c, (size, row) in enumerate(zip(sizes, graphon.values, strict=True))
    )
    write_csv(folder / "blocks.csv", ("class", "size", *range(graphon.n_steps)), rows)


def write_tables(folder: Path, fit: Any, input_order: NDArray[np.intp]) -> None:
    names, table = fit.vertex_names_, vertex_table(fit)
    if hasattr(fit, "labels_"):
        write_csv(
            folder / "classes.csv",
            ("vertex", "class"),
            ((names[i], fit.labels_[i]) for i in input_order),
        )
        write_blocks(folder, fit.graphon_, np.bincount(fit.labels_))
    write_csv(
        folder / "vertices.csv",
        list(table),
        ([column[i] for column in table.values()] for i in input_order),
    )


def find_links(
    graph: isfe.Graph, fit: Any, count: int | None
) -> list[tuple[Any, Any, float]] | None:
    """None if nobody asked, and finding them would take a scan of a large dense graph."""
    n, names = graph.n_vertices, graph.vertex_names
    if (
        count is None
        and n > MOST_SCANNED_UNASKED
        and not suits_lists(graph.n_edges, contents_of(graph).pairs)
    ):
        return None
    pairs, chances = fit.likeliest_links(graph, count or REPORTED_LINKS)
    return [
        (names[i], names[j], chance)
        for (i, j), chance in zip(pairs.tolist(), chances.tolist(), strict=True)
    ]


def summary_of(
    arguments: Namespace, fit: Any, seconds: float, notes: list[str], **sizes: Any
) -> dict[str, Any]:
    found = (
        "n_classes",
        "class_scores",
        "class_agreement",
        "component_weights",
        "rank",
        "stopped_early",
        "uses_local_evidence",
        "family",
        "layer_names",
        "are_repeats",
        "is_smooth",
    )
    return {
        "summary_version": SUMMARY_VERSION,
        "isfe_version": isfe.__version__,
        "file": arguments.file,
        **({"more_files": arguments.more} if arguments.more else {}),
        "read_options": {
            name: value for name, value in read_options(arguments).items() if value is not None
        },
        "notes": notes,
        **sizes,
        "method": "pooled" if arguments.pooled else arguments.method,
        "options": fit.get_params(deep=False),
        "seed": arguments.seed,
        "shuffle": arguments.shuffle,
        "seconds": round(seconds, 3),
        **{name: getattr(fit, f"{name}_") for name in found if hasattr(fit, f"{name}_")},
    }


def method_line(summary: Mapping[str, Any]) -> tuple[str, str]:
    return "method", f"{summary['method']}, seed {summary['seed']}, {summary['seconds']:.2f} s"


def noted(read: Callable[[], T]) -> tuple[T, list[str]]:
    """What it gives, and the notes that it made on the way."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", isfe.InputWarning)
        found = read()
    for note in caught:
        warnings.warn(note.message, stacklevel=1)
    return found, [in_flags(str(note.message)) for note in caught]
