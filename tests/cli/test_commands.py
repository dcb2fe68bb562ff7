import csv
import io
import json
import os
import shutil
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest

import isfe
from helpers import run_python, same_partition
from isfe._cli.main import main
from isfe._estimators.registry import METHODS


def run(command):
    return main(command.split())


def table(path):
    with open(path, newline="", encoding="utf-8") as file:
        return list(csv.DictReader(file))


@pytest.fixture(autouse=True)
def sampled(scratch, quick_fits):
    assert run("sample two-block 200 --out g.txt --latents latents.txt") == 0


@pytest.mark.parametrize("extra", ["", "--shuffle --seed 3", "--workers 1"])
def test_the_main_job(extra, capsys):
    assert run(f"fit g.txt --out a/b --links 3 {extra}") == 0
    assert "classes  2 (log evidence -" in capsys.readouterr().out
    assert sorted(os.listdir("a/b")) == [
        "blocks.csv",
        "fit.isfe",
        "fit.png",
        "group_blocks.csv",
        "group_summary.csv",
        "groups.csv",
        "links.csv",
        "report.html",
        "summary.json",
        "vertices.csv",
    ]
    classes = table("a/b/vertices.csv")
    assert [row["name"] for row in classes] == [str(i) for i in range(200)]
    assert same_partition([row["class"] for row in classes], np.loadtxt("latents.txt") < 0.5)
    fit = isfe.load_fit("a/b/fit.isfe")
    assert dict(zip(fit.vertex_names_, map(str, fit.labels_), strict=True)) == {
        row["name"]: row["class"] for row in classes
    }
    assert np.allclose(
        np.loadtxt("a/b/blocks.csv", delimiter=",", skiprows=1)[:, 2:], fit.graphon_.values
    )
    summary = json.loads(Path("a/b/summary.json").read_text())
    assert (summary["isfe_version"], summary["seed"]) == (
        isfe.__version__,
        summary["options"]["random_state"],
    )


@pytest.mark.parametrize("method", sorted(METHODS.keys() - {"sba"}))
def test_every_method(method):
    assert run(f"fit g.txt --out out --method {method}") == 0
    assert Path("out/groups.csv").exists() == hasattr(isfe.load_fit("out/fit.isfe"), "labels_")


def test_convert_then_fit_then_sample_then_compare(capsys):
    assert (
        run("convert g.txt g.bitgraph")
        == run("fit g.bitgraph --out out --classes 3")
        == run("sample out 300 --out h.bitgraph")
        == 0
    )
    assert len(table("out/blocks.csv")) == 3
    assert run("compare h.bitgraph --methods sas,auto") == 0
    assert [line.split()[0] for line in capsys.readouterr().out.splitlines()[-2:]] == [
        "auto",
        "sas",
    ]


def test_sampled_edge_lists_keep_isolated_vertices():
    assert run("sample gradient 50 --thinning 0.02 --out g.csv") == 0
    expected = isfe.sample(isfe.graphons.gradient(), 50, thinning=0.02, random_state=0).graph
    assert expected.degrees.min() == 0
    assert np.array_equal(isfe.read_graph("g.csv").to_numpy(), expected.to_numpy())


def test_names_from_standard_input_stay_text(monkeypatch):
    monkeypatch.setattr(
        "sys.stdin", io.TextIOWrapper(io.BytesIO(b'from,to\n007,NA\n=1+1,-5\n"a,b",@x\n'))
    )
    assert run("fit - --out out") == 0
    assert [row["vertex"] for row in table("out/groups.csv")] == [
        "007",
        "NA",
        "'=1+1",
        "-5",
        "a,b",
        "'@x",
    ]


def test_results_are_replaced_only_by_force_and_only_whole(monkeypatch):
    assert run("fit g.txt --out out") == 0
    Path("out/mine.txt").write_text("keep")
    before = {path.name: path.read_bytes() for path in Path("out").iterdir()}
    assert run("fit g.txt --out out") == 1

    def interrupt(*_):
        raise KeyboardInterrupt

    with monkeypatch.context() as patch:
        patch.setattr("isfe._summary.fit_account.write_picture", interrupt)
        assert run("fit g.txt --out out --method isfe --force") == run("fit g.txt --out new") == 130
    assert {path.name: path.read_bytes() for path in Path("out").iterdir()} == before
    assert sorted(os.listdir()) == ["g.txt", "latents.txt", "out"]
    assert run("fit g.txt --out out --method usvt --force") == 0
    assert sorted(os.listdir("out")) == [
        "fit.isfe",
        "fit.png",
        "mine.txt",
        "report.html",
        "summary.json",
        "vertices.csv",
    ]


