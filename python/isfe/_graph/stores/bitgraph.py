"""The .bitgraph file, which docs/formats.md specifies."""

import json
import os
import shutil
import struct
import zlib
from collections.abc import Sequence
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np

from isfe._base.arrays import spans
from isfe._base.memory import format_bytes, parse_bytes
from isfe._base.progress import progress
from isfe._base.types import Int32s, PathLike
from isfe._base.wording import option
from isfe._graph.names import Names, names_from_json, names_to_json
from isfe._graph.stores.bits import TILE, Stripe, bit_bytes
from isfe._graph.stores.file import FileStore, damaged
from isfe._graph.stores.store import Source
from isfe._graph.stores.striped import Counter
from isfe._model.pairs import Pairs

MAGIC = b"ISFEBITS"
BITGRAPH_VERSION = 2
# magic, version, columns a stripe, vertices, edges, bytes of names, CRC-32 of the trailer
HEADER = struct.Struct("<8sIIQQQI")
# From version 2 on: whether it is directed, the rows of a two-mode graph or 0, unobserved pairs
KIND = struct.Struct("<IQQ")
CHECKSUM = struct.Struct("<I")
DATA_START = 4096
STRIPE_BYTES = 16 << 20
WIDEST_STRIPE = 4096
DEFAULT_BUDGET = "512MB"


def why_no_weights() -> str:
    return (
        "a .bitgraph file holds no weights, so a weighted graph is fitted in memory; "
        f"leave out {option('weighted')}"
    )


def _plan(n: int, memory: int | str) -> tuple[int, int]:
    """Choose how many columns a stripe of the file has, and how many to make within `memory`."""
    budget = parse_bytes("memory", memory)
    tiles = budget // bit_bytes(n, TILE)
    if tiles < 2:
        raise ValueError(
            f"{option('memory', memory)} is too little for {n:,} vertices; "
            f"allow at least {format_bytes(2.1 * bit_bytes(n, TILE))}"
        )
    stripe = max(1, min(STRIPE_BYTES // bit_bytes(n, TILE), WIDEST_STRIPE // TILE, tiles // 2))
    return stripe * TILE, (tiles // stripe - 1) * stripe * TILE


def _sealed(data: bytes) -> bytes:
    return data + CHECKSUM.pack(zlib.crc32(data))


def write_bitgraph(
    file: BinaryIO,
    sources: Sequence[Source],
    pairs: Pairs,
    names: Names,
    missing: Int32s,
    memory: int | str,
    n_threads: int,
) -> int:
    """Write the oldest version that can hold the graph, and return its number of edges."""
    size = sum(bit_bytes(source.height, source.n) for source in sources)
    free = shutil.disk_usage(Path(file.name).parent).free
    if size > free:
        raise OSError(
            f"a graph of {pairs.n:,} vertices needs {format_bytes(size)} of disk, but "
            f"{format_bytes(free)} is free; write it to a larger disk"
        )
    stripe_width, group_width = _plan(max(pairs.shape), memory)
    checksums, ones = [], 0
    file.seek(DATA_START)
    for source in sources:
        counter = Counter(np.zeros(source.height, np.int32), 1)
        for first, width in progress(spans(source.n, group_width), "writing"):
            group = Stripe(source.read(first, width, n_threads), first, width, n_threads)
            ones += int(counter.counts(group).sum(dtype=np.int64))
            for stripe in group.split(stripe_width):
                data = np.ascontiguousarray(stripe.bits).data
                checksums.append(zlib.crc32(data))
                file.write(data)
            del group, stripe, data  # before the next group is made
    stored_names = json.dumps(names_to_json(names)).encode()
    trailer = np.array(checksums, "<u4").tobytes() + stored_names + missing.astype("<i4").tobytes()
    file.write(trailer)
    # The header goes last, so that an interrupted file never starts like a whole one.
    file.flush()
    os.fsync(file.fileno())
    version = BITGRAPH_VERSION if pairs.has_sides or len(missing) else 1
    file.seek(0)
    file.write(
        _sealed(
            HEADER.pack(
                MAGIC,
                version,
                stripe_width,
                pairs.n,
                ones // 2,
                len(stored_names),
                zlib.crc32(trailer),
            )
        )
    )
    if version > 1:
        file.write(_sealed(KIND.pack(pairs.directed, pairs.n_rows or 0, len(missing))))
    return ones // 2


def _unsealed(file: BinaryIO, layout: struct.Struct, path: Path) -> tuple[Any, ...]:
    data = file.read(layout.size + CHECKSUM.size)
    if len(data) < layout.size + CHECKSUM.size or data != _sealed(data[: layout.size]):
        raise damaged(path, "corrupted: its header fails its checksum")
    return layout.unpack_from(data)


def _read_header(file: BinaryIO, path: Path) -> tuple[Any, ...]:
    """Read the header's fields, and check its version and checksums."""
    start = file.read(HEADER.size + CHECKSUM.size)
    if not start.startswith(MAGIC) or len(start) < HEADER.size + CHECKSUM.size:
        raise damaged(path, "truncated or not a .bitgraph file")
    version = HEADER.unpack_from(start)[1]
    if version > BITGRAPH_VERSION:
        raise ValueError(
            f"{path} has format version {version}, newer than this isfe reads "
            f"({BITGRAPH_VERSION}); upgrade isfe"
        )
    file.seek(0)
    return _unsealed(file, HEADER, path)[2:] + (
        _unsealed(file, KIND, path) if version > 1 else (0, 0, 0)
    )


def open_bitgraph(source: PathLike) -> tuple[list[FileStore], Pairs, Names, Int32s]:
    """Open a file, and give its matrices, its kind of pairs, its names and the unobserved pairs."""
    path = Path(source).absolute()
    with path.open("rb") as file:
        width, n, n_edges, name_bytes, checksum, directed, n_rows, n_missing = _read_header(
            file, path
        )
        if n_rows >= n or not width or width % TILE:
            raise damaged(path, "corrupted: its header has impossible sizes")
        pairs = Pairs(n, bool(directed), n_rows or None)
        shapes = [pairs.shape[::-1], pairs.shape] if pairs.has_sides else [pairs.shape]
        names_at = CHECKSUM.size * sum(-(-n_cols // width) for _, n_cols in shapes)
        data_end = DATA_START + sum(bit_bytes(*shape) for shape in shapes)
        size, expected = file.seek(0, os.SEEK_END), data_end + names_at + name_bytes + 8 * n_missing
        if size != expected:
            kind = "truncated" if size < expected else "corrupted"
            raise damaged(path, f"{kind}: it has {size:,} bytes, not {expected:,}")
        file.seek(data_end)
        trailer = file.read()
    if zlib.crc32(trailer) != checksum:
        raise damaged(path, "corrupted: its names fail their checksum")
    parts, offset, checksums = [], DATA_START, np.frombuffer(trailer[:names_at], "<u4").tolist()
    for height, n_cols in shapes:
        parts.append(FileStore(path, offset, (height, n_cols), width, checksums, n_edges))
        offset += bit_bytes(height, n_cols)
        checksums = checksums[-(-n_cols // width) :]
    names = names_from_json(json.loads(trailer[names_at : names_at + name_bytes]), n)
    missing = np.frombuffer(trailer[names_at + name_bytes :], "<i4").astype(np.int32)
    return parts, pairs, names, missing.reshape(-1, 2)
