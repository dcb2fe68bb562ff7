import csv
from functools import partial

import pytest

import isfe
from isfe._cli.main import main
from isfe._cli.reproduce import EXPERIMENTS


def rows_of(path):
    with path.open(newline="", encoding="utf-8") as file:
        return list(csv.DictReader(file))


@pytest.mark.usefixtures("coarse_pictures")
def test_reproduce_writes_every_figure_with_its_numbers(tmp_path, monkeypatch):
    fewer_trials = partial(isfe.theory.simulate_correlation, trials=10_000)
    monkeypatch.setattr(isfe.theory, "simulate_correlation", fewer_trials)
    monkeypatch.setattr("isfe._paper.experiment.Setting.draws", 2)
    reproduced = tmp_path / "paper"
    assert main(["reproduce", "--out", str(reproduced), "--quick"]) == 0
    assert {path.stem for path in reproduced.glob("*.csv")} == set(EXPERIMENTS) - {"real_networks"}
    assert len(list(reproduced.glob("*.png"))) == 7
    assert {row["mse"] for row in rows_of(reproduced / "exact_recovery.csv")} == {"0"}
    assert [row["verdict"] for row in rows_of(reproduced / "theorem.csv")][:2] == ["vacuous"] * 2
