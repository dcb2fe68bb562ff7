"""A graph whose stripes are held by Dask workers."""

import asyncio
import warnings
from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError
from functools import cached_property
from typing import Any, TypeVar

from isfe._base.arrays import spans
from isfe._base.extras import import_extra
from isfe._base.memory import available_memory, format_bytes
from isfe._graph.stores.bits import TILE, Bits, Stripe, bit_bytes
from isfe._graph.stores.store import Source
from isfe._graph.stores.striped import StripedStore

T = TypeVar("T")

LARGEST_STRIPE_BYTES = 1 << 30
PAUSED_AT = 0.8  # of its memory, from which a worker of Dask's takes no more tasks
WAIT_FOR_WORKERS_SECONDS = 30
DISTRIBUTE_AGAIN = "distribute or sample the graph again, with a client that is running"


class _HeldStripe:
    """Pickles as its recipe. Wherever Dask moves it, the bits are made again and never sent."""

    def __init__(self, source: Source, first: int, width: int) -> None:
        self.source, self.first, self.width = source, first, width

    def __reduce__(self) -> tuple[Any, ...]:
        return _HeldStripe, (self.source, self.first, self.width)

    def __sizeof__(self) -> int:
        return bit_bytes(self.source.height, self.width)

    @cached_property
    def bits(self) -> Bits:
        return self.source.read(self.first, self.width, 1)


def _load(source: Source, first: int, width: int) -> _HeldStripe:
    held = _HeldStripe(source, first, width)
    _ = held.bits
    return held


def _run(task: Callable[[Stripe], T], held: _HeldStripe) -> T:
    return task(Stripe(held.bits, held.first, held.width, 1))


def _room(dask_worker: Any) -> float:
    """Return the bytes that this worker can still take. Dask passes it by this argument's name."""
    limit = dask_worker.memory_manager.memory_limit
    if not limit:
        return available_memory()
    return max(0, PAUSED_AT * limit - dask_worker.monitor.get_process_memory())


def _identity(value: T) -> T:
    return value


class DaskStore(StripedStore):
    def __init__(self, source: Source, client: Any) -> None:
        if not isinstance(client, import_extra("distributed").Client):
            raise TypeError(f"client must be a dask.distributed.Client, got {client!r}")
        self.source = source
        self.client = client
        self.n = source.n
        self.height = source.height
        self._check_open()
        recipe = self._fraction(source)
        try:  # a cluster that adapts has no worker until it is given work
            recipe.exception(WAIT_FOR_WORKERS_SECONDS)
        except (TimeoutError, asyncio.TimeoutError):
            raise TimeoutError(
                f"no Dask worker was free within {WAIT_FOR_WORKERS_SECONDS} s; start some, or "
                "first call client.wait_for_workers(1)"
            ) from None
        slots = [
            worker for worker, threads in sorted(client.nthreads().items()) for _ in range(threads)
        ]
        rounds = -(-bit_bytes(self.height, self.n) // (len(slots) * LARGEST_STRIPE_BYTES))
        stripes = spans(self.n, TILE * -(-self.n // (TILE * len(slots) * rounds)))
        self._homes = [slots[number % len(slots)] for number in range(len(stripes))]
        self._check_room([bit_bytes(self.height, width) for _, width in stripes])
        self._held = [
            self._submit(home, _load, recipe, *span)
            for home, span in zip(self._homes, stripes, strict=True)
        ]

    def __reduce__(self) -> tuple[Any, ...]:
        raise TypeError("a graph on a cluster cannot be pickled; write it to a file with save()")

    def _check_open(self) -> None:
        if self.client.status != "running":
            raise ConnectionError(f"the Dask client is {self.client.status}; {DISTRIBUTE_AGAIN}")

    def _check_room(self, sizes: list[int]) -> None:
        """Refuse stripes that Dask would kill their workers for."""
        for worker, room in self.client.run(_room).items():
            size = sum(
                each for each, home in zip(sizes, self._homes, strict=True) if home == worker
            )
            if size > room:
                raise MemoryError(
                    f"a worker's share of the graph needs {format_bytes(size)} of memory, but it "
                    f"has room for {format_bytes(room)}; start more workers, raise their "
                    "memory_limit, or fit from a .bitgraph file"
                )

    def _fraction(self, value: object) -> Any:
        # As a task, and not scattered data, it can be made again when its worker dies.
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Sending large graph")
            return self.client.submit(_identity, value, pure=False)

    def _submit(self, home: str, function: Callable[..., Any], *arguments: Any) -> Any:
        return self.client.submit(
            function, *arguments, workers=[home], allow_other_workers=True, pure=False
        )

    def read(self, first: int, width: int, n_threads: int) -> Bits:
        return self.source.read(first, width, n_threads)

    def _map(
        self, task: Callable[[Stripe], T], n_threads: int, additive: bool = False
    ) -> Iterator[T]:
        """Run a task on every worker's stripes, and yield the results in order."""
        self._check_open()
        try:
            if any(held.cancelled() for held in self._held):
                raise CancelledError
            shared = self._fraction(task)
            futures = [
                self._submit(home, _run, shared, held)
                for home, held in zip(self._homes, self._held, strict=True)
            ]
            results = self.client.gather(futures, direct=True)
        except CancelledError as error:
            raise ConnectionError(
                f"the Dask cluster was restarted or closed, and lost the graph; {DISTRIBUTE_AGAIN}"
            ) from error
        yield from results
