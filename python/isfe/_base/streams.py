"""Random numbers for each step of a fit, so that no step's draws depend on another's."""

import zlib
from collections import Counter

import numpy as np

from isfe._base.checks import check_random_state, draw_seed
from isfe._base.types import Seed


class Streams:
    """A family of generators that are spawned from one seed, and told apart by name.

    A step that is skipped, or that draws more than it did, leaves all others as they were.
    """

    def __init__(self, seed: int, path: tuple[int, ...] = ()) -> None:
        self._seed, self._path = seed, path
        self._uses: Counter[str] = Counter()

    @classmethod
    def of(cls, random_state: Seed) -> "Streams":
        """Return the streams of a user's `random_state`."""
        return cls(draw_seed(check_random_state(random_state)))

    def _next_path(self, name: str) -> tuple[int, ...]:
        self._uses[name] += 1
        return (*self._path, zlib.crc32(name.encode()), self._uses[name])

    def generator(self, name: str) -> np.random.Generator:
        """Return a new generator for the step of this name; each further call gives another."""
        sequence = np.random.SeedSequence(self._seed, spawn_key=self._next_path(name))
        return np.random.default_rng(sequence)

    def repeatable(self, name: str, number: int = 0) -> np.random.Generator:
        """Make the same generator on every call, for a step that may or may not be run ahead."""
        path = (*self._path, zlib.crc32(name.encode()), 0, number)
        return np.random.default_rng(np.random.SeedSequence(self._seed, spawn_key=path))

    def family(self, name: str) -> "Streams":
        """Derive new streams for a part with steps of its own, such as a layer."""
        return Streams(self._seed, self._next_path(name))
