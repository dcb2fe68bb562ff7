"""Layers from time stamps, and which layers share a graphon."""

from datetime import datetime, timedelta

import numpy as np
import pytest

import isfe
from helpers import named_edges
from isfe._cli.main import main
from isfe._graph.observed import observe
from isfe._read.dates import parse_dates
from isfe._sbm.layer_groups import group_layers
from subjects import BLOCKS, changed, draw

pytestmark = pytest.mark.filterwarnings("ignore::isfe.InputWarning")
SUMMER_TIME = "2024-03-30T23:30:00+01:00", "2024-04-01T00:30:00+02:00"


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
        "20131225T1430",
        "2013-359T14:30",
        "2013-W52-3 14:30",
        "Wed, 25 Dec 2013 14:30:00 -0800 (PST)",
        "Wed Dec 25 14:30:00 EST 2013",
        "Wednesday, 12/25/2013 14:30 GMT+1",
        "25/Dec/2013:14:30:00 -0700",
    ],
)
def test_dates_as_people_write_them(stamp):
    assert parse_dates([stamp], None)[0].replace(tzinfo=None) == datetime(2013, 12, 25, 14, 30)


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
        ([20231231, 20240101, 20240104], {"slices": 2}, {"2023-12-31": [0, 1], "2024-01-02": [2]}),
        ([2024013112, 2024020109], {"every": "1D"}, {"2024-01-31": [0], "2024-02-01": [1]}),
        ([202312, 202401], {"every": "MS"}, {"2023-12": [0], "2024-01": [1]}),
        (["2024-002", "2024-003"], {"every": "1D"}, {"2024-01-02": [0], "2024-01-03": [1]}),
        (["2023-W52", "2024W01"], {"every": "W-SUN"}, {"2023-12-25": [0], "2024-01-01": [1]}),
        (["2023Q4", "Q1 2024"], {"every": "QE"}, {"2023-10": [0], "2024-01": [1]}),
        (["Dec 2023", "1/2024"], {"every": "YS"}, {"2023": [0], "2024": [1]}),
        (["24-01-30"], {"date_format": "%y-%m-%d"}, {"2024-01-30": [0]}),
        (["99-01-30"], {}, {"1999-01-30": [0]}),
        (SUMMER_TIME, {"every": "1D"}, {"2024-03-30": [0], "2024-03-31": [], "2024-04-01": [1]}),
        (SUMMER_TIME, {"every": "1D", "time_zone": "UTC"}, {"2024-03-30": [0], "2024-03-31": [1]}),
        ([1711926000], {"every": "1D", "time_zone": "Europe/Paris"}, {"2024-04-01": [0]}),
        (["2024-01-01", "", "NA"], {"skip_incomplete": True}, {"2024-01-01": [0]}),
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
        ([1, 2, ""], {}, "empty or NA for 1 edge.*skip_incomplete=True"),
        ([1, 2, "soon"], {}, "'soon' is no number"),
        (["24-01-30"], {}, "the year or the day.*date_format='%y-%m-%d'"),
        (["5 Jan 2024 09:10 IST"], {}, "zone IST"),
        (["March 5"], {}, "nor a date"),
        ([20240101, 20240201], {"every": 100}, "needs a unit"),
        (["2024-01-01"], {"every": "1D", "time_zone": "Paris"}, "no zone"),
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
    assert fit.layer_groups_.tolist() == [0, 0, 0, 1, 1, 1]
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
        ("2M", ["2024"]),
        ("1Y", ["2024"]),
    ],
)
def test_periods_begin_where_the_calendar_s_do(every, names, scratch):
    """The first stamp is on a Thursday evening in the middle of a month."""
    lines = "source,target,time", "a,b,2024-02-15 22:30", "b,c,2024-02-16 01:10"
    (scratch / "g.csv").write_text("\n".join(lines))
    found = isfe.read_graphs("g.csv", time_column="time", every=every).names
    assert list(found) == names


def log(path, header, lines, **options):
    path.write_text("\n".join([header, *lines]))
    return isfe.read_graphs(path, **{"time_column": "day"} | options)


@pytest.mark.parametrize("title", ["stop", "x"])
def test_end_times_are_no_weights(title, tmp_path):
    lines = [f"p{i % 5},p{(i + 2) % 5},{17 * i},{17 * i + i % 4}" for i in range(12)]
    with pytest.raises(ValueError, match="looks like times.*weight=False"):
        log(tmp_path / "g.csv", f"source,target,day,{title}", lines, weighted=True)


@pytest.mark.parametrize(
    "header",
    [
        "hash,block,from_address,to_address,day",
        "hash,block,senderEmail,recipientEmail,day",
        "start_time,end_time,src ip,dst ip,day",
        "start,end,source,target,day",
    ],
)
def test_titled_end_points_come_before_earlier_columns(header, tmp_path):
    lines = [f"a{i},b{i // 3},w{i % 5},w{5 + i % 4},{i // 10}" for i in range(30)]
    names = log(tmp_path / "g.csv", header, lines)[0].vertex_names
    assert set(names) == {f"w{i}" for i in range(9)}


def test_lines_without_a_partner_or_with_several(tmp_path):
    lines, path = ['a,"b; c",1', "b,,1", "c,b,2"], tmp_path / "g.csv"
    with pytest.raises(ValueError, match="line 3: an endpoint is empty.*skip_incomplete=True"):
        log(path, "from,to,day", lines)
    with pytest.warns(isfe.InputWarning, match="'b; c' for one vertex.*split=';'"):
        log(path, "from,to,day", lines, skip_incomplete=True)
    first, second = log(path, "from,to,day", lines, skip_incomplete=True, split=";")
    assert (named_edges(first), second.n_edges) == ({frozenset("ab"), frozenset("ac")}, 1)


def test_info_shows_the_layers(scratch, capsys):
    (scratch / "g.csv").write_text("source,target,date\na,b,2024-01-01\nb,c,2024-01-03\n")
    assert main("info g.csv --time-column date --every 1D".split()) == 0
    assert "3 layers on 3 vertices" in capsys.readouterr().out
