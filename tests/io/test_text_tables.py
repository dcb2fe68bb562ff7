"""Edge lists and matrices, as people and programs save them."""

import csv
import io

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import isfe
from helpers import named_edges, random_adjacency

pytestmark = pytest.mark.filterwarnings("ignore::isfe.InputWarning")

NUMBERS = [str(3 * i + 1) for i in range(12)]
WORDS = [
    "007",
    "NA",
    "Zoë Ünal",
    "O'Neil, Pat",
    'say "hi"',
    "a;b",
    "7",
    "x y",
    "nan",
    "B",
    "b",
    "=1+1",
]


def read(text, **options):
    return isfe.read_graph(
        io.BytesIO(text if isinstance(text, bytes) else text.encode()), **options
    )


def pairs(*edges):
    return {frozenset(edge.split("-")) for edge in edges}


STYLES = st.fixed_dictionaries(
    {
        "separator": st.sampled_from(",;\t| "),
        "line_end": st.sampled_from(["\n", "\r\n", "\r"]),
        "encoding": st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252"]),
        "quoting": st.sampled_from([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]),
        "preamble": st.sampled_from(
            [[], ["# a comment"], ["Friendships in the class of 2019", ""]]
        ),
        "blank_rows": st.booleans(),
        "decimal": st.sampled_from(".,"),
    }
)


def named(style):
    """The option that text needs if it is not UTF-8 and has no byte-order mark."""
    return {"encoding": style["encoding"]} if style["encoding"] in ("utf-16-be", "cp1252") else {}


def save(rows, separator, line_end, encoding, quoting, preamble, blank_rows, decimal):
    text = io.StringIO(newline="")
    text.writelines(line + line_end for line in preamble)
    writer = csv.writer(text, delimiter=separator, lineterminator=line_end, quoting=quoting)
    for number, row in enumerate(rows):
        writer.writerow(
            [str(cell).replace(".", decimal) if isinstance(cell, float) else cell for cell in row]
        )
        if blank_rows and number % 5 == 2:
            text.write(separator * (len(row) - 1) + line_end)
    return text.getvalue().encode(encoding)


@settings(max_examples=300)
@given(
    style=STYLES,
    seed=st.integers(0, 99),
    names=st.sampled_from([NUMBERS, WORDS]),
    case=st.sampled_from([None, str.upper, str.title]),
    extra=st.integers(0, 2),
)
def test_edge_lists_in_any_style(style, seed, names, case, extra):
    edges = np.argwhere(np.triu(random_adjacency(12, seed, 0.7)))
    rows = [[names[i], names[j], 0.25 + (i + j) % 2, "friend"][: 2 + extra] for i, j in edges]
    header = (
        [[case(word) for word in ("source", "target", "weight", "type")][: 2 + extra]]
        if case
        else []
    )
    graph = read(save(header + rows, **style), threshold=0.5 if extra else None, **named(style))
    assert named_edges(graph) == {frozenset(row[:2]) for row in rows if not extra or row[2] > 0.5}
    assert set(graph.vertex_names) == {name for row in rows for name in row[:2]}


@settings(max_examples=300)
@given(
    style=STYLES,
    seed=st.integers(0, 99),
    names=st.sampled_from([NUMBERS, WORDS]),
    corner=st.sampled_from([None, "", "name", "absent", "no rows"]),
    weight=st.sampled_from([1, 0.5]),
)
def test_matrices_in_any_style(style, seed, names, corner, weight):
    adjacency = random_adjacency(12, seed)
    rows = [[weight if entry else 0 for entry in row] for row in adjacency]
    if corner == "no rows":
        rows = [names, *rows]
    elif corner is not None:
        rows = [
            names if corner == "absent" else [corner, *names],
            *([name, *row] for name, row in zip(names, rows, strict=True)),
        ]
    graph = read(
        save(rows, **style | {"quoting": csv.QUOTE_ALL} if style["separator"] == " " else style),
        **named(style),
    )
    assert np.array_equal(graph.to_numpy(), adjacency)
    assert list(graph.vertex_names) == (list(range(12)) if corner is None else names)


