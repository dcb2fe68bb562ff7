"""isfe regress"""

from argparse import Namespace
from pathlib import Path

import isfe
from isfe._base.checks import check_count
from isfe._cli.arguments import read_options
from isfe._cli.attributes import with_tables
from isfe._cli.named_pairs import read_named_pairs
from isfe._cli.output import say, write_result
from isfe._cli.result_folder import ResultFolder
from isfe._cli.run_record import input_record
from isfe._graph.graph import index_of_names
from isfe._io.csv_output import write_by_vertex, write_csv


def _covariate_files(arguments: Namespace) -> dict[str, str]:
    """Name the file of each --pairs, by its NAME= or else by its stem."""
    files = {}
    for given in arguments.pairs or ():
        name, _, path = ("", "", given) if Path(given).exists() else given.rpartition("=")
        if (name := name or Path(path).stem) in files:
            raise ValueError(f"two covariates are named {name!r}; give each as --pairs NAME=FILE")
        files[name] = path
    return files


def _regress(arguments: Namespace, files: dict[str, str]) -> tuple[isfe.Graph, isfe.Regression]:
    """Read the graph and its covariates, and return the graph with its regression."""
    seed = check_count("--seed", arguments.seed, 0, 2**63)
    graph = with_tables(isfe.read_graph(arguments.file, **read_options(arguments)), arguments)
    kind = {"directed": graph.directed or None, "two_mode": graph.two_mode or None}
    options = {"encoding": arguments.encoding} | {name: True for name, x in kind.items() if x}
    pairs = {name: isfe.read_graph(path, **options) for name, path in files.items()}
    missing = arguments.missing and read_named_pairs(
        arguments.missing, arguments.encoding, index_of_names(graph)
    )
    found = isfe.regress(
        graph,
        pairs,
        arguments.vertices or (),
        family=arguments.family,
        missing=missing,
        by_name=False,
        random_state=seed,
        n_threads=arguments.threads,
    )
    return graph, found


def run(arguments: Namespace) -> None:
    """Print the regression table, and with --out write effects.csv, groups.csv and summary.json."""
    files = _covariate_files(arguments)
    if arguments.out is None:
        write_result(f"{_regress(arguments, files)[1]!r}\n")
        return
    inputs = [arguments.file, *files.values(), *(arguments.tables or ()), arguments.missing]
    result = ResultFolder(Path(arguments.out), "summary.json", inputs, arguments.force)
    with result.staged(["effects.csv", "groups.csv"]) as folder:
        graph, found = _regress(arguments, files)
        table = found.to_frame().reset_index()
        write_csv(folder / "effects.csv", list(table), table.itertuples(index=False))
        write_by_vertex(
            folder / "groups.csv", {"vertex": graph.vertex_names, "group": found.groups}
        )
        facts = {
            "method": "regress",
            "family": found.family,
            "rank": found.rank,
            "n_pairs": found.n_pairs,
        }
        written = result.write_record(folder, input_record(arguments) | facts)
    say(f"{found!r}\nwrote    {written}")
