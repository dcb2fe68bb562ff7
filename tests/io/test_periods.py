"""Layers from time stamps, and which layers share a graphon."""

from datetime import datetime, timedelta

import numpy as np
import pytest

import isfe
from helpers import named_edges
from isfe._cli.main import main
from isfe._estimators.layer_groups import group_layers
from isfe._graph.observed import observe
from isfe._io.dates import parse_dates
from subjects import BLOCKS, changed, draw

pytestmark = pytest.mark.filterwarnings("ignore::isfe.InputWarning")


@pytest.fixture
def read(tmp_path):
    def read(stamps, **options):
        lines = (f'"{stamp}",v{at},v{at + 1}\n' for at, stamp in enumerate(stamps))
        (tmp_path / "g.csv").write_text("when,source,target\n" + "".join(lines))
        layers = isfe.read_graphs(tmp_path / "g.csv", time_column="when", **options)
        assert isinstance(layers, isfe.Layers)
        return {name: layers[at].edges()[:, 0].tolist() for at, name in enumerate(layers.names)}

    return read


@pytest.mark.parametrize(
    "stamp",
    [
        "2013-12-25T14:30:00Z",
        "2013/12/25 14:30",
        "25.12.2013 14:30:00.000",
        "12/25/13 2:30 PM",
        "Wed, 25 Dec 2013 14:30:00 +0100",
        "December 25th, 2013, 2:30 p.m.",
        "25-Dec-13 14:30",
        "20131225 14:30",
    ],
)
def test_dates_as_people_write_them(stamp):
    assert parse_dates([stamp], None)[0] == [datetime(2013, 12, 25, 14, 30)]


@pytest.mark.parametrize(
    ("stamps", "options", "expected"),
    [
        ([10, 2, 10.0], {}, {"2": [1], "10": [0, 2]}),
        ([0, 0.3, 0.1], {"every": 0.1}, {"0": [0], "0.1": [2], "0.2": [], "0.3": [1]}),
        ([0, 4, 5, 10], {"slices": 2}, {"0": [0, 1], "5": [2, 3]}),
        ([1385982020, 1386028800], {"every": "1D"}, {"2013-12-02": [0], "2013-12-03": [1]}),
        (["2024-02-29", "2024-01-31"], {"every": "1M"}, {"2024-01": [1], "2024-02": [0]}),
        (["2024-01-07", "2024-01-08"], {"every": "week"}, {"2024-01-01": [0], "2024-01-08": [1]}),
        ([2001, 2002], {"every": "1Y"}, {"2001": [0], "2002": [1]}),
        (["1/2/2020", "13/2/2020"], {"every": "1M"}, {"2020-02": [0, 1]}),
        (["1/2/2020"], {"day_first": False}, {"2020-01-02": [0]}),
        (["2020-01-01 10:40"], {"every": timedelta(minutes=30)}, {"2020-01-01 10:30": [0]}),
        (["2020-01-01 00:30+02", "2019-12-31 23:00Z"], {"every": "D"}, {"2019-12-31": [0, 1]}),
    ],
)
def test_stamps_are_cut_into_periods(read, stamps, options, expected):
    assert list(read(stamps, **options).items()) == list(expected.items())


@pytest.mark.parametrize(
    ("stamps", "options", "problem"),
    [
        (["1/2/2020", "3/2/2020"], {}, "day_first=True or day_first=False"),
        (["13/2/2020", "2/13/2020"], {}, "nor a date"),
        (["2020-02-30"], {}, "nor a date"),
        ([1, "NA"], {}, "nor a date"),
        ([1, 2], {"every": "1D"}, "no dates"),
        (["2020-01-01"], {"every": 7}, "needs a unit"),
        ([1, 2], {"every": "5m"}, "no period"),
        ([0, 1e15], {"every": 1}, "longer period"),
        ([1, 2], {"every": 1, "slices": 2}, "not both"),
    ],
)
def test_doubtful_times_are_refused(read, stamps, options, problem):
    with pytest.raises(ValueError, match=problem):
        read(stamps, **options)


