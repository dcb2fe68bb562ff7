"""The real graphs, which are not part of the project: ISFE_DATA names their folder."""

import os
import warnings
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import isfe
from measure import skip

DATA = Path(os.environ.get("ISFE_DATA", Path(__file__).parents[2] / "shared" / "data"))
OPTIONS: dict[str, dict[str, Any]] = {
    "High-School_data_2013.csv.gz": {"columns": (1, 2)},
    "senate-114-2015.gexf": {"weight": "percent_agree", "threshold": 0.5},
}
PLAIN_GRAPHS = (
    "nips12.mat", "ca-AstroPh.mat", "soc-Epinions1.mat", "polblogs.gml", "facebook_combined.txt",
    "jazz.net", "Coactivation_matrix.mat", "alliances_strong_post_adjMat_2016.csv",
    "High-School_data_2013.csv.gz", "socfb-Caltech36.mtx", "senate-114-2015.gexf", "ca-GrQc.txt",
    "out.moreno_lesmis_lesmis", "ca-netscience.mtx", "asoiaf-book1-edges.csv",
)  # fmt: skip
COLLECTIONS = "kinds/MUTAG_A.txt", "kinds/worm_synapses.csv"


def has(*patterns: str) -> bool:
    """Whether each pattern matches a file of the data. Those that do not are noted as skipped."""
    absent = [each for each in patterns if not any(DATA.glob(each))]
    for each in absent:
        skip(f"{each} is not in the folder ISFE_DATA; bench/DATA.md says where to get it")
    return not absent


def at_hand(names: Iterable[str] = PLAIN_GRAPHS, folder: str = "") -> list[str]:
    """Those of these files that a folder of the data has."""
    return [name for name in names if has(folder + name)]


def load(name: str, **options: Any) -> isfe.Graph:
    """Read a graph, without directions or weights unless the options ask for them."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", isfe.InputWarning)
        simple = {"directed": False, "weighted": False}
        return isfe.read_graph(DATA / name, **simple | OPTIONS.get(name, {}) | options)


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