@pytest.mark.parametrize(
    ("text", "options", "edges"),
    [
        ("0 1\n1 2", {}, ["0-1", "1-2"]),
        ("a,b\nc,d\n", {}, ["a-b", "c-d"]),
        ("1\t2\n2  3\n 3 4 # why\n", {}, ["1-2", "2-3", "3-4"]),
        ("1, 2\n2, 3\n", {}, ["1-2", "2-3"]),
        (
            "Jon Snow,Arya Stark\nArya Stark,Hot Pie\n",
            {},
            ["Jon Snow-Arya Stark", "Arya Stark-Hot Pie"],
        ),
        ("a b 0,5\nb c 1,5\n", {"threshold": 1}, ["b-c"]),
        ("0 1 {}\n1 2 {'weight': 3, 'x': 1}\n", {}, ["0-1", "1-2"]),
        ("sep=;\na,1;b\nb;c\n", {}, ["a,1-b", "b-c"]),
        ("#a,#b\n#b,c\n", {}, ["#a-#b", "#b-c"]),
        ("#from to\n1 2\n#3 4\n2 3\n", {}, ["1-2", "2-3"]),
        ("Weight,Target,Source\n1,a,b\n0,b,c\n", {}, ["a-b"]),
        ("Person A,Person B\nx,y\n", {}, ["x-y"]),
        ("n1,n2\nn2,n3\n", {}, ["n1-n2", "n2-n3"]),
        ("who,whom\n1,2\n2,3\n", {}, ["1-2", "2-3"]),
        ('"","V1","V2"\n"1",5,6\n"2",6,7\n"3",7,8\n', {}, ["5-6", "6-7", "7-8"]),
        ('"from" "to"\n"1" "a" "b"\n"2" "b" "c"\n', {}, ["a-b", "b-c"]),
        (",0,1\n0,5,6\n1,6,7\n2,7,9\n", {}, ["5-6", "6-7", "7-9"]),
        ("t,u,v\n1,a,b\n2,b,c\n", {"columns": ("U", "v")}, ["a-b", "b-c"]),
        ("a,b,NA\nb,c,2\nc,d,1\n", {"weight": False}, ["a-b", "b-c", "c-d"]),
        ("Zoë Li,b\nZoe\u0308\xa0Li,c\n", {}, ["Zoë Li-b", "Zoë Li-c"]),
        ("a:b\nb:c\n", {"separator": ":"}, ["a-b", "b-c"]),
        ("x,y\nb,c\n", {"header": True}, ["b-c"]),
        ("% bip unweighted\n1 1\n1 2\n", {"two_mode": True}, ["row:1-column:1", "row:1-column:2"]),
        (",A,B\na,0,1\nb,1,0\n", {}, ["a-b"]),
        (",b,a,c\na,1,0,0\nb,0,1,0\nc,0,0,0\n", {}, ["a-b"]),
        ('"","a.b","X7"\n"a b",0,1\n"7",1,0\n', {}, ["a b-7"]),
        (",x,y\na,1,0\nb,0,1\nc,1,0\n", {"two_mode": True}, ["a-x", "b-y", "c-x"]),
        ("東京,大阪\n".encode("shift_jis"), {"encoding": "shift_jis"}, ["東京-大阪"]),
    ],
)
def test_quirks(text, options, edges):
    assert named_edges(read(text, **options)) == pairs(*edges)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "empty"),
        ("# nothing\n\n", "only blanks or comments"),
        ("source,target\n", "no edges"),
        ("source,target,weight\na,,2\nb,,3\n", "no column for one of the endpoints"),
        ("1\n2\n", "one field"),
        ("1 2\n2 3\n3", "line 3.*truncated"),
        ("1 2\n2 3 4 5\n3 4\n", "line 2.*2 fields"),
        ("a,b\nb,\nb,c\n", "line 2.*empty"),
        ('a,b\nb,c\n"c,d\n', "line 3.*quote"),
        ("".join(f"{i},{i + 1}\n" for i in range(20)) + "Total,20\n", "line 21.*'Total'"),
        ("1,2.0\n2,3.0\n", "'2' and '2.0'"),
        ("0 1 1\n1 0 1\n1 1 0\n", "edge list or a matrix.*format="),
        (",x,y\na,1,0\nb,0,1\nc,1,0\n", "two-mode.*two_mode="),
        (",w,x,y,z\na,0,1,0,0\nb,1,0,0,0\nc,0,0,0,0\nd,0,0,0,0\n", "two-mode.*two_mode="),
        ("0 1 0 0 1\n1 0 1 0 0\n0 1 0 0 0\n", "not square"),
        ("0 3 0 2 2\n3 0 5 1 4\n0 5 0 6 2\n", "not square"),
        ("0 1 x 0 1\n1 0 1 0 0\n0 1 0 0 0\n0 0 0 0 0\n1 0 0 0 0\n", "line 1.*'x'"),
        (",a,b,c,d,e\n", "header"),
        (",a,b,c,d\na,0,1,1,0\nb,1,0,x,0\nc,1,0,0,1\nd,0,0,1,0\n", "line 3.*'x'"),
        ("% bip unweighted\n1 1\n", "two_mode="),
        ("1385982020 1 2\n1385982020 2 3\n", r"timestamps.*columns=\(1, 2\)"),
        ("2020-01-01,a,b\n2020-01-02,b,c\n", "timestamps"),
        ("giver,taker\na,b\nb,c\nc,a\na,d\n", "header or an edge.*header="),
        ("5 4\n1 2\n2 3\n3 4\n4 5\n", "numbers of vertices and edges.*header="),
        ("# Nodes: 3 Edges: 3\n1 2\n2 3\n", "truncated"),
        ("# Nodes: 99999999999999 Edges: 1\n1 2\n", "declares"),
        ("1 2\n" * 300 + "2\0 3\n", "line 301.*zero byte"),
        ('{"nodes": []}', "JSON"),
        ("Иван,Пётр\n".encode("cp1251"), "cannot decode.*encoding='cp1252'"),
        pytest.param(b"1 2\n" * 300_000 + b"2 \xe9\n", "cannot decode", id="late byte"),
        ("1,100000\n2,1e+05\n", r"'100000' and '1e\+05'"),
        pytest.param("1 2\n" * 9000 + "a" * (65 << 20), "line 9001.*64 MiB", id="long line"),
    ],
)
def test_refusals_name_the_cause(text, message):
    with pytest.raises(ValueError, match=message):
        read(text)


