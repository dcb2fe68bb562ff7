"""What lies behind a summary, whatever was fitted."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Protocol, TypeAlias

import numpy as np
from numpy.typing import NDArray

from isfe._groups.sampled_table import SampledTable

Lines: TypeAlias = list[tuple[str, str]]
"""Headings, and what to say under each."""


@dataclass(frozen=True)
class Run:
    """What a summary is asked for, and what the command knows of a fit beyond its result."""

    title: str = "isfe report"
    method: str | None = None
    """The method's name, with its seed and its time."""
    n_groups: int | None = None
    notes: Sequence[str] = ()
    """What the readers said of the input."""
    dropped_vertices: int = 0
    input_order: NDArray[np.intp] | None = None
    """The fit's vertices in the order of the input, if that was shuffled."""
    fill: Sequence[str] = ()
    """The attributes whose missing values are to be filled in."""
    n_links: int | None = None
    """How many of the likeliest absent links to write."""
    color_by: str | None = None
    order_by: str | None = None
    picture_formats: Sequence[str] = ()
    """Suffixes under which the picture is written besides "png"."""
    sampled: SampledTable | None = None
    """The whole table, if the fit's vertices are a sample of its rows."""


class Account(Protocol):
    """A fit and its graphs, in each of the forms that a reader can get."""

    @property
    def lines(self) -> Lines: ...

    def vertex_columns(self) -> dict[str, Any]: ...

    def group_columns(self) -> dict[str, Any]: ...

    def html(self) -> str: ...

    def facts(self) -> dict[str, Any]:
        """Return the sizes and the findings that summary.json records."""

    def write_files(self, folder: Path) -> None:
        """Write the tables, the picture and any report, as docs/formats.md specifies them."""
