import gc
import os
from pathlib import Path

import hypothesis
import matplotlib
import pytest
from threadpoolctl import threadpool_limits

from isfe import _core

# The suite runs in several processes, whose idle threads must not spin against each other.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
threadpool_limits(1, "blas")
matplotlib.use("Agg")
hypothesis.settings.register_profile(
    "isfe",
    derandomize=True,
    deadline=None,
    database=None,
    max_examples=40,
    suppress_health_check=list(hypothesis.HealthCheck),
)
hypothesis.settings.load_profile("isfe")


def pytest_collection_finish():
    gc.freeze()  # or every full collection would go through all the libraries again


@pytest.fixture(params=_core.available_targets())
def target(request):
    """Runs a test on each instruction set."""
    before = _core.active_target()
    _core.set_target(request.param)
    yield
    _core.set_target(before)


@pytest.fixture(scope="session")
def data():
    """The folder of real graphs, which are not part of the project."""
    folder = Path(os.environ.get("ISFE_DATA", Path(__file__).parents[2] / "shared" / "data"))
    if not (folder / "MANIFEST.tsv").exists():
        pytest.skip("the real graphs are absent; set ISFE_DATA")
    return folder


@pytest.fixture
def plain_pictures(monkeypatch):
    """Has the command draw as it does without matplotlib, which is much quicker."""
    monkeypatch.setattr("isfe._cli.picture.find_spec", lambda _: None)


@pytest.fixture
def scratch(tmp_path, monkeypatch):
    """Works in an empty folder."""
    monkeypatch.chdir(tmp_path)
    return tmp_path
