"""Small files that each stand for a kind of real one. CASES.tsv has their right readings."""

import ast
import csv
import json
import re
import warnings
from pathlib import Path

import pytest

import isfe
from isfe._cli.main import main

FOLDER = Path(__file__).parents[1] / "cases"
with (FOLDER / "CASES.tsv").open(encoding="utf-8") as file:
    CASES = list(csv.DictReader(file, delimiter="\t", quoting=csv.QUOTE_NONE))


TO_CONVERT_OR_MEND = {"simple.dot", "edges.rda", "list_thr.net", "table_text_cell.csv"} | {
    "infomap_two_mode.net",
    "infomap_intra.net",
    "session.xgmml",
    "octave_text.mat",
}


def read(path, **options):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        graph = isfe.read_graph(path, **options)
    return graph, " ".join(str(note.message).replace(str(path), "") for note in caught)


def first_remedy(refusal):
    """The first option that a refusal spells out, or the first name that it lists."""
    if named := re.search(r"variable= from: ([^,;]+)", refusal):
        return {"variable": named[1]}
    if "weight=False to count" in refusal:
        return {"weight": False}
    option = re.search(r"\b(columns|header|two_mode|format)=(\(\d, \d\)|True|False|'\w+')", refusal)
    return option and {option[1]: ast.literal_eval(option[2])}


@pytest.mark.parametrize("case", CASES, ids=lambda case: case["file"])
def test_each_is_read_right_or_refused_with_a_remedy_that_works(case):
    path, options = FOLDER / case["file"], json.loads(case["options"])
    try:
        graph, notes = read(path, **options)
        assert case["vertices"], "it should have been refused"
        assert re.search(case["note_matches"], notes, re.I)
    except ValueError as error:
        refusal = str(error).replace(str(path), "")
        if not case["or_refusal_matches"]:
            raise
        assert re.search(case["or_refusal_matches"], refusal, re.I)
        if case["file"] in TO_CONVERT_OR_MEND:
            return
        graph, _ = read(path, **options | first_remedy(refusal))
    if case["vertices"]:
        assert (graph.n_vertices, graph.n_edges) == (int(case["vertices"]), int(case["edges"]))
    assert not case["a_name"] or case["a_name"] in graph.vertex_names
    assert not case["total_weight"] or graph.edge_weights().sum() == float(case["total_weight"])


def test_info_shows_the_reading(capsys):
    assert main(["info", str(FOLDER / "trade_year_first.csv"), "--directed", "--weighted"]) == 0
    shown = capsys.readouterr().out
    for part in "source = exporter", "7 weighted arcs", "'ash' -> 'birch' (1.5)", "left out year":
        assert part in shown
