"""Attributes of vertices: reading, describing, predicting links with them, and filling them in."""

import csv
import json
import pickle
import warnings

import igraph
import networkx as nx
import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure

import isfe
from helpers import draw_blocks
from isfe._auto.layer import prepare_layers
from isfe._base.streams import Streams
from isfe._cli.main import main
from isfe._estimators.attributes.association import fraction_explained, group_marks, lined_up
from isfe._graph.attributes import Attribute
from isfe._graph.observed import observe
from isfe._io.attribute_table import read_vertex_table
from isfe._links import cold_start as newcomers
from isfe._links.covariates import Covariate, CovariateOdds

pytestmark = pytest.mark.filterwarnings("ignore::isfe.InputWarning")
PATH = isfe.Graph.from_edges([("a", "b"), ("b", "c")])


def listed(graph):
    return {
        title: [None if cell != cell else cell for cell in column.tolist()]
        for title, column in graph.attributes.items()
    }


@pytest.mark.parametrize(
    "table",
    [
        pd.DataFrame({"kind": ["x", None, "y"], "age": [3, 1, np.nan]}, ["c", "a", "b"]),
        pd.DataFrame({"age": [3, 1, None], "who": list("cab"), "kind": ["x", pd.NA, "y"]}),
        {"kind": {"c": "x", "b": "y"}, "age": {"a": 1, "c": 3}},
        {"kind": pd.Series({"c": "x", "b": "y"}), "age": pd.Series({"a": 1, "c": 3})},
        {"kind": ["", "y", "x"], "age": np.array([1, np.nan, 3])},
    ],
)
def test_tables_are_matched_by_name_or_by_position(table):
    assert listed(PATH.with_attributes(table)) == {"kind": [None, "y", "x"], "age": [1, None, 3]}
    assert PATH.attributes == {}


@pytest.mark.parametrize(
    ("table", "problem"),
    [
        (pd.DataFrame({"age": [1, 2]}, ["x", "y"]), "none of the table's names"),
        (pd.DataFrame({"age": [1, 2, 3]}), "no column of the table names"),
        (pd.DataFrame({"age": [1, 2]}, ["a", "a"]), "2 rows for 'a'"),
        ({"age": [1, 2, 3], "kind": ["x"]}, "one length"),
    ],
)
def test_bad_tables_are_refused(table, problem):
    with pytest.raises(ValueError, match=problem):
        PATH.with_attributes(table)


def test_ids_from_one_are_not_matched_to_indices_from_zero():
    named = isfe.Graph.from_edges([("1", "2"), ("2", "3")])
    frame = pd.DataFrame({"id": [3, 2, 1], "age": [30, 20, 10]})
    assert listed(named.with_attributes(frame)) == {"age": [10, 20, 30]}
    assert listed(isfe.Graph.from_edges([(0, 1), (1, 2)]).with_attributes(frame)) == {
        "age": [30, 20, 10]
    }


def test_other_rows_are_left_out_or_added_and_ids_are_skipped():
    table = {"age": {"a": 1, "z": 9}, "user_id": {"a": 7, "b": 8}}
    with pytest.warns(isfe.InputWarning, match="matched 2 of the 3 .* 1 row .* skipped user_id"):
        assert listed(PATH.with_attributes(table)) == {"age": [1, None, None]}
    wider = PATH.with_attributes({"kind": list("xyx")}).with_attributes(table, add_vertices=True)
    assert (wider.vertex_names, wider.degrees.tolist()) == (tuple("abcz"), [1, 2, 1, 0])
    assert listed(wider) == {"kind": [*"xyx", None], "age": [1, None, None, 9]}


@pytest.mark.parametrize(
    ("cells", "expected"),
    [
        (["1.5", "#DIV/0!", "2"], [1.5, None, 2]),
        (["$3", "$1,400", "($5)"], [3, 1400, -5]),
        (["3 %", "4,5 %", "n/a"], [3, 4.5, None]),
        (["1", "2", "2B"], ["1", "2", "2B"]),
        (["007", "008", "007"], ["007", "008", "007"]),
    ],
)
def test_signs_and_errors_leave_numbers_numbers_and_codes_stay_codes(cells, expected):
    assert listed(PATH.with_attributes({"price": cells})) == {"price": expected}


