"""Writing a fit, as docs/formats.md specifies: a zip of JSON and NumPy arrays."""

import datetime
import inspect
import json
import zipfile
from collections.abc import Mapping
from typing import Any

import numpy as np
from sklearn.base import BaseEstimator

from isfe._base.atomic import atomic_file
from isfe._base.types import PathLike
from isfe._base.version import __version__
from isfe._graph.names import Names, names_to_json
from isfe._model.step_graphon import StepGraphon, kind_options

FIT_FORMAT = "isfe-fit"
FIT_VERSION = 5
FIT_INDEX = "fit.json"


class _Encoder:
    """Turns values into JSON, and collects their arrays. One that is met twice is stored once."""

    def __init__(self) -> None:
        self.arrays: dict[int, tuple[str, Any]] = {}

    def __call__(self, value: Any) -> Any:
        if isinstance(value, datetime.date | np.datetime64):
            return str(value)
        if isinstance(value, np.generic):
            return value.item()
        if hasattr(value, "__array__"):
            member, _ = self.arrays.setdefault(id(value), (f"{len(self.arrays)}.npy", value))
            return {"array": member}
        if isinstance(value, StepGraphon):
            options = kind_options(value)
            kind = {"kind": self(options)} if options else {}
            return {"step_graphon": self([value.values, value.weights])} | kind
        if isinstance(value, dict):
            return {"items": self(list(value.items()))}
        if isinstance(value, list | tuple | range):
            return [self(item) for item in value]
        return value if value is None or isinstance(value, str | int | float) else repr(value)


def is_fitted_attribute(name: str) -> bool:
    return name.endswith("_") and not name.startswith("_")


def _fitted_attributes(estimator: Any) -> dict[str, Any]:
    """Collect the fitted attributes, with any that were computed on use or a subclass added."""
    names = filter(is_fitted_attribute, vars(estimator))
    return {name: vars(estimator)[name] for name in names if name != "vertex_names_"}


def _registered_kind(estimator: Any) -> type:
    """Find the estimator of isfe's that this one is or extends, as which it is saved."""
    for kind in type(estimator).__mro__:
        if kind.__module__.startswith("isfe.") and "__init__" in vars(kind):
            return kind
    raise TypeError(f"{type(estimator).__name__} extends none of isfe's estimators; pickle it")


def write_fit(
    path: PathLike,
    estimator: BaseEstimator,
    names: Names,
    parts: Mapping[str, Any],
    overwrite: bool,
) -> None:
    """Write an estimator's options and fitted attributes, with its vertices and other parts."""
    encode, kind = _Encoder(), _registered_kind(estimator)
    options = {name: getattr(estimator, name, None) for name in inspect.signature(kind).parameters}
    parts = {**parts, "attributes": _fitted_attributes(estimator)}
    index = {
        "format": FIT_FORMAT,
        "version": FIT_VERSION,
        "isfe_version": __version__,
        "estimator": kind.__name__,
        "n_vertices": len(names),
        "vertex_names": names_to_json(names),
        "options": encode(estimator.get_params(deep=False) | options),
        **{name: encode(part) for name, part in parts.items()},
    }
    # A ZipInfo has a fixed date, so the same fit gives the same bytes.
    with atomic_file(path, overwrite) as file, zipfile.ZipFile(file, "w") as archive:
        archive.writestr(zipfile.ZipInfo(FIT_INDEX), json.dumps(index))
        for name, value in encode.arrays.values():
            array = np.asarray(value)
            with archive.open(zipfile.ZipInfo(name), "w", force_zip64=True) as member:
                array = array.astype(str) if array.dtype.hasobject else array
                np.lib.format.write_array(member, array, allow_pickle=False)
