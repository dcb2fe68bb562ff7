"""What the experiments share."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np

import isfe

Rows: TypeAlias = list[dict[str, Any]]
Result: TypeAlias = tuple[Rows, Any]
"""A table, and a matplotlib figure or None."""

N = 200
"""Vertices in the paper's examples."""


@dataclass(frozen=True)
class Setting:
    rng: np.random.Generator
    quick: bool
    data: Path | None

    @property
    def draws(self) -> int:
        return 3 if self.quick else 50

    def seed(self) -> int:
        return int(self.rng.integers(2**31))

    def sample(self, name: str, n: int = N) -> isfe.Sample:
        return isfe.sample(
            isfe.graphons.named(name, random_state=self.rng), n, random_state=self.rng
        )


Experiment: TypeAlias = Callable[[Setting], Result]


def panels(
    columns: Sequence[str], rows: Sequence[str] = ("",), size: float = 2.3
) -> tuple[Any, Any]:
    """Make a figure with a titled grid of Axes."""
    from matplotlib.figure import Figure

    figure = Figure(figsize=(size * len(columns) + 1, size * len(rows) + 0.8), layout="constrained")
    figure.get_layout_engine().set(h_pad=0.08)  # type: ignore[union-attr, call-arg]
    axes = figure.subplots(len(rows), len(columns), squeeze=False)
    for ax, title in zip(axes[0], columns, strict=True):
        ax.set_title(title, fontsize="medium")
    for ax, label in zip(axes[:, 0], rows, strict=True):
        ax.set_ylabel(label)
    return figure, axes


def finish_figure(figure: Any, title: str) -> None:
    """Give a figure its title, and put all its matrices on one colour scale."""
    from matplotlib.colors import PowerNorm

    figure.suptitle(title)
    if images := [image for ax in figure.axes for image in ax.images[:1]]:
        norm = PowerNorm(min(image.norm.gamma for image in images), 0, 1)
        for image in images:
            image.set_norm(norm)
        figure.colorbar(
            images[0], ax=figure.axes, label="edge probability", pad=0.015, fraction=0.03
        )


def errors_by_iteration(drawn: isfe.Sample, fit: isfe.ISFE) -> list[float]:
    """Compute the MSE of each iteration's quotient."""
    truth = drawn.probability_matrix()
    return [
        isfe.metrics.mse(
            truth, isfe.quotient(drawn.graph, labels).values[np.ix_(labels, labels)], n_threads=1
        )
        for labels in fit.partitions_
    ]


def spread(name: str, values: Any) -> dict[str, float]:
    return {
        f"{name}_mean": float(np.mean(values)),
        f"{name}_median": float(np.median(values)),
        f"{name}_sd": float(np.std(values)),
    }
