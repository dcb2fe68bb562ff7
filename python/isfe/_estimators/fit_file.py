"""The saved fit, which docs/formats.md specifies: a zip of JSON and NumPy arrays."""

import json
import zipfile
import zlib
from typing import Any

import numpy as np
from numpy.typing import NDArray

import isfe
from isfe._atomic import PathLike, atomic_file
from isfe._estimate import Estimate, LowRank, Steps
from isfe._graph.names import names_from_json, names_to_json
from isfe._memory import require_memory
from isfe._step_graphon import StepGraphon

FORMAT = "isfe-fit"
VERSION = 1
INDEX = "fit.json"
ESTIMATORS = (
    "AutoISFE",
    "ISFE",
    "USVT",
    "SAS",
    "NeighborhoodSmoothing",
    "NetworkHistogram",
    "ClusteringEstimator",
)


def _encode(value: Any, arrays: list[NDArray[Any]]) -> Any:
    if isinstance(value, np.generic):
        return value.item()
    if hasattr(value, "__array__"):
        array = np.asarray(value)
        arrays.append(array.astype(str) if array.dtype.hasobject else array)
        return {"array": f"{len(arrays) - 1}.npy"}
    if isinstance(value, StepGraphon):
        return {"step_graphon": _encode([value.values, value.weights], arrays)}
    if isinstance(value, dict):
        return {"items": _encode(list(value.items()), arrays)}
    if isinstance(value, list | tuple | range):
        return [_encode(item, arrays) for item in value]
    return value if value is None or isinstance(value, str | int | float) else repr(value)


def _decode(value: Any, archive: zipfile.ZipFile) -> Any:
    if isinstance(value, list):
        return [_decode(item, archive) for item in value]
    if not isinstance(value, dict):
        return value
    if "array" in value:
        with archive.open(value["array"]) as file:
            return np.lib.format.read_array(file, allow_pickle=False)
    if "step_graphon" in value:
        return StepGraphon(*_decode(value["step_graphon"], archive))
    return dict(_decode(value["items"], archive))


def _is_fitted_attribute(name: str) -> bool:
    return name.endswith("_") and not name.startswith("_")


def write_fit(path: PathLike, estimator: Any, estimate: Estimate, overwrite: bool) -> None:
    arrays: list[NDArray[Any]] = []
    fitted = {name: value for name, value in vars(estimator).items() if _is_fitted_attribute(name)}
    index = {
        "format": FORMAT,
        "version": VERSION,
        "isfe_version": isfe.__version__,
        "estimator": next(
            kind.__name__ for kind in type(estimator).__mro__ if kind.__name__ in ESTIMATORS
        ),
        "n_vertices": estimate.n,
        "vertex_names": names_to_json(fitted.pop("vertex_names_")),
        "options": _encode(estimator.get_params(deep=False), arrays),
        "attributes": _encode(fitted, arrays),
        "steps": _encode(estimate.steps, arrays),
        "low_ranks": _encode(estimate.low_ranks, arrays),
    }
    # A ZipInfo has a fixed date, so the same fit gives the same bytes.
    with atomic_file(path, overwrite) as file, zipfile.ZipFile(file, "w") as archive:
        archive.writestr(zipfile.ZipInfo(INDEX), json.dumps(index))
        for number, array in enumerate(arrays):
            with archive.open(zipfile.ZipInfo(f"{number}.npy"), "w", force_zip64=True) as member:
                np.lib.format.write_array(member, array, allow_pickle=False)


def _restore(index: dict[str, Any], archive: zipfile.ZipFile) -> Any:
    if index["estimator"] not in ESTIMATORS:
        raise ValueError(f"unknown estimator {index['estimator']!r}")
    estimator = getattr(isfe, index["estimator"])(**_decode(index["options"], archive))
    attributes = _decode(index["attributes"], archive)
    vars(estimator).update(
        {name: value for name, value in attributes.items() if _is_fitted_attribute(name)}
    )
    n = index["n_vertices"]
    estimator.vertex_names_ = names_from_json(index["vertex_names"], n)
    estimator._estimate = Estimate(
        n,
        tuple(Steps(*term) for term in _decode(index["steps"], archive)),
        tuple(LowRank(*term) for term in _decode(index["low_ranks"], archive)),
    )
    estimator._estimate.at(np.zeros((1, 2), np.int32), 1)  # the core checks every shape
    return estimator


def load_fit(path: PathLike) -> Any:
    """The estimator that `save` or `isfe fit` wrote; it predicts exactly as it did then.

    Options that were objects, such as a clusterer, come back as their description in text.
    """
    try:
        with zipfile.ZipFile(path) as archive:
            require_memory(
                sum(member.file_size for member in archive.infolist()),
                f"the fit in {path}",
                "load it on a larger machine",
            )
            index = json.loads(archive.read(INDEX))
            if index["format"] != FORMAT:
                raise ValueError(f"its format is {index['format']!r}")
            if index["version"] <= VERSION:
                return _restore(index, archive)
    except IsADirectoryError:
        raise ValueError(f"{path} is a folder; give the file fit.isfe in it") from None
    except (
        zipfile.BadZipFile,
        zlib.error,
        EOFError,
        KeyError,
        TypeError,
        ValueError,
        RuntimeError,
    ) as error:
        raise ValueError(
            f"{path} is damaged or is no saved fit ({error}); copy or fit it again"
        ) from error
    raise ValueError(
        f"{path} has format version {index['version']}, newer than this isfe reads ({VERSION}); "
        "upgrade isfe"
    )
