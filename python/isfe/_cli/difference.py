"""isfe difference"""

import json
from argparse import Namespace
from importlib.util import find_spec
from pathlib import Path

import numpy as np

import isfe
from isfe._base.atomic import atomic_folder
from isfe._cli.arguments import read_options
from isfe._cli.output import say, write_result
from isfe._graph.layers import place_of
from isfe._graph.simplify import counted
from isfe._io.csv_output import write_csv
from isfe.metrics._difference.result import Difference

DIFFERENCE_FILES = ("differences.csv", "vertex_groups.csv", "difference.png", "difference.json")
DIFFERENCE_VERSION = 1


def _two_groups(arguments: Namespace) -> list[tuple[str, isfe.Graphs]]:
    """What to call each side, and its graphs."""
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


def _write(folder: Path, found: Difference, arguments: Namespace) -> None:
    write_csv(
        folder / DIFFERENCE_FILES[0], list(found.compared[0]), (x.values() for x in found.compared)
    )
    if found.vertex_names is not None and found.groups is not None and found.labels is not None:
        rows = zip(found.vertex_names, found.groups, found.labels, strict=True)
        write_csv(folder / DIFFERENCE_FILES[1], ("vertex", "group", "class"), rows)
    if find_spec("matplotlib"):
        from matplotlib.figure import Figure

        figure = Figure(figsize=(7, 6.5), layout="constrained")
        isfe.plot.difference(found, ax=figure.subplots())
        figure.savefig(folder / DIFFERENCE_FILES[2], dpi=130)
    summary = {
        "difference_version": DIFFERENCE_VERSION,
        "isfe_version": isfe.__version__,
        "seed": arguments.seed,
    }
    summary |= {
        name: getattr(found, name) for name in ("p_value", "size", "means", "measure", "notes")
    }
    (folder / DIFFERENCE_FILES[3]).write_text(json.dumps(summary, indent=2) + "\n")


def _test(arguments: Namespace) -> tuple[Difference, str]:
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
    if arguments.out is None:
        write_result(_test(arguments)[1])
        return
    with atomic_folder(arguments.out, DIFFERENCE_FILES, arguments.force) as folder:
        found, text = _test(arguments)
        _write(folder, found, arguments)
        written = [name for name in DIFFERENCE_FILES if (folder / name).exists()]
    say(f"{text}wrote    {', '.join(written)} in {arguments.out}")
