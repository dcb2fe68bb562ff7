import gc
import os
from dataclasses import replace
from functools import partial
from importlib import import_module
from pathlib import Path

import hypothesis
import matplotlib
import pytest
from matplotlib.figure import Figure
from threadpoolctl import threadpool_limits

import isfe
from isfe import _core
from isfe._graph import effort

# The suite runs in several processes, whose idle threads must not spin against each other.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
threadpool_limits(1, "blas")
gc.set_threshold(20_000)  # frequent collections of young objects free little here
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


def pytest_collection():
    # Two processes that start on different libraries compile each to bytecode only once.
    if os.environ.get("PYTEST_XDIST_WORKER") == "gw1":
        for name in "distributed", "isfe.metrics":
            import_module(name)


@pytest.hookimpl(wrapper=True)
def pytest_runtest_call():
    """Skip a test that needs one of the extras which are slow to get wheels for a new Python."""
    try:
        return (yield)
    except ImportError as error:
        if not any(f"isfe[{extra}]" in str(error) for extra in ("align", "hdf5", "anndata")):
            raise
        pytest.skip(str(error))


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


def limit_folds(monkeypatch, most):
    plan_folds = effort.plan_folds

    def shorter(*arguments):
        plan = plan_folds(*arguments)
        return replace(plan, n_folds=min(most, plan.n_folds), n_stacked=min(most, plan.n_stacked))

    monkeypatch.setattr(effort, "plan_folds", shorter)


@pytest.fixture
def one_fold(monkeypatch):
    """Has AutoISFE take every step on one fold, as it does on a large graph.

    It is for tests that two ways give one result. Tests of how good a result is do without it.
    """
    limit_folds(monkeypatch, 1)


@pytest.fixture
def two_folds(monkeypatch):
    """Has AutoISFE take two folds, for faults that one fold could pass on to the next."""
    limit_folds(monkeypatch, 2)


@pytest.fixture
def two_threads(monkeypatch):
    """Has whatever is given no `n_threads` take two, as it would on a user's machine."""
    monkeypatch.setattr(_core, "default_threads", lambda: 2)


@pytest.fixture
def coarse_pictures(monkeypatch):
    """Has matplotlib draw everything, but save it with few pixels."""
    save = Figure.savefig
    monkeypatch.setattr(
        Figure, "savefig", lambda *given, **options: save(*given, **options | {"dpi": 30})
    )


@pytest.fixture
def quick_fits(monkeypatch, one_fold, coarse_pictures):
    """Has the command also check the fit with as few draws as it can."""
    monkeypatch.setattr(
        "isfe._summary.fitted.check_fit", partial(isfe.metrics.check_fit, n_draws=19)
    )


@pytest.fixture
def scratch(tmp_path, monkeypatch):
    """Works in an empty folder."""
    monkeypatch.chdir(tmp_path)
    return tmp_path
