"""The command where its process is in trouble."""

import csv
import os
import shlex
import signal
import subprocess
import sys
import time
from pathlib import Path

import psutil
import pytest

from isfe._cli.main import main

pytestmark = pytest.mark.skipif(
    sys.platform != "linux", reason="it needs Linux's limits and devices"
)
ISFE = shlex.join([sys.executable, "-m", "isfe"])
FIT = f"{ISFE} fit g.csv --method isfe --out"


@pytest.fixture(autouse=True)
def graph(scratch):
    Path("g.csv").write_text("from,to\n=A1,'=A1\n'=A1,c\nc,=A1\nc,\u00e9\n", encoding="utf-8")


@pytest.mark.parametrize(
    "command",
    [f"{FIT} \u00f6 >&-", f"{FIT} \u00f6 >/dev/full", f"PYTHONIOENCODING=ascii {FIT} \u00f6"],
    ids=["closed", "full", "ascii"],
)
def test_output_that_cannot_be_shown_is_no_failure(command):
    done = subprocess.run(command, shell=True, capture_output=True)
    assert (done.returncode, done.stderr) == (0, b"")
    with Path("\u00f6/groups.csv").open(encoding="utf-8") as file:
        assert [row[0] for row in csv.reader(file)] == ["vertex", "'=A1", "''=A1", "c", "\u00e9"]


def test_what_a_killed_run_left_is_mentioned(capsys):
    Path(".out.0123abcd.partial").mkdir()
    assert main(["fit", "g.csv", "--out", "out"]) == 0
    assert ".out.0123abcd.partial" in capsys.readouterr().err


def test_without_room_for_a_thread_it_works_on_one():
    """No thread's stack fits under the limit on address space."""
    assert main(["sample", "two-block", "1500", "--out", "g.txt"]) == 0
    limits = "ulimit -s 6000000 && ulimit -v 5000000 && export OPENBLAS_NUM_THREADS=1"
    steps = "convert g.txt g.bitgraph", "fit g.bitgraph --out out"
    for step in steps:
        done = subprocess.run(
            f"{limits} && OMP_NUM_THREADS=2 {ISFE} {step}",
            shell=True,
            capture_output=True,
            executable="bash",
        )
        assert done.returncode == 0, done.stderr


def test_ctrl_c_while_the_workers_start():
    process = subprocess.Popen(
        [sys.executable, *"-m isfe fit g.csv --method isfe --out out --workers 2".split()],
        stderr=subprocess.PIPE,
        start_new_session=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    )
    while len(psutil.Process(process.pid).children()) < 2:
        assert process.poll() is None
        time.sleep(0.05)
    time.sleep(0.2)
    os.killpg(process.pid, signal.SIGINT)
    assert process.communicate(timeout=60)[1] == b"isfe: interrupted\n"
    assert (process.returncode, os.listdir()) == (130, ["g.csv"])
