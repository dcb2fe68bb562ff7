"""Opening a saved fit, which docs/formats.md specifies: a zip of JSON and NumPy arrays."""

import inspect
import json
import zipfile
from contextlib import nullcontext
from pathlib import Path
from typing import Any

import numpy as np

from isfe._base.memory import require_memory
from isfe._base.types import PathLike
from isfe._estimators.base import GraphonEstimator, with_result
from isfe._estimators.registry import HOMES, estimator_class
from isfe._graph.names import names_from_json
from isfe._model.step_graphon import StepGraphon
from isfe._persistence.archive import FIT_FORMAT, FIT_INDEX, FIT_VERSION, is_fitted_attribute
from isfe._persistence.result import restored_result
from isfe._persistence.versions import upgraded


def _decode(value: Any, archive: zipfile.ZipFile) -> Any:
    """Rebuild a value of the index, loading the arrays that it names from the archive."""
    if isinstance(value, list):
        return [_decode(item, archive) for item in value]
    if not isinstance(value, dict):
        return value
    if "array" in value:
        with archive.open(value["array"]) as file:
            return np.lib.format.read_array(file, allow_pickle=False)
    if "step_graphon" in value:
        return StepGraphon(
            *_decode(value["step_graphon"], archive),
            **_decode(value.get("kind", {"items": []}), archive),
        )
    return dict(_decode(value["items"], archive))


def _unfitted(name: str, options: dict[str, Any]) -> Any:
    """Make the estimator that a saved fit names, with its options."""
    if name not in HOMES:
        raise ValueError(f"unknown estimator {name!r}")
    kind = estimator_class(name)
    known = inspect.signature(kind).parameters
    required = {key: None for key, found in known.items() if found.default is found.empty}
    estimator = kind(**required | {key: options[key] for key in known if key in options})
    # The options that a subclass added are kept as plain attributes.
    for key, value in options.items():
        if not key.startswith("_") and not hasattr(estimator, key):
            setattr(estimator, key, value)
    return estimator


def _restore(index: dict[str, Any], archive: zipfile.ZipFile) -> Any:
    """Rebuild the fitted estimator from an archive of any format version."""
    parts = {
        name: value if name == "vertex_names" else _decode(value, archive)
        for name, value in index.items()
    }
    parts = upgraded(parts)
    estimator = _unfitted(parts["estimator"], parts["options"])
    if isinstance(estimator, GraphonEstimator):
        names = names_from_json(parts["vertex_names"], parts["n_vertices"])
        with_result(estimator, restored_result(parts, names))
    stored = parts["attributes"]
    vars(estimator).update({name: stored[name] for name in filter(is_fitted_attribute, stored)})
    return estimator


def load_fit(path: PathLike) -> Any:
    """Return the estimator that `save` or `isfe fit` wrote; it predicts exactly as it did then.

    Options that were objects, such as a clusterer, come back as their description in text.

    Parameters
    ----------
    path : str or path-like
        The file.

    Returns
    -------
    GraphonEstimator or PooledGraphon
        The fitted estimator. A subclass comes back as the class of isfe's that it extends.

    Examples
    --------
    >>> isfe.load_fit("result/fit.isfe").labels_  # doctest: +SKIP
    """
    is_open = hasattr(path, "read")
    if not is_open and Path(path).is_dir():
        raise ValueError(f"{path} is a folder; give the file fit.isfe in it")
    with nullcontext(path) if is_open else open(path, "rb") as file:
        try:
            archive = zipfile.ZipFile(file)
            size = sum(member.file_size for member in archive.infolist())
            require_memory(size, f"the fit in {path}", "load it on a larger machine")
            index = json.loads(archive.read(FIT_INDEX))
            if index["format"] != FIT_FORMAT:
                raise ValueError(f"its format is {index['format']!r}")
            if index["version"] <= FIT_VERSION:
                return _restore(index, archive)
        except (MemoryError, ImportError):
            raise
        except Exception as error:  # zipfile and NumPy report damage with nearly any exception
            raise ValueError(
                f"{path} is damaged or is no saved fit ({error}); copy or fit it again"
            ) from error
    raise ValueError(
        f"{path} has format version {index['version']}, newer than this isfe reads "
        f"({FIT_VERSION}); upgrade isfe"
    )
