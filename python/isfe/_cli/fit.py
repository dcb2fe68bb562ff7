"""isfe fit"""

import time
import warnings
from argparse import Namespace
from contextlib import ExitStack
from pathlib import Path
from typing import Any

import isfe
from isfe._base.checks import check_count
from isfe._base.wording import under_headings
from isfe._cli.arguments import METHOD_OPTIONS, methods_with
from isfe._cli.fit_input import FitInput, read_input
from isfe._cli.output import say
from isfe._cli.result_folder import ResultFolder
from isfe._cli.run_record import method_name, run_record
from isfe._estimators.partitioning import regrouped, with_groups
from isfe._estimators.registry import METHODS, make_estimator
from isfe._summary.account import Run
from isfe._summary.summary import account_for


def _expected_files(arguments: Namespace) -> list[str]:
    """List the files that the flags ask for, besides any that depend on what is found."""
    names = ["fit.isfe", "fit.png", *(f"fit.{suffix}" for suffix in arguments.picture or ())]
    if arguments.pooled:
        return [*names, "positions.csv", "blocks.csv"]
    names += ["vertices.csv", "report.html"]
    if isinstance(_estimator(arguments), isfe.PartitionEstimator):
        names += ["groups.csv", "blocks.csv"]
    if arguments.links:
        names.append("layer_links.csv" if arguments.layers else "links.csv")
    return names + ["filled.csv"] * bool(arguments.fill)


def _estimator(arguments: Namespace) -> Any:
    """Make the estimator that the flags ask for."""
    seed = check_count("--seed", arguments.seed, 0, 2**63)
    if arguments.pooled:
        return isfe.PooledGraphon(random_state=seed, n_threads=arguments.threads)
    estimator = make_estimator(arguments.method, seed, arguments.threads)
    parameters = METHODS[arguments.method].flags
    for flag in METHOD_OPTIONS:
        value = vars(arguments)[flag.replace("-", "_")]
        if value is not None and flag not in parameters:
            raise ValueError(
                f"--{flag} does not apply to --method {arguments.method}; it goes with: "
                f"{', '.join(methods_with(flag))}"
            )
        if value is not None:
            estimator.set_params(**{parameters[flag]: value})
    return estimator


def _read_with_notes(arguments: Namespace, stack: ExitStack) -> tuple[FitInput, list[str]]:
    """Return the input, and the notes that its readers made, which are also shown."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", isfe.InputWarning)
        given = read_input(arguments, stack)
    for note in caught:
        warnings.warn(note.message, stacklevel=1)
    return given, [str(note.message) for note in caught]


def _run_of(arguments: Namespace, given: FitInput, notes: list[str], seconds: float) -> Run:
    """Describe this run for the summary. Its report names the input, but not the folder."""
    paths = [Path(each) for each in (arguments.file, *arguments.more)]
    for path in paths:
        notes = [note.replace(str(path), path.name) for note in notes]
    return Run(
        title=paths[0].resolve().name,
        method=f"{method_name(arguments)}, seed {arguments.seed}, {seconds:.2f} s",
        n_groups=arguments.groups,
        notes=notes,
        dropped_vertices=given.sizes.get("dropped_vertices", 0),
        input_order=given.input_order,
        fill=arguments.fill or (),
        n_links=arguments.links,
        color_by=arguments.color_by,
        order_by=arguments.order_by,
        picture_formats=arguments.picture or (),
        sampled=given.sampled,
    )


def run(arguments: Namespace) -> None:
    """Run `isfe fit`: read, fit, write the result's folder, and print the summary."""
    estimator = _estimator(arguments)
    for flag, count in {"--links": arguments.links, "--groups": arguments.groups}.items():
        if count is not None:
            check_count(flag, count)
    inputs = [arguments.file, *arguments.more, *(arguments.tables or ()), arguments.missing]
    result = ResultFolder(Path(arguments.out), "summary.json", inputs, arguments.force)
    with result.staged(_expected_files(arguments)) as folder, ExitStack() as stack:
        given, notes = _read_with_notes(arguments, stack)
        start = time.perf_counter()
        fit = estimator.fit(given.graphs, **given.fit_options)
        if given.sampled and isinstance(fit, isfe.PartitionEstimator):
            fit = with_groups(fit, given.sampled.tree_of_sample)
        seconds = time.perf_counter() - start
        graphs = given.as_fitted(arguments.threads)
        account = account_for(graphs, fit, _run_of(arguments, given, notes, seconds))
        lines = account.lines
        account.write_files(folder)
        saved = fit if arguments.groups is None else regrouped(fit, arguments.groups)
        saved.save(folder / "fit.isfe")
        facts = {"notes": notes, **given.sizes, "seconds": round(seconds, 3), **account.facts()}
        written = result.write_record(folder, run_record(arguments, fit) | facts)
    say(under_headings([*lines, ("wrote", written)]))
