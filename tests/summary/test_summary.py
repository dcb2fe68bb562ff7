"""What `summarize` says of a fit, and that the command says the same."""

import re

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from scipy import sparse
from sklearn.exceptions import NotFittedError

import isfe
from helpers import draw_blocks
from isfe._base.wording import option, speaking_in_flags
from isfe._cli.main import main
from isfe._estimators.registry import METHODS, make_estimator

pytestmark = pytest.mark.filterwarnings("ignore::isfe.InputWarning")
LABELS = np.arange(120) % 2


def said(graph, **options):
    return " ".join(str(isfe.summarize(graph, fit_of(graph, **options))).split())


def fit_of(graph, **options):
    return isfe.AutoISFE(random_state=0, **options).fit(graph)


@pytest.mark.parametrize(("inside", "between", "verb"), [(0.5, 0.1, "prefer"), (0.1, 0.5, "avoid")])
def test_it_says_whether_vertices_prefer_or_avoid_their_group(inside, between, verb):
    graph = draw_blocks(LABELS, inside, between)
    fraction = np.mean(np.equal(*LABELS[graph.edges()].T))
    assert f"Vertices {verb} their own group: {fraction:.0%} of the edges" in said(graph)


def test_the_command_prints_the_summary_and_writes_its_tables(scratch, capsys):
    nx.write_edgelist(nx.les_miserables_graph(), "g.txt", data=False)
    assert main("fit g.txt --out out".split()) == 0
    printed, graph = capsys.readouterr().out, isfe.read_graph("g.txt")
    summary = isfe.summarize(graph, fit_of(graph))
    for heading in "found", "graph", "classes", "estimate", "check":
        paragraph = re.search(rf"^{heading} .*?(?=^\S|\Z)", f"{summary}\n", re.M | re.S)
        assert paragraph[0] in printed
    assert pd.read_csv("out/groups.csv")["group"].tolist() == summary.to_frame()["group"].tolist()


def test_the_frames_hold_what_numpy_counts():
    graph = draw_blocks(LABELS, 0.5, 0.1).with_attributes({"group": LABELS.astype(str)})
    summary, matrix = isfe.summarize(graph, fit := fit_of(graph)), graph.to_numpy()
    vertices, groups = summary.to_frame(), summary.group_frame()
    assert vertices["degree"].tolist() == matrix.sum(axis=1).tolist()
    assert vertices["group (attribute)"].tolist() == LABELS.astype(str).tolist()
    for row in groups.itertuples():
        members = np.flatnonzero(fit.groups_ == row.group)
        assert row.size == len(members) == 60
        assert row.density == pytest.approx(matrix[np.ix_(members, members)].sum() / (60 * 59))
        assert set(row.typical_members) <= set(members)
        assert row.marked_by == f"all group {LABELS[members[0]]}"


@pytest.mark.parametrize("name", sorted(METHODS.keys() - {"sba"}))
def test_every_estimator_has_a_summary(name):
    graph = draw_blocks(LABELS, 0.6, 0.1)
    summary = isfe.summarize(graph, fit := make_estimator(name, 0).fit(graph))
    assert str(summary).startswith("found")
    assert summary.to_frame()["position"].tolist() == fit.positions_.tolist()
    assert "<html" in summary.to_html()


@pytest.mark.parametrize("kind", ["directed", "two_mode", "weighted", "layers", "pooled"])
def test_every_kind_of_graph_has_a_summary(kind, tmp_path):
    tables = [draw_blocks(LABELS, 0.6, 0.1, seed=seed).to_numpy() for seed in range(2)]
    graph = {"layers": isfe.Layers(tables), "pooled": tables}.get(kind)
    graph = graph or isfe.Graph(tables[0], **{kind: True})
    fit = isfe.PooledGraphon(random_state=0).fit(graph) if kind == "pooled" else fit_of(graph)
    fit.save(tmp_path / "fit")
    summary = isfe.summarize(graph, isfe.load_fit(tmp_path / "fit"))
    assert str(summary) == str(isfe.summarize(graph, fit))
    assert summary.group_frame()["size"].sum() == len(summary.to_frame())
    assert summary.to_html(tmp_path / "r.html") == (tmp_path / "r.html").read_text("utf-8")
    assert "srcdoc" in summary._repr_html_()
    with pytest.raises(FileExistsError):
        summary.to_html(tmp_path / "r.html")


def test_vertices_are_aligned_by_name_and_another_graph_is_refused():
    graph = isfe.Graph(nx.les_miserables_graph(), weight=None)
    fit, reversed_graph = fit_of(graph), graph.subgraph(graph.vertex_names[::-1])
    assert (
        isfe.summarize(reversed_graph, fit).to_frame().equals(isfe.summarize(graph, fit).to_frame())
    )
    with pytest.raises(ValueError, match="vert"):
        isfe.summarize(draw_blocks(LABELS, 0.5, 0.1), fit)
    with pytest.raises(ValueError, match="fit of one graph"):
        isfe.summarize(isfe.Layers([graph, graph]), fit)
    with pytest.raises(TypeError, match="graph comes first"):
        isfe.summarize(fit, graph)
    with pytest.raises(NotFittedError):
        isfe.summarize(graph, isfe.AutoISFE())


@pytest.mark.parametrize("edges", [[], [(0, 1)]])
def test_a_large_graph_with_hardly_an_edge_is_summarised(edges, scratch, capsys):
    matrix = sparse.lil_array((2500, 2500))
    for pair in edges:
        matrix[pair] = 1
    sparse.save_npz("g.npz", matrix.tocsr())
    assert main("fit g.npz --out out".split()) == 0
    assert "edge" in capsys.readouterr().out


def test_a_notebook_shows_a_fit_s_groups():
    activity = np.random.default_rng(0).uniform(0.3, 1.3, 400)
    fit = fit_of(draw_blocks(np.arange(400) % 2, 0.55, 0.1, activity))
    html = fit._repr_mimebundle_()["text/html"]
    assert fit.n_classes_ > 2
    assert "in 2 groups" in html
    assert html.count("<tr>") == 3


@pytest.mark.parametrize(
    ("given", "python", "command"),
    [
        (("weight", False), "weight=False", "--no-weight"),
        (("two_mode", True), "two_mode=True", "--two-mode"),
        (("n_classes",), "n_classes=", "--classes"),
        (("columns", (1, 2)), "columns=(1, 2)", "--columns 1,2"),
        (("decimal", ","), "decimal=','", "--decimal ','"),
    ],
)
def test_each_front_end_spells_an_option_its_own_way(given, python, command):
    with speaking_in_flags():
        assert option(*given) == command
    assert option(*given) == python
