"""The real graphs, which are not part of the project: ISFE_DATA names their folder."""

import csv
import os
import warnings
from pathlib import Path
from typing import Any

import isfe

DATA = Path(os.environ.get("ISFE_DATA", Path(__file__).parents[2] / "shared" / "data"))
OPTIONS: dict[str, dict[str, Any]] = {
    "High-School_data_2013.csv.gz": {"columns": (1, 2)},
    "senate-114-2015.gexf": {"weight": "percent_agree", "threshold": 0.5},
}


def are_present() -> bool:
    if not DATA.exists():
        print("\nThe real graphs are absent; set ISFE_DATA.")
    return DATA.exists()


def load(name: str, **options: Any) -> isfe.Graph:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", isfe.InputWarning)
        return isfe.read_graph(DATA / name, **OPTIONS.get(name, {}), **options)


def sizes() -> dict[str, int]:
    """The number of vertices in each file that is whole."""
    with (DATA / "MANIFEST.tsv").open() as manifest:
        rows = csv.DictReader(manifest, delimiter="\t")
        return {row["file"]: int(row["vertices"]) for row in rows if row["vertices"] != "NA"}


def collections() -> tuple[isfe.Graphs, isfe.Graphs]:
    """MUTAG's molecules, and the synapses of eight worms."""
    folder = DATA / "kinds"
    worms: dict[str, Any] = {
        "layer_column": "dataset",
        "columns": ("pre", "post"),
        "directed": True,
        "weight": False,
    }
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", isfe.InputWarning)
        return isfe.read_graphs(folder / "MUTAG"), isfe.read_graphs(
            folder / "worm_synapses.csv", **worms
        )
