"""Binary arrays: NumPy's .npy and .npz, and choosing the graph among a file's variables."""

import math
import re
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from typing import IO, Any

import numpy as np
from numpy.lib import format as npy
from numpy.typing import NDArray

from isfe._base.checks import MAX_VERTICES, check_indices
from isfe._base.extras import import_extra
from isfe._base.memory import require_memory
from isfe._base.wording import option
from isfe._graph.graph import graph_of
from isfe._graph.matrices import check_adjacency, is_sparse, pack_matrix
from isfe._graph.simplify import Tally, listed
from isfe._io.arcs import Arcs
from isfe._io.options import ReadOptions, choose_variable
from isfe._io.reading import Reading
from isfe._io.streams import Input
from isfe._io.text.matrix import check_one_mode
from isfe._io.vertices import Vertices, check_declared

PICKLED = "holds pickled objects, which isfe never loads; load it yourself for isfe.Graph"
MOST_STACKED = 1_000_000
SMALLER = "save it as a sparse matrix or as a plain .npy file, which are not loaded whole"


@contextmanager
def library_errors(kind: str) -> Iterator[None]:
    """Turn errors into one about damage, which SciPy and NumPy report with any exception."""
    try:
        yield
    except (MemoryError, ImportError):
        raise
    except Exception as error:
        raise ValueError(
            f"it is truncated or no valid {kind} file ({error}); "
            "get the whole file, or save it again"
        ) from error


def read_arrow_frame(found: Input, kind: str) -> Any:
    """Read a "parquet" or a "feather" file as a DataFrame, with any index that pandas stored."""
    import pandas

    import_extra("pyarrow")
    with library_errors(kind.title()):
        return getattr(pandas, f"read_{kind}")(found.stream, dtype_backend="numpy_nullable")


def _is_square(value: Any) -> bool:
    return len(value.shape) == 2 and value.shape[0] == value.shape[1] > 1


def checked_matrix(matrix: Any) -> Any:
    """Check the size and the indices of a sparse matrix that came from a file."""
    if is_sparse(matrix):
        check_declared(max(matrix.shape))
        if hasattr(matrix, "check_format"):
            with library_errors("sparse matrix"):
                matrix.check_format(full_check=True)
    return matrix


def _is_edge_index(value: Any) -> bool:
    """Tell whether an array is two rows or two columns of vertex numbers."""
    if is_sparse(value) or value.ndim != 2 or not min(value.shape) == 2 < max(value.shape):
        return False
    is_whole = value.dtype.kind in "iuf" and (value % 1 == 0).all()
    return bool(is_whole and value.min() >= 0 and value.max() > 1)


def _unstacked(arrays: dict[str, Any], is_matlab: bool) -> dict[str, Any]:
    """Split a stack of square matrices into name[0], name[1] and so on."""
    flat: dict[str, Any] = {}
    for name, value in arrays.items():
        shape = value.shape
        if len(shape) == 3 and max(shape) > MOST_STACKED:
            raise ValueError(
                f"it holds an array of shape {shape}, beyond the limit of {MOST_STACKED:,} stacked "
                "graphs; save those that you need"
            )
        if len(shape) == 3 and shape[1] in (shape[0], shape[2]):
            # MATLAB stacks along the last axis, and NumPy along the first. In a cube, symmetric
            # slices along only the other one are the graphs.
            first, last = (
                shape[a] == shape[b]
                and (len(set(shape)) > 1 or np.array_equal(value, value.swapaxes(a, b)))
                for a, b in ((1, 2), (0, 1))
            )
            is_first = first if first != last else not is_matlab
            slices = value if is_first else np.moveaxis(value, 2, 0)
            flat |= {f"{name}[{t}]" if name else str(t): each for t, each in enumerate(slices)}
        else:
            flat[name] = value
    return flat


def _choose(arrays: dict[str, Any], wanted: str | None, tally: Tally) -> dict[str, Any]:
    """Return the array that holds the graph, by its name; or all of a numbered series of them."""
    square = [name for name, value in arrays.items() if _is_square(value)]
    # SuiteSparse keeps the graph in Problem.A, and PyTorch Geometric in edge_index.
    usual = [name for name in ("Problem.A", "edge_index") if name in arrays]
    likely = usual or square or [x for x in arrays if _is_edge_index(arrays[x])] or list(arrays)
    matches = [name for name in likely if wanted in re.split(r"[.\[]", name)]
    if wanted not in arrays and matches:
        likely, wanted = matches, None
    if wanted is None and len({re.sub(r"\d+", "", name) for name in likely}) == 1 < len(likely):
        return {name: checked_matrix(arrays[name]) for name in likely}
    chosen = choose_variable(list(arrays), likely, wanted, "variable")
    if not matches and wanted is None and (others := [name for name in square if name != chosen]):
        tally.notes.append(f"read {chosen}, and left out {listed(others)}")
    tally.reading["variable"] = chosen
    return {chosen: checked_matrix(arrays[chosen])}


