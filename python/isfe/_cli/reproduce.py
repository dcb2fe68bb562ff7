"""isfe reproduce"""

import time
import warnings
from argparse import Namespace
from pathlib import Path

import numpy as np

import isfe
from isfe._base.checks import check_count
from isfe._cli.output import say
from isfe._cli.result_folder import ResultFolder
from isfe._io.csv_output import write_csv
from isfe._paper import accuracy, examples, networks, theorem
from isfe._paper.experiment import Experiment, Setting, finish_figure

EXPERIMENTS: dict[str, Experiment] = {
    "clusterings": examples.clusterings,
    "iterations": examples.iterations,
    "examples": examples.sbm_and_irm,
    "comparison": accuracy.comparison,
    "mse_against_n": accuracy.mse_against_n,
    "cut_against_l1": examples.cut_against_l1,
    "exact_recovery": examples.exact_recovery,
    "real_networks": networks.real_networks,
    "theorem": theorem.theorem_table,
    "lemmas": theorem.lemma_table,
}
FIGURES = {
    "clusterings": "Figure 1: step functions from several clusterings",
    "iterations": "Figure 2: the first iterations of ISFE",
    "examples": "Figure 3: a block model and an IRM",
    "comparison": "Figure 4: ISFE, SAS and USVT",
    "mse_against_n": "Figure 5: error against the number of vertices",
    "cut_against_l1": "Figure 6: near in cut distance, far in L1",
    "exact_recovery": "Figure 7: exact recovery of a finite graph",
    "real_networks": "Figure 8: three real networks",
}


def run(arguments: Namespace) -> None:
    """Run `isfe reproduce`: write the paper's figures and their numbers."""
    seed = check_count("--seed", arguments.seed, 0, 2**63)
    data = networks.check_data(Path(arguments.data)) if arguments.data else None
    outputs = [f"{name}.csv" for name in EXPERIMENTS] + [f"{name}.png" for name in FIGURES]
    result = ResultFolder(Path(arguments.out), "reproduce.json", (), arguments.force)
    with result.staged(outputs) as folder, warnings.catch_warnings():
        warnings.simplefilter("ignore", isfe.InputWarning)
        warnings.filterwarnings("ignore", "Affinity propagation did not converge")
        for number, (name, experiment) in enumerate(EXPERIMENTS.items()):
            if experiment is networks.real_networks and data is None:
                say(f"{name}: skipped, as it needs --data DIR")
                continue
            start = time.perf_counter()
            rows, figure = experiment(
                Setting(np.random.default_rng([seed, number]), arguments.quick, data)
            )
            write_csv(folder / f"{name}.csv", list(rows[0]), (row.values() for row in rows))
            if figure is not None:
                finish_figure(figure, FIGURES[name])
                figure.savefig(folder / f"{name}.png", dpi=130)
            say(f"{name}: {time.perf_counter() - start:.1f} s")
        result.write_record(folder, {"isfe_version": isfe.__version__, "seed": seed})
    say(f"wrote the figures and their numbers in {arguments.out}")