def test_a_few_whole_numbers_are_categories_unless_told():
    graph, table = isfe.Graph(np.zeros((40, 40))), {"a": np.arange(40) % 3, "b": np.arange(40) // 2}
    kinds = [
        [
            each.dtype.kind
            for each in graph.with_attributes(table, categories=told).attributes.values()
        ]
        for told in (None, ["b"])
    ]
    assert kinds == [["O", "f"], ["f", "O"]]


def test_attributes_follow_subgraphs_exports_layers_and_sides():
    graph = PATH.with_attributes({"kind": ["x", None, "y"], "age": [1, 2, 3.5]})
    assert listed(graph.subgraph(["c", "a"])) == {"kind": ["y", "x"], "age": [3.5, 1]}
    for other in graph.to_networkx(), graph.to_igraph():
        assert isfe.Graph(other).attributes == {}
        assert listed(isfe.Graph(other, attributes=True)) == listed(graph)
    assert listed(pickle.loads(pickle.dumps(graph)).flattened()) == listed(graph)
    layers = isfe.Layers([isfe.Graph.from_edges([("c", "d")]), graph])
    assert listed(layers[0])["age"] == [3.5, None, 1, 2]
    sides = isfe.Graph.from_edges([(0, 0), (1, 0)], two_mode=True)
    with pytest.raises(ValueError, match="'row:0' or 'column:0'"):
        sides.with_attributes({"age": {0: 5}})
    both = sides.with_attributes({"age": {1: 5}}).with_attributes({"age": {"column:0": 7}})
    assert listed(both) == {"age": [None, 5, 7]}


@pytest.mark.parametrize("suffix", ["graphml", "gml", "gexf", "json", "paj"])
def test_a_file_s_own_attributes_are_read_on_request(suffix, tmp_path):
    graph, path = nx.path_graph("abc"), tmp_path / f"g.{suffix}"
    nx.set_node_attributes(
        graph, {"a": {"kind": 4, "age": 0.5}, "b": {"kind": 4}, "c": {"kind": 7, "age": 2.0}}
    )
    if suffix == "paj":
        path.write_text(
            '*Network g\n*Vertices 3\n1 "a"\n2 "b"\n3 "c"\n*Edges\n1 2\n2 3\n'
            "*Partition kind\n*Vertices 3\n4\n4\n7\n*Vector age\n*Vertices 3\n0.5\n999999998\n2\n"
        )
    elif suffix == "json":
        nodes = [{"id": name, **own} for name, own in graph.nodes(data=True)]
        path.write_text(json.dumps({"nodes": nodes, "links": [{"source": "a", "target": "b"}]}))
    else:
        getattr(nx, f"write_{suffix}")(graph, path)
    assert isfe.read_graph(path).attributes == {}
    assert listed(isfe.read_graph(path, attributes=True)) == {
        "kind": [4, 4, 7],
        "age": [0.5, None, 2],
    }


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        ("id,town,size\na,K\u00f6ln,1234.5\nb,NA,\n", "utf-8-sig"),
        ("My people\r\n\r\nid;town;size\r\na;K\u00f6ln;1.234,5\r\nb;;NA\r\n", "cp1252"),
        ('"town" "size"\n"a" "K\u00f6ln" 1234.5\n"b" NA NA\n', "utf-8"),
        ('town\tsize\tid\nK\u00f6ln\t"1,234.5"\ta\n\t\tb\n', "utf-16"),
    ],
)
def test_table_files_as_people_save_them(text, encoding, tmp_path):
    (tmp_path / "t.csv").write_bytes(text.encode(encoding))
    found = listed(
        PATH.with_attributes(
            read_vertex_table(
                tmp_path / "t.csv", PATH.vertex_names, encoding.replace("utf-8-sig", "utf-8")
            )
        )
    )
    assert found == {"town": ["K\u00f6ln", None, None], "size": [1234.5, None, None]}


