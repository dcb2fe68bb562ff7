"""Putting the graph of `isfe fit` on a Dask cluster."""

import logging
import signal
import tempfile
import threading
from argparse import Namespace
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path

import isfe
from isfe._base.checks import check_count
from isfe._base.extras import import_extra
from isfe._graph.graph import is_on_disk

CONNECT_SECONDS = 10


@contextmanager
def _interrupts_deferred() -> Iterator[None]:
    """Block Ctrl-C until the workers are up. They inherit the block, and never get it."""
    if (
        not hasattr(signal, "pthread_sigmask")
        or threading.current_thread() is not threading.main_thread()
    ):
        yield
        return
    from multiprocessing import resource_tracker

    resource_tracker.ensure_running()  # starting it would lift the block
    caught: list[int] = []
    handler = signal.signal(signal.SIGINT, lambda number, _: caught.append(number))
    mask = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, mask)
        signal.signal(signal.SIGINT, handler)
    if caught:
        raise KeyboardInterrupt


def on_cluster(graph: isfe.Graph, arguments: Namespace, stack: ExitStack) -> isfe.Graph:
    """Spread a graph over a Dask cluster, which lasts as long as `stack` does."""
    distributed = import_extra("distributed")
    if not is_on_disk(graph):
        if arguments.scheduler:
            raise ValueError(
                "--scheduler needs an unchanged .bitgraph file that every worker can read; "
                "make one with isfe convert"
            )
        graph = graph.save(
            Path(stack.enter_context(tempfile.TemporaryDirectory())) / "graph.bitgraph"
        )
    if arguments.scheduler:
        return graph.distribute(
            stack.enter_context(distributed.Client(arguments.scheduler, timeout=CONNECT_SECONDS))
        )
    with _interrupts_deferred():
        cluster = distributed.LocalCluster(
            n_workers=check_count("--workers", arguments.workers),
            threads_per_worker=arguments.threads or 1,
            host="127.0.0.1",
            dashboard_address="127.0.0.1:0",
            silence_logs=logging.CRITICAL,
        )
        client = stack.enter_context(
            distributed.Client(stack.enter_context(cluster), timeout=CONNECT_SECONDS)
        )
    return graph.distribute(client)