@pytest.mark.parametrize(
    ("command", "message"),
    [
        ("fit absent.txt --out out", "absent.txt: No such file"),
        ("fit absent.txt --out g.txt/out", "cannot write"),
        ("fit g.txt --out out --iterations 3", "goes with: isfe"),
        ("fit g.txt --out out --method isfe --decay 2", "got 2.0"),
        ("fit g.txt --out out --columns 0,7", "from 0 to 1"),
        ("fit g.txt --out out --top-degree 0", "got 0"),
        ("fit g.txt --out out --scheduler tcp://127.0.0.1:1", "isfe convert"),
        ("sample nothing 10 --out h.txt", "one of gradient"),
        ("sample gradient 10 --out g.txt", "--force"),
        ("sample gradient 10 --out h.png", "end it in"),
        ("sample gradient 9000 --out h.bitgraph", "of disk"),
        ("convert g.txt g.txt --force", ".bitgraph"),
        ("compare g.txt --methods best", "choose from auto"),
        ("reproduce --out out --data .", "lacks nips12.mat"),
    ],
)
def test_mistakes_get_one_line_and_leave_nothing(command, message, capsys, monkeypatch):
    monkeypatch.setattr(shutil, "disk_usage", lambda _: SimpleNamespace(free=10**6))
    assert run(command) == 1
    (line,) = capsys.readouterr().err.splitlines()
    assert message in line
    assert sorted(os.listdir()) == ["g.txt", "latents.txt"]


def test_help_imports_nothing_heavy():
    run_python("""
        import contextlib, sys
        from isfe._cli.main import main

        for command in [], ["fit"], ["sample"], ["compare"], ["convert"], ["reproduce"]:
            with contextlib.suppress(SystemExit):
                main([*command, "--help"])
        assert not {"numpy", "scipy", "sklearn", "matplotlib"} & set(sys.modules)
    """)


@pytest.mark.parametrize(
    ("name", "kept", "start", "fewest"),
    [("nips12", 234, 90, 95), ("ca-AstroPh", 1000, 150, 160), ("soc-Epinions1", 1000, 35, 40)],
)
def test_the_paper_s_real_runs(data, name, kept, start, fewest):
    options = (
        f"--method isfe --top-degree {kept} --shuffle --init kmeans --init-classes {start} "
        f"--min-classes {fewest} --iterations 8 --out out"
    )
    assert main(["fit", str(data / f"{name}.mat"), *options.split()]) == 0
    assert len(table("out/groups.csv")) == kept
    assert len(table("out/blocks.csv")) >= fewest


def test_vertices_pictures_and_dropped_vertices(capsys):
    assert run("fit g.txt --out out --top-degree 150 --picture svg --picture pdf") == 0
    assert "--top-degree dropped 50 vertices" in capsys.readouterr().out
    assert Path("out/fit.pdf").read_bytes().startswith(b"%PDF")
    assert "<svg" in Path("out/fit.svg").read_text()
    rows = table("out/vertices.csv")
    assert list(rows[0]) == list(isfe.load_fit("out/fit.isfe").to_frame())
    assert [row["group"] for row in rows] == [row["group"] for row in table("out/groups.csv")]
    assert list(table("out/groups.csv")[0]) == ["vertex", "group", "confidence"]


def test_classes_that_sort_by_degree_are_pointed_out(capsys):
    assert run("sample chan-airoldi-1 200 --out h.txt") == 0
    assert run("sample irm 5000 --out b.bitgraph") == 0  # its classes are its groups
    for command, is_hinted in (
        ("h.txt", True),
        ("h.txt --degree-corrected", False),
        ("g.txt", False),
        ("b.bitgraph", False),
    ):
        capsys.readouterr()
        assert run(f"fit {command} --out out --force") == 0
        assert ("pass --degree-corrected" in capsys.readouterr().out) == is_hinted


