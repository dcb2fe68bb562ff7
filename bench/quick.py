"""The headline in five minutes, with no data to fetch."""

from dense_tables import MIXTURES, has
from group_speed import dense_graphs
from paper_fit import race_plain_versions
from sweep import sweep

CASES = (4000, 0.1), (16_000, 0.01), (16_000, 0.1)


def run() -> None:
    race_plain_versions()
    sweep("images" if has("images") else min(MIXTURES), CASES)
    if has("images"):
        dense_graphs(CASES)
