"""MATLAB's .mat files, with their structs and cells. Version 7.3 is HDF5."""

import math
from collections.abc import Iterator, Sequence
from typing import IO, Any

import numpy as np

from isfe._base.extras import import_extra
from isfe._base.memory import require_memory
from isfe._graph.simplify import Tally
from isfe._io.arcs import Arcs
from isfe._io.formats.arrays import SMALLER, add_array, library_errors
from isfe._io.formats.mat_tags import check_mat_tags
from isfe._io.options import ReadOptions
from isfe._io.reading import Reading
from isfe._io.streams import Input

DEEPEST_VARIABLE = 8


def _inside(name: str, items: Sequence[Any]) -> Iterator[tuple[str, Any]]:
    return ((name if len(items) == 1 else f"{name}[{at}]", item) for at, item in enumerate(items))


def _numeric(name: str, value: Any, depth: int = 0) -> Iterator[tuple[str, Any]]:
    """Yield the numeric arrays inside a variable, named by their paths."""
    if not hasattr(value, "dtype") or depth > DEEPEST_VARIABLE:
        return
    if value.dtype.kind in "biufc":
        yield name, value
    elif value.dtype.names or value.dtype.kind == "O":
        for path, item in _inside(name, value.ravel("F")):
            for part in value.dtype.names or [None]:
                inner = (f"{path}.{part}", item[part]) if part else (path, item)
                yield from _numeric(*inner, depth + 1)


def _hdf5_numeric(name: str, node: Any, depth: int = 0) -> Iterator[tuple[str, Any]]:
    """Yield the numeric arrays inside an HDF5 node, named by their paths."""
    from scipy.sparse import csc_array

    is_text = node.attrs.get("MATLAB_class") == b"char"
    if name.startswith("#") or is_text or depth > DEEPEST_VARIABLE:
        return
    if "MATLAB_sparse" in node.attrs:
        starts = node["jc"][()].astype(np.int64)
        data, rows = (node[part][()] if part in node else np.zeros(0) for part in ("data", "ir"))
        shape = int(node.attrs["MATLAB_sparse"]), len(starts) - 1
        yield name, csc_array((data, rows.astype(np.int64), starts), shape)
    elif not hasattr(node, "dtype"):
        for part in node:
            if type(node.get(part, getlink=True)).__name__ == "HardLink":  # never another file
                yield from _hdf5_numeric(f"{name}.{part}" if name else part, node[part], depth + 1)
    elif node.dtype.kind == "O":
        for path, reference in _inside(name, node[()].ravel()):
            yield from _hdf5_numeric(path, node.file[reference], depth + 1)
    elif node.dtype.kind in "biuf" and not node.attrs.get("MATLAB_empty"):
        require_memory(node.size * node.dtype.itemsize, f"the variable {name}", SMALLER)
        yield name, node[()].T


def _variables(stream: IO[bytes]) -> dict[str, Any]:
    """Load the numeric arrays of a .mat file before version 7.3, if they fit in memory."""
    from scipy.io import loadmat, whosmat

    entries = sum(
        math.prod(shape) for _, shape, kind in whosmat(stream) if kind not in ("sparse", "logical")
    )
    require_memory(8 * entries, "the variables of the .mat file", SMALLER)
    check_mat_tags(stream)
    return dict(part for name, value in loadmat(stream).items() for part in _numeric(name, value))


def mat_arrays(found: Input, tally: Tally) -> dict[str, Any]:
    with library_errors(".mat"):
        if found.start(128)[124:] in (b"\0\2IM", b"\2\0MI"):
            with import_extra("h5py").File(found.stream, "r") as file:
                return dict(_hdf5_numeric("", file))
        return _variables(found.stream)


def read_mat(found: Input, options: ReadOptions, arcs: Arcs) -> Reading:
    return add_array(mat_arrays(found, arcs.tally), options, arcs, is_matlab=True)