def test_a_share_explained_is_an_adjusted_r_squared_and_chance_gets_none():
    rng, groups = np.random.default_rng(0), np.arange(200, dtype=np.int32) % 8
    codes = np.where(rng.random(200) < 0.6, groups % 3, 0)
    indicators, design = np.eye(3)[codes], np.eye(8)[groups]
    left = indicators - design @ np.linalg.lstsq(design, indicators, rcond=None)[0]
    expected = 1 - (left**2).sum() / 192 / indicators.var(axis=0, ddof=1).sum()
    assert fraction_explained(Attribute(1.0 * codes, (0, 1, 2)), groups)[0] == pytest.approx(
        expected
    )
    noise = {str(at): Attribute(rng.normal(size=200)) for at in range(20)}
    told = noise | {"side": Attribute(1.0 * (groups == 0), ("right", "left"))}
    assert list(lined_up(told, groups)) == ["side"]
    assert group_marks(told, groups)[0] == "all side left"


@pytest.mark.parametrize("kind", ["simple", "directed", "two_mode"])
def test_a_pair_s_trait_inputs_are_those_of_the_graph_without_its_edge(kind):
    rng = np.random.default_rng(0)
    entries = np.triu(rng.random((14, 14)) < 0.4, 1)
    options = {} if kind == "simple" else {kind: True}
    graph = isfe.Graph(entries | entries.T if kind == "simple" else entries, **options)
    observed = observe(graph, 1)
    covariate = Covariate.of(Attribute(1.0 * rng.integers(3, size=observed.n), (0, 1, 2)))
    for edge in graph.edges()[::4, None]:
        found = CovariateOdds.of(observed, covariate).without_own(edge, 1)
        assert found == pytest.approx(
            CovariateOdds.of(observed.thinned(edge), covariate).inputs(edge, 1)
        )


@pytest.fixture(scope="module")
def teams():
    """Teams too small for the edges to show, in two wings, with 20 vertices unobserved."""
    rng, team = np.random.default_rng(0), np.arange(300) // 10
    same = [(each[:, None] == each) for each in (team, team % 2)]
    upper = np.triu(rng.random((300, 300)) < 0.003 + 0.25 * same[0] + 0.04 * same[1], 1)
    is_known = rng.random(300) < 0.5
    table = {
        "team": team.astype(str),
        "noise": rng.normal(size=300),
        "wing": np.where(is_known, np.array(["east", "west"], object)[team % 2], None),
        "height": np.where(is_known, team % 2 + rng.normal(0, 0.3, 300), np.nan),
    }
    graph = isfe.Graph(upper | upper.T).with_attributes(table)
    hidden = np.argwhere((np.arange(300) % 15 == 0)[:, None] & ~np.eye(300, dtype=bool))
    return graph, team, isfe.AutoISFE(random_state=0).fit(graph, missing=hidden), hidden


def test_attributes_predict_links_only_where_they_help(teams):
    graph, team, fit, hidden = teams
    assert fit.attribute_gains_["team"] > 0.03
    assert fit.attribute_gains_["noise"] == 0
    probabilities, are_mates = fit.predict_proba(hidden), team[hidden[:, 0]] == team[hidden[:, 1]]
    assert probabilities[are_mates].mean() == pytest.approx(0.29, abs=0.1)
    assert probabilities[~are_mates].mean() == pytest.approx(0.022, abs=0.01)
    assert fit.predict_proba(hidden[:, ::-1]) == pytest.approx(probabilities)
    plain = isfe.AutoISFE(random_state=0).fit(isfe.Graph(graph.to_numpy()), missing=hidden)
    assert np.array_equal(plain.labels_, fit.labels_)
    assert np.array_equal(plain.groups_, fit.groups_)
    assert not hasattr(plain, "attribute_gains_")


