"""Attributes reach the right vertices, in the types that their source gives them."""

from decimal import Decimal
from pathlib import Path

import networkx as nx
import numpy as np
import pandas as pd
import pyarrow as pa
import pytest

import isfe
from isfe._io.attribute_table import read_vertex_table

pytestmark = [
    pytest.mark.filterwarnings("ignore::isfe.InputWarning"),
    pytest.mark.usefixtures("scratch"),
]
AGES = [41.5, 23.5, 67.5, 35.5, 19.5, 52.5]


def ring(names):
    return isfe.Graph(nx.cycle_graph(names))


@pytest.mark.parametrize("change", [lambda x: x.sort_values("age"), lambda x: x[::2]])
def test_a_leftover_index_yields_to_a_column_of_ids(change):
    frame = change(pd.DataFrame({"id": [3, 0, 5, 1, 4, 2], "age": AGES}))
    with pytest.warns(isfe.InputWarning, match="column 'id', and not by its index"):
        ages = ring(range(6)).with_attributes(frame).attributes["age"]
    assert ages[frame["id"]].tolist() == frame["age"].tolist()


def test_going_by_a_leftover_index_is_said_and_by_a_titled_one_is_not(recwarn):
    frame = pd.DataFrame({"age": AGES}).sort_values("age")
    assert (
        ring(range(6)).with_attributes(frame.rename_axis("id")).attributes["age"].tolist() == AGES
    )
    assert not recwarn
    with pytest.warns(isfe.InputWarning, match="went by its index.*reset_index"):
        ring(range(6)).with_attributes(frame)


@pytest.mark.parametrize(
    ("top", "title"),
    [
        ("", "column 1"),
        ("# name,team\n", "team"),
        ("#name,team\n", "team"),
        ("# a, b\nid,team\n", "team"),
    ],
)
@pytest.mark.parametrize("names", [[*"abcdef"], [*"123456"]])
def test_a_file_keeps_its_first_row_whatever_its_header(top, title, names):
    teams = ["red", "blue", "blue", "green", "green", "blue"]
    Path("people.csv").write_text(top + "".join(map("{},{}\n".format, names, teams)))
    graph = ring(names)
    table = read_vertex_table("people.csv", graph.vertex_names)
    assert graph.with_attributes(table).attributes[title].tolist() == teams


@pytest.mark.parametrize("suffix", ["graphml", "gml", "gexf"])
def test_declared_types_are_kept(suffix):
    given = {"region": ["NA", "EU", "NA", "EU"], "code": ["1", "2", "1", "2"]}
    given["score"] = [1.5, np.inf, 0.25, np.nan]
    graph = nx.cycle_graph("abcd")
    for title, values in given.items():
        nx.set_node_attributes(graph, dict(zip("abcd", values, strict=True)), title)
    getattr(nx, f"write_{suffix}")(graph, f"g.{suffix}")
    found = isfe.read_graph(f"g.{suffix}", attributes=True).attributes
    assert np.array_equal(found.pop("score"), [1.5, np.nan, 0.25, np.nan], equal_nan=True)
    assert {title: list(each) for title, each in found.items()} == {
        x: given[x] for x in ("region", "code")
    }


def test_labels_lose_their_blanks_and_those_that_repeat_are_an_attribute():
    def read(*labels):
        nodes = "".join(f'node [ id {at} label "{x}" size 2.5 ]' for at, x in enumerate(labels))
        Path("g.gml").write_text(f"graph [ {nodes} edge [ source 0 target 1 ] ]")
        return isfe.read_graph("g.gml", attributes=True)

    assert (read("a ", "b").vertex_names, [*read("a ", "b").attributes]) == (("a", "b"), ["size"])
    assert read("a ", "b").index_of(["a "]).tolist() == [0]
    assert read("hub", "leaf", "leaf").attributes["label"].tolist() == ["hub", "leaf", "leaf"]


@pytest.mark.parametrize(
    "column",
    [
        [Decimal("1.50"), None, Decimal("0.25")],
        pa.array([1.5, None, 0.25]),
        pa.chunked_array([[Decimal("1.50"), None], [Decimal("0.25")]]),
        pd.array([1.5, None, 0.25], "Float32"),
        np.ma.masked_equal([1.5, 0, 0.25], 0),
        [np.array(1.5), np.array(np.nan), np.float32(0.25)],
    ],
    ids=range(6),
)
def test_numbers_of_any_library_are_numbers(column):
    found = ring("abc").with_attributes({"price": column}).attributes["price"]
    assert np.array_equal(found, [1.5, np.nan, 0.25], equal_nan=True)


def test_a_polars_frame_is_a_table_even_a_lazy_one():
    polars = pytest.importorskip("polars")
    frame = polars.DataFrame({"name": [*"cba"], "age": [40, None, 20]})
    for each in frame, frame.lazy():
        found = ring("abc").with_attributes(each).attributes["age"]
        assert np.array_equal(found, [20, np.nan, 40], equal_nan=True)


@pytest.mark.parametrize(
    "top", ["name,team,age\n,,years", "name,team,age\n,,-", "Who,,How old\nname,team,age"]
)
def test_further_headers_are_no_vertices_and_turn_no_numbers_into_text(top):
    lines = [f"{name},red,{age}" for name, age in zip("abcdef", AGES, strict=True)]
    Path("people.csv").write_text("\n".join([top, *lines]))
    table = read_vertex_table("people.csv", list("abcdef"))
    assert (list(table.columns), table.columns["age"]) == (["name", "team", "age"], AGES)
    assert table.notes == ["took lines 1 to 2 for headers"]
