"""Vertex names in stored files."""

from collections.abc import Hashable, Sequence
from typing import Any, TypeAlias

import numpy as np

Names: TypeAlias = Sequence[Hashable]


def _plain(name: Any) -> Any:
    if isinstance(name, tuple):
        return [_plain(part) for part in name]
    if isinstance(name, np.generic):
        name = name.item()
    return name if name is None or isinstance(name, str | int | float) else str(name)


def _hashable(name: Any) -> Hashable:
    return tuple(_hashable(part) for part in name) if isinstance(name, list) else name


def names_to_json(names: Names) -> list[Any] | None:
    """None stands for 0 ... n - 1. Names other than text, numbers and tuples become text."""
    return None if names == range(len(names)) else [_plain(name) for name in names]


def names_from_json(stored: list[Any] | None, n: int) -> Names:
    if stored is not None and len(stored) != n:
        raise ValueError(f"it has {len(stored)} names for {n} vertices")
    return range(n) if stored is None else tuple(_hashable(name) for name in stored)
