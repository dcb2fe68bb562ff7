"""Checks the tags of a version 5 .mat file. SciPy trusts them, and a damaged one can crash it."""

import io
import struct
import zlib
from typing import IO

HEADER_BYTES = 128
MATRIX, COMPRESSED = 14, 15
DATA_TYPES = {1, 2, 3, 4, 5, 6, 7, 9, 12, 13, 16, 17, 18}
COMPLEX_FLAG = 0x800
# An array has flags, dimensions and a name, then its data; a sparse one has two index lists first.
PARTS_OF_CLASS = {4: 4, 5: 6, **dict.fromkeys(range(6, 16), 4)}
DEEPEST_ELEMENT = 100


def _check_elements(stream: IO[bytes], order: str, end: int, depth: int) -> list[int]:
    """Return the types of the elements from here to `end`."""
    types = []
    while (start := stream.tell()) + 8 <= end:
        kind, size = struct.unpack(order + "II", stream.read(8))
        if kind >> 16:  # a small element keeps its size and its data in the tag
            kind, size = kind & 0xFFFF, 0
        if start + 8 + size > end or depth > DEEPEST_ELEMENT:
            raise ValueError("an element overruns its place, or nests too deep")
        if kind == COMPRESSED:
            inner = zlib.decompress(stream.read(size))
            _check_elements(io.BytesIO(inner), order, len(inner), depth + 1)
        elif kind == MATRIX and size:
            _check_array(stream, order, start + 8 + size, depth + 1)
        elif kind not in (*DATA_TYPES, MATRIX):
            raise ValueError(f"an element has the unknown type {kind}")
        stream.seek(start + 8 + size + (0 if kind == COMPRESSED else -size % 8))
        types.append(kind)
    return types


def _check_array(stream: IO[bytes], order: str, end: int, depth: int) -> None:
    """Check that an array has the parts that its class needs."""
    _, flag_bytes, flags, _ = struct.unpack(order + "IIII", stream.read(16))
    parts = _check_elements(stream, order, end, depth)
    expected = PARTS_OF_CLASS.get(flags & 0xFF)
    if flag_bytes != 8 or (
        expected
        and (1 + len(parts) != expected + bool(flags & COMPLEX_FLAG) or set(parts) - DATA_TYPES)
    ):
        raise ValueError("an array lacks some of its parts")


def check_mat_tags(stream: IO[bytes]) -> None:
    """Check every element of a version 5 file, and rewind the stream."""
    end = stream.seek(0, io.SEEK_END)
    stream.seek(0)
    header = stream.read(HEADER_BYTES)
    if order := {b"\0\1IM": "<", b"\1\0MI": ">"}.get(header[-4:]):
        _check_elements(stream, order, end, 0)
    stream.seek(0)
