import subprocess
import sys
import textwrap

import numpy as np

import isfe
from isfe._auto.initial_fit import InitialFit
from isfe._graph.effort import effort_for
from isfe._linalg.embedding import embed


def random_adjacency(n, seed=0, density=0.4):
    upper = np.triu(np.random.default_rng(seed).random((n, n)) < density, 1)
    return (upper | upper.T).astype(np.uint8)


def draw(name, n, seed=0):
    return isfe.sample(isfe.graphons.named(name, n=n, random_state=seed), n, random_state=seed)


def draw_blocks(labels, inside, between, activity=1, seed=0):
    """A planted partition, in which each vertex may have its own activity."""
    probabilities = np.where(labels[:, None] == labels, inside, between) * np.outer(
        activity, activity
    )
    upper = np.triu(np.random.default_rng(seed).random((len(labels),) * 2) < probabilities, 1)
    return isfe.Graph(upper | upper.T)


def embedding_of(observed, rng, rank=256):
    return embed(observed, rank, effort_for(observed), rng)


def initial_fit_of(observed, rank, rng):
    return InitialFit.of(observed, embedding_of(observed, rng, rank), rng)


def named_edges(graph):
    names = graph.vertex_names
    return {frozenset((names[i], names[j])) for i, j in graph.edges()}


def same_partition(first, second):
    return len(set(zip(first, second, strict=True))) == len(set(first)) == len(set(second))


def rewrite(path, data):
    """Writes a new file, as some file systems wait for the disk when an old one is overwritten."""
    path.unlink(missing_ok=True)
    path.write_bytes(data)


def run_python(code, **options):
    done = subprocess.run(
        [sys.executable, "-c", textwrap.dedent(code)],
        capture_output=True,
        text=True,
        timeout=120,
        **options,
    )
    assert done.returncode == 0, done.stderr
    return done.stdout
