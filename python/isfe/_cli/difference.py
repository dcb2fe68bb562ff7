"""isfe difference"""

from argparse import Namespace
from pathlib import Path
from typing import Any

import numpy as np

import isfe
from isfe._cli.arguments import read_options
from isfe._cli.output import say, write_result
from isfe._cli.result_folder import ResultFolder
from isfe._graph.layers import place_of
from isfe._graph.simplify import counted
from isfe._io.csv_output import write_csv
from isfe.metrics._difference.result import Difference

DIFFERENCE_VERSION = 1


def _two_groups(arguments: Namespace) -> list[tuple[str, isfe.Graphs]]:
    """Return what to call each side, and its graphs."""
    sources = [arguments.file, *arguments.more]
    if arguments.first or arguments.second:
        if not (arguments.first and arguments.second) or arguments.versus:
            raise ValueError("--first and --second go together, and without --versus")
        graphs = isfe.read_graphs(sources, **read_options(arguments))
        names = arguments.first, arguments.second
        places = [[place_of(graphs.names, name, True) for name in each] for each in names]
        if len({*places[0], *places[1]}) < len(places[0]) + len(places[1]):
            raise ValueError("--first and --second name a graph twice; give each once")
        return [(", ".join(a), graphs[b]) for a, b in zip(names, places, strict=True)]
    if arguments.versus or len(sources) == 2:
        sides = (sources, arguments.versus) if arguments.versus else (sources[:1], sources[1:])
        return [(", ".join(x), isfe.read_graphs(x, **read_options(arguments))) for x in sides]
    graphs = isfe.read_graphs(sources, **read_options(arguments))
    if graphs.labels is None or len(labels := np.unique(graphs.labels)) != 2:
        raise ValueError(
            "there are not two sides to compare; give two files or folders, files --versus files, "
            "or the names of graphs with --first and --second"
        )
    return [(f"label {each}", graphs[graphs.labels == each]) for each in labels]


def _write(folder: Path, found: Difference) -> None:
    """Write the tables and the picture."""
    from matplotlib.figure import Figure

    rows = (each.values() for each in found.compared)
    write_csv(folder / "differences.csv", list(found.compared[0]), rows)
    if found.vertex_names is not None and found.groups is not None and found.labels is not None:
        vertices = zip(found.vertex_names, found.groups, found.labels, strict=True)
        write_csv(folder / "vertex_groups.csv", ("vertex", "group", "class"), vertices)
    figure = Figure(figsize=(7, 6.5), layout="constrained")
    isfe.plot.difference(found, ax=figure.subplots())
    figure.savefig(folder / "difference.png", dpi=130)


def _record(found: Difference, seed: int) -> dict[str, Any]:
    """Collect the contents of difference.json."""
    record = {"difference_version": DIFFERENCE_VERSION, "isfe_version": isfe.__version__}
    names = "p_value", "size", "means", "measure", "notes"
    return record | {"seed": seed} | {name: getattr(found, name) for name in names}


def _test(arguments: Namespace) -> tuple[Difference, str]:
    """Read both sides and test them, and return the result with the text to print."""
    sides = _two_groups(arguments)
    found = isfe.difference(
        *(graphs for _, graphs in sides),
        ignore_density=arguments.ignore_density,
        same_vertices=arguments.same_vertices,
        n_permutations=arguments.permutations,
        random_state=arguments.seed,
        n_threads=arguments.threads,
    )
    names = [f"{title[:200]} ({counted(len(graphs), 'graph')})" for title, graphs in sides]
    return found, f"first    {names[0]}\nsecond   {names[1]}\n{found!r}\n"


def run(arguments: Namespace) -> None:
    """Run `isfe difference`: print the test, and write its files if a folder is given."""
    if arguments.out is None:
        write_result(_test(arguments)[1])
        return
    inputs = [arguments.file, *arguments.more, *(arguments.versus or ())]
    result = ResultFolder(Path(arguments.out), "difference.json", inputs, arguments.force)
    with result.staged(["differences.csv", "difference.png"]) as folder:
        found, text = _test(arguments)
        _write(folder, found)
        written = result.write_record(folder, _record(found, arguments.seed))
    say(f"{text}wrote    {written}")