def test_format_settles_an_ambiguous_file():
    text = "0 1 1\n1 0 1\n1 1 0\n"
    assert [read(text, format=kind).n_edges for kind in ("matrix", "edgelist")] == [3, 1]


def test_one_line_says_what_was_done():
    with pytest.warns(isfe.InputWarning) as caught:
        read("1 2 5\n2 1 1\n3 3 1\n3 4 0\n", weighted=False)
    assert [str(note.message) for note in caught] == [
        "the input: merged 1 duplicate or reversed edge; dropped 1 loop; "
        "dropped 1 edge of weight 0; ignored the weights"
    ]


def test_names_that_look_alike_are_pointed_out():
    with pytest.warns(isfe.InputWarning, match="look alike, such as 'Ann' and 'ANN'"):
        assert read("Ann,Bob\nBob,ANN\n").n_vertices == 3


def test_numbers_are_sorted_and_declared_vertices_kept():
    assert read("10 9\n007 10\n").vertex_names == ("007", "9", "10")
    assert read("# Nodes: 4 Edges: 1\n2 1\n").vertex_names == ("0", "1", "2", "3")
    assert read("% sym unweighted\n% 1 4 4\n3 1\n").vertex_names == ("1", "2", "3", "4")


@pytest.mark.parametrize("n", [3, 5, 300])
def test_what_pandas_and_numpy_write(n, tmp_path):
    adjacency, path = random_adjacency(n, 1, 0.6), tmp_path / "matrix.csv"
    for frame in pd.DataFrame(adjacency), pd.DataFrame(adjacency.astype(bool)):
        for index in True, False:
            frame.to_csv(path, index=index)
            assert np.array_equal(
                isfe.read_graph(path, format="matrix" if n < 4 else None).to_numpy(), adjacency
            )
    np.savetxt(path, adjacency)
    assert np.array_equal(
        isfe.read_graph(path, format="matrix" if n < 4 else None).to_numpy(), adjacency
    )


@pytest.mark.parametrize("budget", [1 << 28, 1])
def test_top_degree_counts_each_neighbour_once(budget, monkeypatch):
    monkeypatch.setattr("isfe._io.reading.DEGREE_BUDGET", budget)
    adjacency = random_adjacency(600, density=0.7)
    text = "".join(f"{i} {j}\n" for i, j in np.argwhere(adjacency).tolist()) + "0 1\n0 0\n" * 500
    adjacency[0, 1] = adjacency[1, 0] = 1
    top = np.sort(np.argsort(-adjacency.sum(axis=0, dtype=int), kind="stable")[:50])
    graph = read(text, top_degree=50)
    assert graph.vertex_names == tuple(map(str, top))
    assert np.array_equal(graph.to_numpy(), adjacency[np.ix_(top, top)])
    assert np.array_equal(read(text).to_numpy(), adjacency)