def test_missing_pairs_and_predictions_go_by_name(capsys):
    graph = isfe.read_graph("g.txt")
    Path("named.txt").write_text("".join(f"={i} ={j}\n" for i, j in graph.edges()))
    Path("pairs.csv").write_text("from,to\n=7,=3\n'=3,=7\n=0,=199\n")
    assert run("fit named.txt --out out --missing pairs.csv --method sas") == 0
    named, pairs = isfe.read_graph("named.txt"), [("=7", "=3"), ("=3", "=7"), ("=0", "=199")]
    expected = isfe.SAS().fit(named, missing=pairs).predict_proba(pairs)
    assert not np.allclose(expected, isfe.SAS().fit(named).predict_proba(pairs), rtol=1e-6)
    assert run("predict out pairs.csv --out scores.csv") == 0
    assert [row["source"] for row in table("scores.csv")] == ["'=7", "'=3", "'=0"]
    assert [float(row["probability"]) for row in table("scores.csv")] == pytest.approx(expected)
    Path("pairs.csv").write_text("=7,=3\n=7,nobody\n")
    assert run("predict out pairs.csv") == 1
    assert "line 2" in capsys.readouterr().err


def snapshot(folder):
    return {path.name: path.read_bytes() for path in Path(folder).iterdir()}


@pytest.mark.parametrize(
    "command",
    [
        "fit out/vertices.csv --out out --force",
        "fit out/links.csv --links 2 --out out --force",
        "fit alias.csv --links 2 --out out --force",
        "fit g.txt --missing out/links.csv --links 2 --out out --force",
        "fit out --layers --out out --force",
        "predict out out/links.csv --out out/links.csv --force",
        "predict out out/links.csv --out out/fit.isfe --force",
        "sample out 50 --out new.txt --latents out/fit.isfe --force",
        "convert out/g.bitgraph out/g.bitgraph --force",
    ],
)
def test_no_command_replaces_its_input(command, capsys):
    assert run("fit g.txt --out out --links 3") == run("convert g.txt out/g.bitgraph") == 0
    os.link("out/links.csv", "alias.csv")
    before = snapshot("out")
    assert run(command) == 1
    assert "is an input" in capsys.readouterr().err
    assert snapshot("out") == before


def test_force_leaves_an_input_that_the_earlier_result_wrote():
    assert run("fit g.txt --out out --links 30") == 0
    links = Path("out/links.csv").read_bytes()
    assert run("fit g.txt --missing out/links.csv --out out --force") == 0
    assert Path("out/links.csv").read_bytes() == links


@pytest.mark.parametrize(
    ("command", "name"),
    [
        ("fit g.txt", "groups.csv"),
        ("fit g.txt", "group_summary.csv"),
        ("fit g.txt", "summary.json"),
        ("difference g.txt --versus latents.txt", "differences.csv"),
        ("reproduce --quick", "theorem.csv"),
    ],
)
def test_force_replaces_no_file_of_the_user_s(command, name, capsys):
    Path("out").mkdir()
    Path("out", name).write_text("mine")
    assert run(f"{command} --out out --force") == 1
    assert "no earlier result lists it" in capsys.readouterr().err
    assert snapshot("out") == {name: b"mine"}


@pytest.mark.parametrize("lists_its_files", [True, False])
def test_force_removes_only_what_the_earlier_result_wrote(lists_its_files):
    Path("out").mkdir()
    Path("out/positions.csv").write_text("mine")
    assert run("fit g.txt --out out") == 0
    Path("out/links.csv").write_text("mine")
    record = json.loads(Path("out/summary.json").read_text())
    record["files"].append("../g.txt")
    if not lists_its_files:  # as before release 0.5
        del record["files"]
    Path("out/summary.json").write_text(json.dumps(record))
    assert run("fit g.txt --out out --method usvt --force") == 0
    after = snapshot("out")
    assert after["positions.csv"] == after["links.csv"] == b"mine"
    assert "groups.csv" not in after
    assert Path("g.txt").exists()


def test_exit_codes(monkeypatch):
    assert main(["fit", "absent.txt", "--out", "out"]) == 1
    for arguments, code in (["fit", "--wrong"], 2), (["--version"], 0):
        with pytest.raises(SystemExit) as stop:
            main(arguments)
        assert stop.value.code == code

    def interrupt(*_, **__):
        raise KeyboardInterrupt

    monkeypatch.setattr(isfe.AutoISFE, "fit", interrupt)
    Path("graph.txt").write_text("1 2\n2 3\n")
    assert main("fit graph.txt --out out".split()) == 130
