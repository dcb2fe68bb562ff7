"""isfe predict"""

import io
from argparse import Namespace
from pathlib import Path

import isfe
from isfe._base.atomic import atomic_file, refuse_input
from isfe._cli.named_pairs import read_named_pairs
from isfe._cli.output import say, write_result
from isfe._estimators.base import name_index_of, result_of
from isfe._graph.simplify import listed
from isfe._io.csv_output import write_rows


def saved_fit_in(path: str) -> Path:
    """Locate the saved fit, given itself or the folder that `isfe fit` wrote."""
    return Path(path) / "fit.isfe" if Path(path).is_dir() else Path(path)


def run(arguments: Namespace) -> None:
    """Run `isfe predict`: give a saved fit's probabilities at some pairs."""
    if arguments.out is not None:
        refuse_input(arguments.out, [saved_fit_in(arguments.fit), arguments.pairs])
    fit = isfe.load_fit(saved_fit_in(arguments.fit)).set_params(n_threads=arguments.threads)
    if not isinstance(fit, isfe.GraphonEstimator):
        raise ValueError(
            f"{arguments.fit} is a pooled graphon, which has no vertices; sample from it instead"
        )
    if arguments.layer is not None:
        fit = fit.layer(arguments.layer)
    elif result_of(fit).layers:
        raise ValueError(
            f"the fit has several layers; choose one with --layer from: "
            f"{listed(fit.layer_names_, 20)}"
        )
    names = fit.vertex_names_
    pairs = read_named_pairs(arguments.pairs, arguments.encoding, name_index_of(fit))
    columns = {"probability": fit.predict_proba(pairs, by_name=False)}
    if result_of(fit).is_weighted:
        columns["weight"] = fit.predict_weight(pairs, by_name=False)
    table = io.StringIO(newline="")
    rows = (
        (names[i], names[j], *values)
        for (i, j), *values in zip(pairs.tolist(), *columns.values(), strict=True)
    )
    write_rows(table, ("source", "target", *columns), rows)
    if arguments.out is None:
        write_result(table.getvalue())
        return
    with atomic_file(arguments.out, arguments.force) as file:
        file.write(table.getvalue().encode())
    say(f"wrote {arguments.out}: {len(pairs):,} pairs")
