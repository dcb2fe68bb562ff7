"""isfe groups"""

import time
from argparse import Namespace
from pathlib import Path
from typing import Any

import numpy as np

import isfe
from isfe._base.checks import check_count, check_threads, warn_of_input
from isfe._base.wording import under_headings
from isfe._cli.arguments import read_options
from isfe._cli.output import say
from isfe._cli.result_folder import ResultFolder
from isfe._cli.run_record import input_record
from isfe._groups.api import groups_of_table
from isfe._io.csv_output import write_groups
from isfe._read.graph import read_table

JOINING_OPTIONS = "threshold", "density", "neighbors", "top_degree"
"""With any of these, a table's rows are joined first, and the groups are those of that graph."""
LISTED_SIZES = 12


def _find(arguments: Namespace, seed: int) -> isfe.Groups:
    """Read the file as a graph, as layers or as a table, and find its groups."""
    options, threads = read_options(arguments), check_threads(arguments.threads)
    if arguments.layers:
        layers = isfe.Layers(isfe.read_graphs([arguments.file, *arguments.more], **options))
        return isfe.find_groups(layers, random_state=seed, n_threads=threads)
    if "similarity" not in options or any(
        options.get(name) is not None for name in JOINING_OPTIONS
    ):
        graph = isfe.read_graph(arguments.file, **options)
        return isfe.find_groups(graph, random_state=seed, n_threads=threads)
    del options["top_degree"], options["n_threads"]
    table, notes = read_table(arguments.file, **options)
    found = groups_of_table(table, notes, seed, threads)
    if notes:
        warn_of_input(f"{arguments.file}: {'; '.join(notes)}")
    return found


def run(arguments: Namespace) -> None:
    """Find the groups, and write groups.csv and summary.json."""
    seed = check_count("--seed", arguments.seed, 0, 2**63)
    if arguments.groups is not None:
        check_count("--groups", arguments.groups)
    inputs = [arguments.file, *arguments.more]
    result = ResultFolder(Path(arguments.out), "summary.json", inputs, arguments.force)
    with result.staged(["groups.csv"]) as folder:
        start = time.perf_counter()
        found = _find(arguments, seed)
        labels, text = found.labels, str(found)
        confidence: Any = found.confidence
        if arguments.groups is not None and not np.array_equal(
            cut := found.cut(arguments.groups), labels
        ):
            labels, confidence = cut, None
            text = f"{arguments.groups:,} groups, as asked; the evidence is for {text}"
        write_groups(folder, found.names, labels, confidence)
        sizes = np.bincount(labels).tolist()
        facts: dict[str, object] = {
            "n_vertices": len(labels),
            "n_groups": len(sizes),
            "is_continuum": found.is_continuum,
        }
        facts["seconds"] = round(time.perf_counter() - start, 3)
        written = result.write_record(
            folder, input_record(arguments) | {"method": "groups"} | facts
        )
    listed = ", ".join(f"{size:,}" for size in sizes[:LISTED_SIZES]) + ", ..." * (
        len(sizes) > LISTED_SIZES
    )
    say(under_headings([("found", text), ("sizes", listed), ("wrote", written)]))
