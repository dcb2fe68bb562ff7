"""Optional dependencies, imported on use."""

from importlib import import_module
from typing import Any

PACKAGE_AND_EXTRA = {
    "ot": ("POT", "align"),
    "distributed": ("dask.distributed", "cluster"),
    "openpyxl": ("openpyxl", "excel"),
    "defusedxml": ("defusedxml", "excel"),
    "networkx": ("networkx", "networkx"),
    "igraph": ("igraph", "igraph"),
    "pyarrow": ("pyarrow", "parquet"),
    "h5py": ("h5py", "hdf5"),
    "anndata": ("anndata", "anndata"),
}


def import_extra(module: str) -> Any:
    """Import an optional dependency, or say which extra installs it."""
    try:
        return import_module(module)
    except ImportError as error:
        package, extra = PACKAGE_AND_EXTRA[module.partition(".")[0]]
        raise ImportError(
            f"this needs {package}, which comes with the extra isfe[{extra}]; "
            f"run pip install '.[{extra}]' in isfe's source folder"
        ) from error
