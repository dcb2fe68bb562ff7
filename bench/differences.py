"""Tests of differences between graphs, and groups of layers."""

from typing import Any

import numpy as np

import isfe
import real_graphs
from measure import SEED, Rows, at_least, at_most, race, table
from subjects import BLOCKS, Rng, changed, draw

N_CHANGES, N_DRAWS, N_PERMUTATIONS = 100, 20, 199
LEVEL = 0.05


def _test(rng: Rng, a: Any, b: Any, **options: Any) -> isfe.Difference:
    return isfe.difference(a, b, n_permutations=N_PERMUTATIONS, random_state=rng, **options)


def _peers(a: list[isfe.Graph], b: list[isfe.Graph], rng: Rng) -> list[bool]:
    """Whether permutation tests of the matrices' distance, and of the largest edge's t, reject."""
    rows = np.array([each.to_numpy(float)[np.triu_indices(each.n_vertices, 1)] for each in a + b])
    signs = np.repeat([1.0, -1.0], len(a))
    signs = np.vstack([signs, rng.permuted(np.tile(signs, (N_PERMUTATIONS, 1)), axis=1)])
    differences = signs @ rows
    statistics = (
        (differences**2).sum(axis=1),
        np.abs(differences / (rows.std(axis=0) + 1e-9)).max(axis=1),
    )
    return [np.mean(each >= each[0] - 1e-9) <= LEVEL for each in statistics]


def _names_the_block(found: isfe.Difference) -> bool:
    if not found.where:
        return False
    first = found.where[0]
    labels = found.groups if first["level"] == "group" else found.labels
    members = (np.flatnonzero(labels == first[end]) % 3 for end in ("first", "second"))
    return {np.bincount(each).argmax() for each in members} == {0, 1}


def _power(rng: Rng) -> Rows:
    for variation, gap in (0, 0.015), (0, 0.05), (0.1, 0.03):
        outcomes = []
        for _ in range(N_CHANGES):
            a, b = ([draw(x, 90, rng, variation) for _ in range(8)] for x in (BLOCKS, changed(gap)))
            found = _test(rng, a, b)
            outcomes.append([found.p_value <= LEVEL, *_peers(a, b, rng), _names_the_block(found)])
        ours, distance, largest, named = np.mean(outcomes, axis=0)
        name = f"0.05 to {0.05 + gap:.3g}" + ", varying subjects" * bool(variation)
        yield (
            name,
            *(f"{x:.0%}" for x in (ours, distance, largest, named)),
            at_least(ours, max(distance, largest)),
        )


def _real(rng: Rng) -> Rows:
    molecules, worms = real_graphs.collections()
    cases = {
        "MUTAG's classes": (molecules[molecules.labels == 1], molecules[molecules.labels != 1]),
        "4 young and 4 old worms": (worms[:4], worms[4:]),
    }
    for name, sides in cases.items():
        found = [
            isfe.difference(*sides, ignore_density=x, random_state=rng).p_value
            for x in (False, True)
        ]
        yield name, f"{found[0]:.2g}, {at_most(found[0], LEVEL)}", f"{found[1]:.2g}"


def _layer_groups(rng: Rng) -> Rows:
    plans = {
        "two groups, shuffled": (lambda: rng.permutation(12) % 2, 18),
        "changes after 4 and 8 layers": (lambda: np.arange(12) // 4, 18),
        "12 repeats": (lambda: np.zeros(12, int), 19),
    }
    models = BLOCKS, changed(0.05), BLOCKS + np.diag([0, 0, 0.15])
    for name, (plan, target) in plans.items():
        right = 0
        for _ in range(N_DRAWS):
            truth = plan()
            layers = isfe.Layers([draw(models[each], 120, rng) for each in truth])
            found = isfe.AutoISFE(random_state=rng).fit(layers).layer_groups_
            right += np.array_equal(found[:, None] == found, truth[:, None] == truth)
        yield name, f"{right}, {at_least(right, target)}"


def _time(rng: Rng) -> Rows:
    a, b = ([draw(each, 400, rng, 0.1) for _ in range(20)] for each in (BLOCKS, changed(0.02)))
    racers = {
        "test": lambda: isfe.difference(a, b, random_state=SEED),
        "fit": lambda: isfe.AutoISFE(random_state=SEED).fit(isfe.Layers(a + b)),
    }
    times = race(racers, 1)
    ratio = times["test"] / times["fit"]
    yield f"{times['test']:.2f} s", f"{times['fit']:.2f} s", f"{ratio:.2f}, {at_most(ratio, 2)}"


def run() -> None:
    rng = np.random.default_rng(SEED)
    header = "change | isfe | distance | largest edge | names the block | target"
    table(f"Power for one block, 8 and 8 graphs of 90, over {N_CHANGES} draws", header, _power(rng))
    if real_graphs.has(*real_graphs.COLLECTIONS):
        table("Real differences", "groups | p | ignoring the density", _real(rng))
    table("Groups of layers at n = 120", f"layers | exact of {N_DRAWS}", _layer_groups(rng))
    table("Two groups of 20 graphs of 400 vertices", "test | joint fit | ratio", _time(rng))
