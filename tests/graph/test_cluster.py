import logging
import pickle
import sys

import dask
import distributed
import numpy as np
import psutil
import pytest
from distributed import Client, LocalCluster

import isfe
from isfe._cli.main import main
from isfe._graph import effort
from isfe._graph.stores.dask import DaskStore

N, MODEL = 1100, isfe.graphons.planted(4)
ESTIMATORS = [isfe.ISFE(min_classes=12), isfe.AutoISFE(random_state=0)]


@pytest.fixture(scope="module", autouse=True)
def quick_workers():
    """Workers are not profiled, and on Linux are forked from a process with Dask loaded."""
    method = "forkserver" if sys.platform == "linux" else "spawn"
    settings = {"multiprocessing-method": method, "profile.enabled": False}
    with dask.config.set({f"distributed.worker.{key}": value for key, value in settings.items()}):
        yield


@pytest.fixture(scope="module")
def client():
    options = {
        "host": "127.0.0.1",
        "dashboard_address": "127.0.0.1:0",
        "silence_logs": logging.CRITICAL,
    }
    with (
        LocalCluster(n_workers=2, threads_per_worker=1, **options) as cluster,
        Client(cluster) as client,
    ):
        yield client


def outcome(estimator, graph):
    fit = estimator.fit(graph)
    return np.append(fit.labels_, fit.probability_matrix()[:50])


@pytest.mark.parametrize("estimator", ESTIMATORS, ids=repr)
@pytest.mark.usefixtures("one_fold")
def test_memory_disk_and_cluster_agree(client, estimator, tmp_path):
    """With uneven degrees, so that AutoISFE holds pairs out and asks for every kind of pass."""
    model = isfe.graphons.degree_corrected()
    memory = isfe.sample(model, N, random_state=0).graph
    disk = memory.save(tmp_path / "g.bitgraph")
    expected = outcome(estimator, memory)
    sampled = isfe.sample(model, N, random_state=0, client=client).graph
    assert np.array_equal(sampled.to_numpy(), memory.to_numpy())
    for graph in disk, disk.distribute(client):
        assert np.array_equal(outcome(estimator, graph), expected)


def test_a_latent_space_is_the_same_on_a_cluster(client, tmp_path, monkeypatch):
    monkeypatch.setattr(effort, "LANDMARKS", (1050, 1050))
    table = np.random.default_rng(0).normal(size=(1200, 6))
    graph = isfe.Graph.from_similarity(table, "cosine", threshold=0.5, out=tmp_path / "g.bitgraph")
    fit = isfe.AutoISFE(random_state=0, local_evidence=False)
    assert np.array_equal(outcome(fit, graph.distribute(client)), outcome(fit, graph.in_memory()))
    assert fit.component_weights_["latent"] == 1


def test_workers_share_the_stripes_and_never_send_them(client):
    store = isfe.sample(MODEL, N, random_state=0, client=client).graph._contents.store
    sizes = client.gather(
        [client.submit(lambda held: len(pickle.dumps(held)), future) for future in store._held]
    )
    assert max(sizes) < 2000
    assert (
        len({worker for workers in client.who_has(store._held).values() for worker in workers}) == 2
    )


@pytest.mark.parametrize("estimator", ESTIMATORS, ids=repr)
@pytest.mark.usefixtures("two_folds")
def test_killing_a_worker_changes_nothing(client, estimator, monkeypatch):
    client.wait_for_workers(2, timeout=60)
    graph = isfe.sample(MODEL, N, random_state=0, client=client).graph
    victim, gather, passes = psutil.Process(client.cluster.workers[0].pid), client.gather, []

    def kill_during_the_third_pass(futures, **options):
        passes.append(futures)
        if len(passes) == 3:
            victim.kill()
        return gather(futures, **options)

    monkeypatch.setattr(client, "gather", kill_during_the_third_pass)
    assert isinstance(graph._contents.store, DaskStore)
    assert np.array_equal(
        outcome(estimator, graph), outcome(estimator, isfe.sample(MODEL, N, random_state=0).graph)
    )
    assert len(passes) > 3


@pytest.mark.usefixtures("quick_fits")
def test_the_command_uses_a_running_scheduler(client, scratch):
    graph = isfe.sample(MODEL, 600, random_state=0, out="g.bitgraph").graph
    assert (
        main(
            f"fit g.bitgraph --out out --method isfe --scheduler {client.scheduler.address}".split()
        )
        == 0
    )
    assert np.array_equal(isfe.load_fit("out/fit.isfe").labels_, isfe.ISFE().fit(graph).labels_)


def test_a_graph_in_memory_must_be_saved_first(client):
    with pytest.raises(ValueError, match="save"):
        isfe.Graph([[0]]).distribute(client)


@pytest.mark.parametrize("n", [1200, (700, 1100)], ids=["directed", "two-mode"])
@pytest.mark.usefixtures("two_folds")
def test_directed_and_two_mode_graphs_give_the_same_fit(n, tmp_path):
    options = {"directed": n == 1200, "random_state": 0}
    local = isfe.sample(MODEL, n, **options).graph
    expected = isfe.AutoISFE(random_state=0).fit(local).labels_
    labels = np.random.default_rng(0).integers(50, size=local.n_vertices)
    with threaded_client() as own:
        sampled = isfe.sample(MODEL, n, client=own, **options).graph
        loaded = local.save(tmp_path / "g.bitgraph").distribute(own)
        assert np.array_equal(isfe.AutoISFE(random_state=0).fit(loaded).labels_, expected)
        for graph in sampled, loaded:
            # Unlike a fit's classes, these change with any bit that a worker holds.
            assert np.array_equal(isfe.edge_counts(graph, labels), isfe.edge_counts(local, labels))


def threaded_client():
    return distributed.Client(
        processes=False,
        n_workers=2,
        threads_per_worker=1,
        dashboard_address=None,
        set_as_default=False,
    )


def test_a_restarted_or_closed_client_is_named_as_the_cause():
    with distributed.Client(
        n_workers=1, host="127.0.0.1", dashboard_address=None, set_as_default=False
    ) as own:
        graph = isfe.sample(MODEL, 600, client=own).graph
        isfe.ISFE().fit(graph)
        own.restart()
        with pytest.raises(ConnectionError, match="restarted.*again"):
            isfe.ISFE().fit(graph)
    with pytest.raises(ConnectionError, match="closed.*again"):
        isfe.ISFE().fit(graph)


def small_cluster(**options):
    quiet = {"host": "127.0.0.1", "dashboard_address": None, "silence_logs": logging.CRITICAL}
    return LocalCluster(threads_per_worker=1, **quiet, **options)


def test_a_cluster_that_adapts_from_no_workers_gets_work():
    with small_cluster(n_workers=0) as cluster, Client(cluster, set_as_default=False) as own:
        cluster.adapt(minimum=0, maximum=1, interval="100ms")
        graph = isfe.sample(MODEL, N, random_state=0, client=own).graph
        assert graph.n_edges == isfe.sample(MODEL, N, random_state=0).graph.n_edges


def test_stripes_too_large_for_the_workers_are_refused_before_the_work():
    with (
        small_cluster(n_workers=1, memory_limit="600MB") as cluster,
        Client(cluster, set_as_default=False) as own,
        pytest.raises(MemoryError, match="needs 1.* GB.*more workers"),
    ):
        isfe.sample(MODEL, 100_000, random_state=0, client=own)