def test_unknown_values_are_filled_in_and_a_saved_fit_does_the_same(teams, tmp_path):
    _, team, fit, hidden = teams
    wing, height = fit.predict_attribute("wing"), fit.predict_attribute("height")
    right = (wing.values == np.array(["east", "west"])[team % 2])[~wing.is_known].mean()
    assert right > 0.85
    assert wing.accuracy == pytest.approx(right, abs=0.1)
    assert np.asarray(wing).sum(axis=1) == pytest.approx(1)
    assert list(wing.to_frame()) == ["east", "west"]
    assert np.corrcoef(height.values[~height.is_known], team[~height.is_known] % 2)[0, 1] > 0.7
    fit.save(tmp_path / "fit.isfe")
    again = isfe.load_fit(tmp_path / "fit.isfe")
    assert np.array_equal(again.predict_proba(hidden), fit.predict_proba(hidden))
    assert np.allclose(again.predict_attribute("wing"), wing)
    with pytest.raises(ValueError, match="choose from team, noise"):
        fit.predict_attribute("colour")


def test_accuracy_is_not_claimed_for_noise():
    labels, rng = np.arange(200) % 2, np.random.default_rng(0)
    graph = draw_blocks(labels, 0.3, 0.05).with_attributes({"coin": rng.integers(2, size=200)})
    assert isfe.ISFE().fit(graph).predict_attribute("coin").accuracy < 0.62


def test_a_picture_is_ordered_by_an_attribute_with_a_legend():
    graph = isfe.Graph(igraph.Graph.Ring(4)).with_attributes({"kind": ["b", "a", None, "a"]})
    ax = isfe.plot.graph(graph, order_by="kind", ax=Figure().subplots())
    assert ax.images[0].get_array()[0].tolist() == [0, 0, 1, 1]
    assert [text.get_text() for text in ax.get_legend().get_texts()] == ["a", "b", "unknown"]


@pytest.mark.usefixtures("quick_fits")
def test_the_command_describes_the_groups_and_fills_in(scratch, capsys):
    np.savetxt("g.txt", draw_blocks(np.arange(60) % 2, 0.6, 0.05).edges(), "%d")
    rows = (f"{i},{['Left', 'Right'][i % 2] if i else ''}\n" for i in range(62))
    (scratch / "t.csv").write_text("id,party\n" + "".join(rows))
    with warnings.catch_warnings():
        warnings.simplefilter("always")
        assert main("fit g.txt --attributes t.csv --fill party --out out".split()) == 0
    said = capsys.readouterr()
    assert "matched 60 of the 60 vertices; left out 2 rows" in said.err
    assert all(each in said.out for each in ["party (100%)", "all party Left"])
    with open("out/filled.csv", newline="") as file:
        assert [row[:3] for row in csv.reader(file)][1:] == [["0", "party", "Left"]]
    assert main("fit g.txt --attributes t.csv --color-by age --out other".split()) == 1
    assert "choose from party" in capsys.readouterr().err


def test_a_pair_s_own_edge_is_not_in_the_degrees_that_predict_newcomers():
    """In a perfect matching, a cold-start vertex that kept its own edge would always have one."""
    graph = isfe.Graph.from_edges(np.arange(400).reshape(-1, 2))
    observed = observe(graph.with_attributes({"kind": list("abcd") * 100}), 1)
    (layer,) = prepare_layers([observed], None, True, Streams(0))
    odds, edges = [layer.covariates[0].features], observed.all_edges()
    seen, rng = np.ones((2, 200)), np.random.default_rng(0)
    of_cold_start = newcomers._inputs(odds, edges, False, seen, 1, rng)[0][:, 0]
    assert of_cold_start == pytest.approx(np.log(2 / 3))
    examples, _ = newcomers._examples(observed, layer.covariates, rng)
    assert examples.inputs[examples.is_edge, 0].max() <= 0
