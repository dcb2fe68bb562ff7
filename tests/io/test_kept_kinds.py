"""A graph keeps the weights and directions that its input holds, and nothing else."""

import io

import networkx as nx
import numpy as np
import pytest
import scipy.sparse as sp
from hypothesis import given
from hypothesis import strategies as st

import isfe
from isfe._cli.main import main
from isfe._graph.kinds import is_asymmetric
from isfe._graph.pair_lists import NO_PAIRS

pytestmark = pytest.mark.filterwarnings("ignore::isfe.InputWarning")
RNG = np.random.default_rng(0)
PAIRS = np.argwhere(np.triu(RNG.random((20, 20)) < 0.4, 1))
COUNTS = 1 + RNG.poisson(3, len(PAIRS))


def read(text, **options):
    return isfe.read_graph(io.StringIO(text), **options)


def with_third(values, header=""):
    return header + "".join(f"v{i},v{j},{x}\n" for (i, j), x in zip(PAIRS, values, strict=True))


@pytest.mark.parametrize("header", ["", "source,target,weight\n", "from,to,calls\n"])
@pytest.mark.parametrize(
    "values", [COUNTS, COUNTS / 8, np.sign(COUNTS - 3.5), -np.ones(len(PAIRS))]
)
def test_a_column_of_weights_is_kept(values, header):
    graph = read(with_third(values, header))
    assert (graph.directed, sorted(graph.edge_weights())) == (False, sorted(values))
    assert not read(with_third(values, header), weighted=False).weighted


@pytest.mark.parametrize(
    ("header", "values"),
    [
        ("", 1_700_000_000 + COUNTS**5),
        ("", 1.7e9 + COUNTS / 8),
        ("", 1990 + COUNTS),
        ("", 20240100 + COUNTS),
        ("", COUNTS.cumsum()),
        ("", RNG.permutation(len(PAIRS))),
        ("source,target,day\n", COUNTS),
        ("source,target,message_id\n", COUNTS**3),
        ("source,target,weight\n", np.full(len(PAIRS), 2)),
    ],
)
def test_times_ids_and_a_constant_are_no_weights(header, values):
    graph = read(with_third(values, header))
    assert (graph.weighted, graph.n_edges) == (False, len(PAIRS))


def test_a_weight_of_0_is_no_edge_and_an_edge_without_one_gets_the_median():
    graph = read("source,target,weight\na,b,1\nb,c,0\nc,d,5\nd,a,\na,c,2\n")
    assert graph.edge_weights().tolist() == [1, 2, 2, 5]
    assert not read("source,target,weight\na,b,1\nb,c,0\nc,d,1\nd,d,7\n").weighted


@pytest.mark.parametrize(
    ("text", "n_arcs"),
    [
        ("a b\nb c\nc b\n", None),
        ("% asym unweighted\n1 2\n2 3\n", 2),
        ("% sym unweighted\n1 2\n2 3\n", None),
        ("Source,Target,Type\na,b,Undirected\nb,c,Directed\n", 3),
        ("Source,Target,Type\na,b,Undirected\nb,c,Undirected\n", None),
        ("*Vertices 3\n*Edges\n1 2\n*Arcs\n2 3\n", 3),
        ("*Vertices 3\n*Arcs\n*Edges\n1 2\n2 3\n", None),
        ("*Vertices 3\n*Arcs\n1 2\n2 1\n", None),
        (",a,b,c\na,0,1,0\nb,0,0,1\nc,1,0,0\n", 3),
        (",a,b,c\na,0,1,1\nb,0,0,1\nc,0,0,0\n", None),
        (",a,b,c\na,0,1,NA\nb,NA,0,0\nc,1,0,0\n", None),
        ("DL n=2 nm=2 format=fullmatrix data:\n0 1 0 0\n0 0 2 0\n", 2),
    ],
)
def test_directions_are_kept_where_a_file_means_them(text, n_arcs):
    graph = read(text)
    assert (graph.n_edges if graph.directed else None) == n_arcs
    assert not read(text, directed=False).directed