def test_weights_and_unobserved_pairs_keep_their_period(tmp_path):
    (tmp_path / "g.csv").write_text("from,to,weight,t\na,b,2,1\nb,c,NA,2\na,b,3,1\nc,a,7,2\n")
    first, second = isfe.read_graphs(
        tmp_path / "g.csv", time_column="t", weighted=True, directed=True
    )
    assert (first.edge_weights().tolist(), first.missing.tolist()) == ([5], [])
    assert (second.edges().tolist(), second.missing.tolist()) == ([[2, 0]], [[1, 2]])


def test_pajek_s_time_marks_are_layers_and_a_slice_of_layers_is_layers(tmp_path):
    (tmp_path / "g.net").write_text("*Vertices 3\n*Edges\n1 2 1 [1, 3-4]\n2 3 [2-*]\n1 3\n")
    layers = isfe.read_graphs(tmp_path / "g.net")
    assert [each.n_edges for each in layers] == [2, 2, 3, 3]
    assert named_edges(layers["2"]) == {frozenset("23"), frozenset("13")}
    assert (type(layers[1:3]), layers[1:3].names) == (isfe.Layers, ("2", "3"))
    assert isfe.read_graph(tmp_path / "g.net").n_edges == 3


@pytest.mark.parametrize("kind", ["", "directed", "weighted"])
@pytest.mark.parametrize("plan", [[0] * 8, [0, 1, 1, 0, 1, 0, 0, 1], [0, 0, 0, 1, 1, 1, 2, 2]])
def test_planted_groups_of_layers_are_found(kind, plan):
    rng, models, right = np.random.default_rng(0), (BLOCKS, changed(0.06), BLOCKS * 1.5), 0
    for _ in range(5):
        layers = [observe(draw(models[each], 120, rng, kind=kind), 1) for each in plan]
        right += group_layers(layers, np.arange(120, dtype=np.int32) % 3).tolist() == plan
    assert right >= 4


@pytest.mark.usefixtures("quick_fits")
def test_the_command_says_when_the_graph_changed_and_who_did(scratch, capsys):
    rng = np.random.default_rng(0)
    with open("g.csv", "w") as file:
        file.write("date,source,target\n")
        for day in range(6):
            edges = draw(changed(0.15 * (day >= 3)), 60, rng).edges()
            edges = np.choose(np.minimum(edges, 3), [2, 1, 0, edges]) if day >= 3 else edges
            file.writelines(f"2024-03-0{day + 1},v{i},v{j}\n" for i, j in edges)
    assert main("fit g.csv --time-column date --every 1D --out out".split()) == 0
    assert "changes at 2024-03-04, and holds" in " ".join(capsys.readouterr().out.split())
    fit = isfe.load_fit("out/fit.isfe")
    assert (fit.layer_groups_.tolist(), fit.are_repeats_) == ([0, 0, 0, 1, 1, 1], False)
    assert np.array_equal(fit.graphons_[0].values, fit.graphons_[2].values)
    assert not np.array_equal(fit.graphons_[2].values, fit.graphons_[3].values)
    page = (scratch / "out" / "report.html").read_text(encoding="utf-8")
    assert '"vertices":[["v0"' in page or '"vertices":[["v2"' in page


@pytest.mark.parametrize(
    ("every", "names"),
    [
        ("1D", ["2024-02-15", "2024-02-16"]),
        ("12h", ["2024-02-15 12:00", "2024-02-16 00:00"]),
        ("1W", ["2024-02-12"]),
        ("1M", ["2024-02"]),
        ("1Q", ["2024"]),
        ("1Y", ["2024"]),
    ],
)
def test_periods_begin_where_the_calendar_s_do(every, names, scratch):
    """The first stamp is on a Thursday evening in the middle of a month."""
    lines = "source,target,time", "a,b,2024-02-15 22:30", "b,c,2024-02-16 01:10"
    (scratch / "g.csv").write_text("\n".join(lines))
    found = isfe.read_graphs("g.csv", time_column="time", every=every).names
    assert [name[: len(names[0])] for name in found] == names
