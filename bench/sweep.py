"""AutoISFE's time on similarity graphs of many sizes and densities, and on weak blocks."""

import time
from collections.abc import Sequence
from functools import partial
from typing import NamedTuple

import numpy as np
from matplotlib.figure import Figure

import isfe
import peers
from dense_tables import MIXTURES, graph_of, has
from measure import OUT, SEED, Rows, Work, at_most, race, seconds, table

FIT_TARGETS = {(4000, 0.1): None, (16_000, 0.01): 5, (16_000, 0.03): 1.2, (16_000, 0.1): 0.45}
FIT_TARGETS |= {(32_000, 0.1): 0.2}
RACERS = "AutoISFE", "lean SVD", "SVD of chosen rank"
HIDDEN_PAIRS = 200_000
WEAK_SIGNAL = 2.3  # the ratio of signal to noise, which is 1 at the spectral threshold


def race_with_svd(graph: isfe.Graph, rounds: int) -> tuple[float, float]:
    """Time AutoISFE, and a lean randomised SVD with k-means."""
    racers: dict[str, Work] = {
        "ours": partial(isfe.AutoISFE(random_state=SEED).fit, graph),
        "peer": partial(peers.svd_groups, peers.cheaper_matrix(graph)),
    }
    ours, peer = race(racers, rounds, settle=True).values()
    return ours, peer


def _log_losses(graph: isfe.Graph) -> tuple[list[float], float]:
    """Score AutoISFE and both SVDs on hidden pairs, and time the SVD whose rank is chosen."""
    pairs = np.random.default_rng(SEED).integers(graph.n_vertices, size=(2 * HIDDEN_PAIRS, 2))
    hidden, held = np.array_split(pairs[pairs[:, 0] != pairs[:, 1]], 2)
    matrix = peers.without_pairs(peers.cheaper_matrix(graph), np.vstack([hidden, held]))
    fit_svd = partial(peers.svd_predictor, matrix, held, graph.has_edges(held))
    start, tuned = time.perf_counter(), fit_svd(peers.TRIED_RANKS)
    spent, is_edge = time.perf_counter() - start, graph.has_edges(hidden)
    own = isfe.AutoISFE(random_state=SEED).fit(graph, missing=hidden).predict_proba
    found = (predict(hidden) for predict in (own, fit_svd([peers.LEAN_RANK]), tuned))
    return [float(-np.log(np.where(is_edge, p, 1 - p)).mean()) for p in found], spent


class _Race(NamedTuple):
    """The seconds and the held-out log losses of the `RACERS` on one graph."""

    n: int
    density: float
    times: list[float]
    losses: list[float]

    def cells(self) -> tuple[object, ...]:
        ratio, target = self.times[0] / self.times[1], FIT_TARGETS[self.n, self.density]
        own = (f"{seconds(x)} ({y:.4f})" for x, y in zip(self.times, self.losses, strict=True))
        verdict = at_most(ratio, target) if target else ""
        return f"{self.n:,}", self.density, *own, f"{ratio:.2f}", verdict


def _race(name: str, n: int, density: float) -> _Race:
    graph = graph_of(name, n, density)
    times, (losses, tuned) = race_with_svd(graph, 1 + 2 * (n < 20_000)), _log_losses(graph)
    return _Race(n, density, [*map(float, times), tuned], losses)


def _draw(races: Sequence[_Race], name: str) -> None:
    """Draw each method's log loss against its time, with a panel for each graph."""
    figure = Figure(figsize=(1 + 2 * len(races), 3), layout="constrained")
    panels = figure.subplots(1, len(races), sharex=True, squeeze=False)[0]
    for axes, own in zip(panels, races, strict=True):
        for label, marker, x, y in zip(RACERS, "os^", own.times, own.losses, strict=True):
            axes.plot(x, y, marker, markersize=9, label=label if own is races[0] else None)
        axes.set(xscale="log", xlabel="seconds", ylim=(0, 1.15 * max(own.losses)))
        axes.set_xticks([0.1, 1, 10], ["0.1", "1", "10"])
        axes.tick_params(which="minor", labelbottom=False)
        axes.set_title(f"n = {own.n:,}, density {own.density}", fontsize=9)
    panels[0].set_ylabel("held-out log loss")
    figure.legend(loc="outside lower center", ncols=len(RACERS), frameon=False)
    figure.savefig(OUT / f"loss_against_time_{name.split()[0]}.png", dpi=100)


def sweep(name: str, cases: Sequence[tuple[int, float]]) -> None:
    isfe.AutoISFE().fit(graph_of(name, 500))  # imports are no part of the time
    races = [_race(name, *each) for each in cases]
    header = " | ".join(["vertices", "density", *RACERS, "over the lean", "target"])
    title = f"Whole fits to the graphs of the {name}: time (log loss)"
    table(title, header, (each.cells() for each in races))
    _draw(races, name)


def _weak_blocks() -> Rows:
    for n in 4000, 6000, 10_000, 20_000, 50_000:
        # The blocks' eigenvalue is n * gap, and the threshold for its square n p (1 - p).
        gap = np.sqrt(WEAK_SIGNAL * 0.3 * 0.7 / n)
        model = isfe.StepGraphon(0.3 + gap * np.array([[1, -1], [-1, 1]]))
        drawn = isfe.sample(model, n, random_state=SEED)
        fit = isfe.AutoISFE(random_state=SEED).fit(drawn.graph)
        right = isfe.metrics.fraction_correct(model.step_of(drawn.latents), fit.groups_)
        yield f"{n:,}", fit.n_classes_, fit.groups_.max() + 1, f"{right:.3f}"


def run() -> None:
    for name in ["images"] * has("images") + [min(MIXTURES)]:
        sweep(name, list(FIT_TARGETS))
    title = f"Two blocks at {WEAK_SIGNAL} times the spectral threshold"
    table(title, "vertices | classes | groups | share in the right group", _weak_blocks())
