"""The headline in five minutes, with no data to fetch."""

from dense_tables import MIXTURES, has
from paper_fit import race_plain_versions
from sweep import sweep


def run() -> None:
    race_plain_versions()
    sweep(["images" if has("images") else min(MIXTURES)], (4000, 16_000), (0.01, 0.03, 0.1, 0.3))
