"""What a test of a difference found, and its words."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from typing import Any

from isfe._base.types import Floats, Int32s
from isfe._groups.table import short
from isfe.metrics._level import TEST_LEVEL

MOST_PLACES_SAID = 6  # of the places that differ
DENSITY_SET_ASIDE = "A difference in overall density was set aside."


def place_in_words(found: dict[str, Any], directed: bool = False) -> str:
    """Return one of `Difference.where`, as in "between groups 0 and 2"."""
    level, first, second = found["level"], found["first"], found["second"]
    if level == "subgraph":
        return first
    if first == second:
        return f"inside {level} {first}"
    if directed:
        return f"from {level} {first} to {level} {second}"
    return f"between {level} {first} and {level} {second}"


@dataclass(frozen=True, eq=False, repr=False)
class Difference:
    """What `difference` found. Printed, it says so in words, and `plot.difference` draws it.

    Parameters
    ----------
    p_value : float
        The probability of so clear a difference if there were none.
    size : float
        The root mean square difference in a pair's edge probability, or mean weight, by blocks and
        less what chance adds. On different vertices, the largest difference in standard deviations.
    means : tuple of float
        The overall `measure` of `a` and of `b`.
    measure : str
        "density" or "mean weight".
    compared : list of dict
        For each block its `level` ("group" or "class"), `first` and `second`; or for the level
        "subgraph", its name as `first`. Then its values `a` and `b`, and a `p_value` that is
        corrected for their number.
    groups : ndarray of shape (n,) or None
        Each vertex's group, as found from all the graphs together.
    labels : ndarray of shape (n,) or None
        The same for the classes.
    vertex_names : sequence or None
        The names of the vertices, if the graphs share them.
    directed : bool
        Whether a block runs from its first group to its second.
    notes : tuple of str
        What the test assumes, and what limits it.
    group_names : tuple or None, default None
        The names of the groups, if they were your own. `compared` uses them too.
    """

    p_value: float
    size: float
    means: tuple[float, float]
    measure: str
    compared: list[dict[str, Any]]
    groups: Int32s | None
    labels: Int32s | None
    vertex_names: Sequence[Hashable] | None
    directed: bool
    notes: tuple[str, ...]
    group_names: tuple[Any, ...] | None = None

    @property
    def where(self) -> list[dict[str, Any]]:
        """Those of `compared` that differ at the 5% level, if the whole does, clearest first."""
        return [each for each in self.compared if max(each["p_value"], self.p_value) <= TEST_LEVEL]

    def __repr__(self) -> str:
        verdict = "They differ" if self.p_value <= TEST_LEVEL else "No difference was found"
        size = f"{short(self.size)} standard deviations at most"
        if self.groups is not None:
            size = f"{short(self.size)} for a typical pair"
        means = " against ".join(map(short, self.means))
        lines = [
            f"{verdict} (p = {self.p_value:.2g}): the gap is {size}, and the overall "
            f"{self.measure} is {means}."
        ]
        for each in (where := self.where)[:MOST_PLACES_SAID]:
            values = f"{each['a']:.3g} against {each['b']:.3g}"
            lines.append(
                f"  {place_in_words(each, self.directed)}: {values} (p = {each['p_value']:.2g})"
            )
        if where[MOST_PLACES_SAID:]:
            lines.append(f"  and {len(where) - MOST_PLACES_SAID:,} more")
        if not where and self.p_value <= TEST_LEVEL:
            lines.append("No single place stands out.")
        return "\n".join([*lines, *self.notes])


def records(
    places: Sequence[tuple[Any, ...]], values: Floats, p_values: Floats, scores: Floats
) -> list[dict[str, Any]]:
    """Make `Difference.compared` from the places, their two values each, and their tests."""
    keys = "level", "first", "second", "a", "b", "p_value"
    rows = zip(places, values.T.tolist(), p_values.tolist(), strict=True)
    found = [dict(zip(keys, (*place, *own, p), strict=True)) for place, own, p in rows]
    return [found[at] for at in (-abs(scores)).argsort(kind="stable")]
