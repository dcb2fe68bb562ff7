"""Living in a process: threads, forks, signals, memory and missing extras."""

import os
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import networkx as nx
import numpy as np
import pytest
from threadpoolctl import threadpool_info, threadpool_limits

import isfe
from helpers import draw, run_python
from isfe._base import checks, memory

posix = pytest.mark.skipif(os.name != "posix", reason="needs fork and signals")


@pytest.mark.usefixtures("two_folds")
def test_fits_from_several_threads_agree():
    graph = draw("gradient", 700).graph
    with ThreadPoolExecutor(4) as pool:
        first, *others = pool.map(
            lambda _: isfe.AutoISFE(random_state=0, n_threads=2).fit(graph).probability_matrix(),
            range(4),
        )
    assert all(np.array_equal(first, other) for other in others)


@posix
@pytest.mark.parametrize("imports", ["sklearn.cluster, isfe._core", "isfe._core, sklearn.cluster"])
def test_a_forked_child_fits_after_the_parent_used_openmp(imports):
    run_python(f"""
        import os, signal, {imports}

        def fits():
            graph = isfe.sample(isfe.graphons.planted(4), 2100, random_state=0, n_threads=2).graph
            auto = isfe.AutoISFE(random_state=0, local_evidence=False)
            estimators = isfe.ISFE(init="kmeans", random_state=0), auto
            return [each.set_params(n_threads=2).fit(graph).labels_.tolist() for each in estimators]

        sklearn.cluster.KMeans(2, n_init=1).fit([[i] for i in range(2000)])
        expected = fits()
        if not os.fork():
            signal.alarm(60)
            os._exit(fits() != expected)
        assert os.wait()[1] == 0
    """)


@posix
def test_ctrl_c_reaches_a_call_that_has_released_the_gil():
    """The call would run for days, and the timer's thread can fire only if the GIL is free."""
    output = run_python("""
        import os, signal, threading, isfe

        signal.signal(signal.SIGINT, signal.default_int_handler)
        graph = isfe.sample(isfe.graphons.gradient(), 100).graph
        refine = isfe.refine_partition
        threading.Timer(0.3, os.kill, (os.getpid(), signal.SIGINT)).start()
        try:
            refine(graph, [0] * 100, decay=1 - 1e-15)
        except KeyboardInterrupt:
            print("stopped")
    """)
    assert output == "stopped\n"


def test_what_cannot_fit_is_refused_with_its_size(monkeypatch):
    with pytest.raises(MemoryError, match=r"needs 125.0 TB.*top_degree"):
        isfe.sample(isfe.graphons.constant(), 31_622_777)
    fit = isfe.ISFE().fit(isfe.Graph.from_edges([], n_vertices=10_000))
    monkeypatch.setattr(memory, "available_memory", lambda: 10**8)
    with pytest.raises(MemoryError, match=r"needs 800.0 MB.*100.0 MB is available.*predict_proba"):
        fit.probability_matrix()


@pytest.mark.skipif(sys.platform != "linux", reason="cgroups are Linux's")
@pytest.mark.parametrize("version", [0, 1])
def test_a_container_s_limit_counts(version, tmp_path, monkeypatch):
    controller, limit, usage, caches = memory.CGROUP_FILES[version]
    group = tmp_path / controller / "outer"
    (group / "inner").mkdir(parents=True)
    for name, text in {
        limit: "1000",
        usage: "700",
        "memory.stat": f"{caches[0]} 50\n",
        f"inner/{limit}": "max",
    }.items():
        (group / name).write_text(text)
    (tmp_path / "own").write_text(f"0:{controller}:/outer/inner\n")
    monkeypatch.setattr(memory, "CGROUP_ROOT", tmp_path)
    monkeypatch.setattr(memory, "OWN_CGROUPS", tmp_path / "own")
    assert memory.available_memory() == 350


def test_without_extras_the_main_job_runs_and_the_rest_names_its_extra(scratch):
    output = run_python("""
        import sys
        for extra in "networkx", "ot", "dask", "distributed", "pyarrow", "openpyxl":
            sys.modules[extra] = None
        from isfe._cli.main import main

        assert main("sample two-block 200 --out g.txt".split()) == 0
        assert main("fit g.txt --out out".split()) == 0
        sys.stderr = sys.stdout
        assert main("fit g.txt --out more --workers 1".split()) == 1
    """)
    assert "isfe[cluster]" in output
    assert Path("out/fit.png").stat().st_size