def _add_edge_array(table: NDArray[Any], options: ReadOptions, arcs: Arcs) -> Reading:
    """Read an (m, columns) or (columns, m) array as a list of edges."""
    table = table.T if len(table) < table.shape[1] else table
    try:
        endpoints = table[:, [int(j) for j in options.columns or (0, 1)]]
        weights = table[:, int(options.weight)] if options.weight not in (None, False) else None
    except (ValueError, IndexError):
        raise ValueError(
            f"the array has the columns 0 to {table.shape[1] - 1}; give {option('columns')} and "
            f"{option('weight')} among those"
        ) from None
    endpoints = check_indices("an array of edges", endpoints, MAX_VERTICES)
    ids = np.unique(endpoints)
    # Numbers from 0 are positions, between which there may be isolated vertices.
    are_positions = ids[0] == 0 and ids[-1] < 10 * len(ids)
    vertices = Vertices.named(range(int(ids[-1]) + 1) if are_positions else ids.tolist())
    if weights is None:
        options.refuse_threshold(f"an array of edges without {option('weight')}")
    pairs = endpoints if are_positions else np.searchsorted(ids, endpoints).astype(np.int32)
    arcs.add_listed(
        pairs, np.ones(len(endpoints)) if weights is None else weights.astype(np.float64)
    )
    if options.columns is None:
        arcs.tally.notes.append(
            f"took the array for a list of edges; for a table, pass {option('two_mode', True)}"
        )
    return Reading(arcs, vertices)


def add_array(
    arrays: dict[str, Any], options: ReadOptions, arcs: Arcs, is_matlab: bool = False
) -> Reading:
    """Read the graph among a file's arrays: a matrix, a series of them, or a list of edges."""
    chosen = _choose(_unstacked(arrays, is_matlab), arcs.layers.take(), arcs.tally)
    if len(chosen) > 1:
        return Reading(arcs, Vertices(()), matrices=chosen)
    (matrix,) = chosen.values()
    check_adjacency(matrix, square=False)
    is_table = not (options.two_mode or is_sparse(matrix) or _is_square(matrix))
    if is_table and (options.columns is not None or _is_edge_index(matrix)):
        return _add_edge_array(matrix, options, arcs)
    options.allow("a matrix", "two_mode")
    n_rows, n_cols = matrix.shape
    check_one_mode(n_rows, n_cols, options.two_mode)
    if options.two_mode:
        vertices = Vertices.two_mode(range(n_rows), range(n_cols))
    else:
        vertices = Vertices.named(range(n_rows))
    arcs.tally.is_matrix = True
    if arcs.whole and not is_sparse(matrix):
        contents = pack_matrix(matrix, bool(options.two_mode), arcs.tally, arcs.n_threads)
        return Reading(arcs, vertices, graph_of(contents, vertices.names))
    arcs.add_matrix(matrix)
    return Reading(arcs, vertices)


def _read_array(stream: IO[bytes]) -> np.ndarray:
    """Read an array. One of Python objects would have to be unpickled, and comes back empty."""
    is_first = npy.read_magic(stream)[0] == 1
    shape, _, dtype = (npy.read_array_header_1_0 if is_first else npy.read_array_header_2_0)(stream)
    if dtype.hasobject:
        return np.empty(0, object)
    require_memory(math.prod(shape) * dtype.itemsize, f"an array of shape {shape}", SMALLER)
    stream.seek(0)
    return npy.read_array(stream, allow_pickle=False)


def npy_arrays(found: Input, tally: Tally) -> dict[str, Any]:
    with library_errors(".npy"):
        matrix = np.load(found.path, mmap_mode="r") if found.path else _read_array(found.stream)
    if matrix.dtype.hasobject:
        raise ValueError(f"it {PICKLED}")
    return {"": matrix}


def read_npy(found: Input, options: ReadOptions, arcs: Arcs) -> Reading:
    return add_array(npy_arrays(found, arcs.tally), options, arcs)


def _joined(arrays: dict[str, Any]) -> dict[str, Any]:
    """Rebuild sparse matrices that were saved in parts, as adj_data, adj_indices and adj_indptr."""
    from scipy import sparse

    for prefix, last in re.findall(r"(?m)^(.*)(indptr|row)$", "\n".join(arrays)):
        parts = ("indices", "indptr") if last == "indptr" else ("row", "col")
        if any(prefix + part not in arrays for part in parts):
            continue
        first, second = (arrays.pop(prefix + part) for part in parts)
        data = arrays.pop(prefix + "data", np.ones(len(first)))
        size = len(second) - 1 if last == "indptr" else max(first.max(), second.max()) + 1
        shape = tuple(map(check_declared, arrays.pop(prefix + "shape", (size, size))))
        is_by_column = "csc" in str(arrays.pop(prefix + "format", ""))
        compressed = sparse.csc_array if is_by_column else sparse.csr_array
        make = compressed if last == "indptr" else sparse.coo_array
        entries = (data, first, second) if last == "indptr" else (data, (first, second))
        arrays[prefix.rstrip("_.") or "matrix"] = make(entries, shape=shape)
    return arrays


def npz_arrays(found: Input, tally: Tally) -> dict[str, Any]:
    """Load the arrays and sparse matrices of a .npz file by name, but none that is pickled."""
    from scipy import sparse

    with library_errors(".npz"), zipfile.ZipFile(found.stream) as archive:
        if {"format.npy", "shape.npy", "data.npy"} <= set(archive.namelist()):
            size = sum(member.file_size for member in archive.infolist())
            require_memory(size, "the sparse matrix", "save it as an edge list")
            found.stream.seek(0)
            arrays = {"matrix": sparse.load_npz(found.stream)}
        else:
            parts = {name.removesuffix(".npy"): archive.open(name) for name in archive.namelist()}
            arrays = _joined({name: _read_array(part) for name, part in parts.items()})
    if pickled := [name for name, value in arrays.items() if value.dtype.hasobject]:
        if found.variable in pickled or len(pickled) == len(arrays):
            raise ValueError(f"{pickled[0]!r} {PICKLED}")
        if found.variable is None:
            tally.notes.append(f"left out the pickled {listed(pickled)}")
    return {name: value for name, value in arrays.items() if name not in pickled}


def read_npz(found: Input, options: ReadOptions, arcs: Arcs) -> Reading:
    return add_array(npz_arrays(found, arcs.tally), options, arcs)
