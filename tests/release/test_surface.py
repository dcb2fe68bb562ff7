"""Programs written against a release keep working. Never regenerate a release's record."""

import csv
import json
from functools import partial
from pathlib import Path

import pytest

import isfe
import surface
from isfe._cli.main import main
from isfe._cli.reproduce import EXPERIMENTS

STORED = Path(__file__).parents[1] / "stored"
RELEASES = {
    "b17fdbc": json.loads((STORED / "surface-0.1.0.json").read_text()),
    "f582232": json.loads((STORED / "f582232" / "surface.json").read_text()),
    "dcd3ffc": json.loads((STORED / "dcd3ffc" / "surface.json").read_text()),
}
SIGNATURES = surface.signatures()
every_release = pytest.mark.parametrize("released", RELEASES.values(), ids=RELEASES)


def each_of(part):
    return [(release, name) for release, record in RELEASES.items() for name in record[part]]


def rows_of(path):
    with path.open(newline="", encoding="utf-8") as file:
        return list(csv.DictReader(file))


def check_files(folder, released):
    for name, columns in released.items():
        assert (folder / name).stat().st_size
        if columns:
            with (folder / name).open(newline="", encoding="utf-8") as file:
                assert next(csv.reader(file)) == columns


@pytest.mark.parametrize(("release", "name"), each_of("signatures"))
def test_released_calls_still_bind(release, name):
    before, now = RELEASES[release]["signatures"][name], SIGNATURES[name]
    if before is None:
        assert now is None
        return
    if (release, name) == ("b17fdbc", "Graph.to_numpy"):
        # Its default became None, which gives a simple graph the same.
        assert isfe.Graph([[0]]).to_numpy().dtype == "uint8"
        before = [[*entry[:2], entry[2] and "None"] for entry in before]
    required = {entry[0] for entry in before if entry[2] is None}  # they may have got a default
    now = [[*entry[:2], None] if entry[0] in required else entry for entry in now]
    positional = [entry for entry in before if entry[1] == "POSITIONAL_OR_KEYWORD"]
    assert now[: len(positional)] == positional
    assert all(entry in now for entry in before)
    assert all(entry[2] is not None for entry in now if entry not in before)


@every_release
def test_released_attributes_and_names_remain(released):
    now = surface.fitted_attributes()
    for kind, names in released["fitted_attributes"].items():
        assert set(names) <= set(now[kind])
    assert set(released["graphon_names"]) <= set(isfe.graphons.NAMES)


@pytest.mark.parametrize(("release", "command"), each_of("flags"))
def test_released_flags_remain(release, command):
    before, now = RELEASES[release]["flags"][command], surface.flags()[command]
    for flag, facts in before.items():
        assert set(facts["choices"]) <= set(now[flag]["choices"])
        assert now[flag] | {"choices": []} == facts | {"choices": []}
    assert not any(now[flag]["required"] for flag in now.keys() - before.keys())


@pytest.mark.usefixtures("quick_fits")
def test_the_files_of_a_fit_keep_their_columns(scratch):
    assert main("sample gradient 200 --out g.txt".split()) == 0
    assert main("fit g.txt --out out --links 3 --classes 2".split()) == 0
    summary = json.loads((scratch / "out" / "summary.json").read_text())
    assert summary["summary_version"] == 1
    for released in RELEASES.values():
        check_files(scratch / "out", released["fit_files"])
        types = {key: type(summary[key]).__name__ for key in released["summary"]}
        assert types == released["summary"]
        assert set(released["components"]) <= set(summary["component_weights"])


@pytest.mark.usefixtures("coarse_pictures")
def test_reproduce_runs_and_its_files_keep_their_columns(tmp_path, monkeypatch):
    fewer_trials = partial(isfe.theory.simulate_correlation, trials=10_000)
    monkeypatch.setattr(isfe.theory, "simulate_correlation", fewer_trials)
    monkeypatch.setattr("isfe._paper.experiment.Setting.draws", 2)
    reproduced = tmp_path / "paper"
    assert main(["reproduce", "--out", str(reproduced), "--quick"]) == 0
    for released in RELEASES.values():
        check_files(reproduced, released["reproduce_files"])
    assert {path.stem for path in reproduced.glob("*.csv")} == set(EXPERIMENTS) - {"real_networks"}
    assert len(list(reproduced.glob("*.png"))) == 7
    assert {row["mse"] for row in rows_of(reproduced / "exact_recovery.csv")} == {"0"}
    assert [row["verdict"] for row in rows_of(reproduced / "theorem.csv")][:2] == ["vacuous"] * 2


@pytest.mark.parametrize(("name", "attributes"), RELEASES["dcd3ffc"]["stored_attributes"].items())
def test_stored_fits_keep_every_attribute(name, attributes):
    fit = isfe.load_fit(STORED / "dcd3ffc" / f"{name}.isfe")
    assert [each for each in attributes if not hasattr(fit, each)] == []


def test_exit_codes(scratch, monkeypatch):
    assert main("fit absent.txt --out out".split()) == 1
    for arguments, code in (["fit", "--wrong"], 2), (["--version"], 0):
        with pytest.raises(SystemExit) as stop:
            main(arguments)
        assert stop.value.code == code

    def interrupt(*_, **__):
        raise KeyboardInterrupt

    monkeypatch.setattr(isfe.AutoISFE, "fit", interrupt)
    Path("graph.txt").write_text("1 2\n2 3\n")
    assert main("fit graph.txt --out out".split()) == 130