def test_the_command_in_its_own_process_fits_what_python_fits(scratch):
    draw("two-block", 60).graph.save("g.bitgraph")
    run_python("""
        import sys
        from isfe._cli.main import command

        for options in "--out out", "--out paper --method isfe", "--out usvt --method usvt":
            sys.argv[1:] = f"fit g.bitgraph {options}".split()
            assert command() == 0
        sys.argv[1:] = "fit g.bitgraph --out other --method kmeans --classes 3".split()
        assert command() == 0
    """)
    fit, expected = isfe.load_fit("out/fit.isfe"), isfe.AutoISFE(random_state=0)
    assert fit.get_params() == expected.get_params()
    assert np.array_equal(fit.positions_, expected.fit(isfe.read_graph("g.bitgraph")).positions_)
    assert isfe.load_fit("other/fit.isfe").n_classes_ == 3


def test_the_target_can_be_chosen_in_the_environment():
    code = "from isfe import _core; print(_core.active_target())"
    assert run_python(code, env=os.environ | {"ISFE_TARGET": "portable"}) == "portable\n"


def test_the_environment_s_thread_count_changes_no_bit():
    code = """
        import hashlib, isfe._graph.effort
        isfe._graph.effort.PAIRS_PER_VERTEX = 20  # one fold takes every step
        for n in 290, 500:
            graph = isfe.sample(isfe.graphons.named("zhang-3"), n, random_state=0).graph
            for estimator in isfe.AutoISFE(random_state=0), isfe.USVT():
                print(hashlib.md5(estimator.fit(graph).probability_matrix()).hexdigest())
    """
    names = "OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS"
    one, two = (run_python(code, env=os.environ | dict.fromkeys(names, count)) for count in "12")
    assert one == two


def test_a_fit_gives_blas_its_threads_back():
    with threadpool_limits(2, "blas"):
        before = [pool["num_threads"] for pool in threadpool_info() if pool["user_api"] == "blas"]
        if 2 not in before:
            pytest.skip("this BLAS, such as Apple's, has no thread count that can be set")
        isfe.USVT().fit(draw("gradient", 50).graph)
        counts = [pool["num_threads"] for pool in threadpool_info() if pool["user_api"] == "blas"]
        assert counts == before


def test_a_container_s_cpu_quota_limits_the_threads(monkeypatch):
    monkeypatch.delenv("OMP_NUM_THREADS", raising=False)
    monkeypatch.setenv("LOKY_MAX_CPU_COUNT", "1")  # joblib takes it as it takes a quota
    monkeypatch.setattr(checks, "_usable_cores", checks._usable_cores.__wrapped__)
    monkeypatch.setattr(checks._core, "default_threads", lambda: 8)
    assert checks.check_threads(None) == 1


@pytest.mark.skipif(sys.platform != "linux", reason="needs sched_setaffinity")
def test_affinity_limits_the_threads():
    code = """
        import os
        os.environ.pop("OMP_NUM_THREADS", None)  # before OpenMP loads and reads it
        from isfe import _core
        os.sched_setaffinity(0, [min(os.sched_getaffinity(0))])
        print(_core.default_threads())
    """
    assert run_python(code) == "1\n"


def test_a_fit_shows_one_bar_that_only_moves_forward(monkeypatch):
    bars = []

    class Bar(list):
        def __init__(self, *_, **__):
            bars.append(self)

        update = list.append

        def close(self):
            pass

    monkeypatch.setattr("tqdm.tqdm", Bar)
    with isfe.show_progress():
        isfe.AutoISFE(random_state=0).fit(nx.powerlaw_cluster_graph(400, 4, 0.7, seed=0))
    (moves,) = bars
    assert len(moves) > 30
    assert min(moves) > 0
    assert 0.9 < sum(moves) <= 1 + 1e-9


def test_a_fit_that_cannot_finish_is_refused_before_it_starts(monkeypatch):
    graph = isfe.Graph.from_edges(np.random.default_rng(0).integers(40_000, size=(100_000, 2)))
    monkeypatch.setattr(memory, "available_memory", lambda: 10**8)
    monkeypatch.setattr("isfe._auto.layer.embed", None)
    with pytest.raises(MemoryError, match="AutoISFE on 40,000 vertices needs"):
        isfe.AutoISFE().fit(graph)