@pytest.mark.parametrize("form", [np.array, sp.csr_array, nx.DiGraph])
def test_an_object_keeps_what_it_holds_and_its_own_copy(form):
    matrix = (RNG.poisson(1, (120, 120)) * (1 - np.eye(120))).astype(np.float32)
    given, expected = form(matrix) if form is not np.array else matrix, matrix.copy()
    graph, matrix[:] = isfe.Graph(given), 0
    assert np.array_equal(graph.to_numpy(), expected)
    assert np.array_equal(isfe.Graph(graph, directed=False).to_numpy(), expected + expected.T)
    simple = isfe.Graph(graph, directed=False, weighted=False)
    assert np.array_equal(simple.to_numpy(), expected + expected.T > 0)


@given(st.integers(0, 999), st.sampled_from([0, 0, 1e-3, 1]))
def test_freivalds_check_agrees_with_the_transpose(seed, change):
    rng = np.random.default_rng(seed)
    matrix = np.triu(rng.poisson(0.7, (30, 30)), 1).astype(float)
    matrix += matrix.T
    matrix[rng.integers(15), 15 + rng.integers(15)] += change
    arcs = np.argwhere(matrix).astype(np.int32)
    batches = [(each, matrix[tuple(each.T)]) for each in np.array_split(arcs, 3)]
    assert is_asymmetric(batches, NO_PAIRS, 30) == (not np.array_equal(matrix, matrix.T))


def test_layers_of_different_kinds_lose_nothing():
    varied, even = np.array([[0, 1, 0], [2, 0, 3], [0, 0, 0]]), 5 * (1 - np.eye(3))
    for layer, matrix in zip(isfe.Layers([varied, even]), [varied, even], strict=True):
        assert np.array_equal(layer.to_numpy(), matrix)


@pytest.fixture(scope="module")
def rich():
    rng, same = np.random.default_rng(1), np.equal.outer(*[np.arange(60) % 2] * 2)
    return isfe.Graph((rng.random((60, 60)) < 0.1 + 0.5 * same) * rng.integers(1, 9, (60, 60)))


@pytest.mark.parametrize(
    "call",
    [
        lambda graph: isfe.SAS().fit(graph).probability_matrix(),
        lambda graph: isfe.SAS().fit(graph).likeliest_links(graph, 3)[1],
        lambda graph: isfe.summarize(graph, isfe.SAS().fit(graph)).to_frame()["degree"],
        lambda graph: isfe.NetworkHistogram(random_state=0).fit(graph).labels_,
        lambda graph: isfe.PooledGraphon(random_state=0).fit([graph, graph]).graphon_.values,
        lambda graph: [*isfe.metrics.motif_densities(graph).values()],
    ],
)
def test_what_cannot_use_them_flattens_the_graph_and_says_so(call, rich):
    with pytest.warns(isfe.InputWarning, match="takes no directions or weights"):
        assert np.array_equal(call(rich), call(rich.flattened()))


def test_a_file_of_bits_keeps_the_directions_and_says_that_it_has_no_weights(rich, tmp_path):
    with pytest.warns(isfe.InputWarning, match="takes no weights"):
        assert np.array_equal(rich.save(tmp_path / "g.bitgraph").edges(), rich.edges())


def test_new_vertices_are_placed_by_their_neighbours_in_any_kind_of_fit(rich):
    fit = isfe.AutoISFE(random_state=0).fit(rich)
    edges = rich.flattened().to_numpy()
    with pytest.warns(isfe.InputWarning, match="without directions or weights"):
        assert np.array_equal(fit.place(edges).groups, fit.groups_)
    assert fit.score(edges) > fit.score(1 - edges)


@pytest.mark.usefixtures("quick_fits")
def test_the_commands_run_on_a_weighted_file(scratch):
    (scratch / "g.csv").write_text(with_third(COUNTS))
    for command in (
        "fit g.csv --out auto --links 2",
        "fit g.csv --out usvt --method usvt --links 2",
        "sample auto 50 --out drawn.bitgraph",
        "convert g.csv g.bitgraph",
        "compare g.csv --methods isfe,sas",
    ):
        assert main(command.split()) == 0, command
    assert main("fit g.csv --out simple --no-weighted --no-directed".split()) == 0
    assert (isfe.load_fit("auto/fit.isfe").family_, isfe.load_fit("simple/fit.isfe").family_) == (
        "counts",
        None,
    )
