"""The options of `read_graph`, as the readers see them."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from isfe._base.wording import option, phrase
from isfe._graph.simplify import listed

MOST_PERIODS = 2000  # layers that a file's times may make
ALWAYS_ALLOWED = (
    "format encoding threshold variable directed weighted na_is_no_edge density transpose "
    "skip_incomplete attributes keeps_times keeps_several sample_seed"
).split()


@dataclass(frozen=True)
class ReadOptions:
    format: str | None = None
    columns: Sequence[int | str] | None = None
    weight: int | str | bool | None = None
    threshold: float | None = None
    variable: str | None = None
    header: bool | None = None
    separator: str | None = None
    encoding: str | None = None
    two_mode: bool | None = None
    layer_column: int | str | None = None
    directed: bool | None = None
    weighted: bool | None = None
    na_is_no_edge: bool = False
    density: float | None = None
    similarity: str | None = None
    transform: str | None = None
    neighbors: int | None = None
    drop: Sequence[int | str] | None = None
    transpose: bool = False
    decimal: str | None = None
    skip_incomplete: bool | None = None
    split: str | None = None
    attributes: bool = False
    keeps_times: bool = False
    """Whether the layers are time stamps, which `Reading.timed` is to have for every arc."""
    keeps_several: bool = False
    """Whether a file of several matrices is read whole, and not refused."""
    sample_seed: int | None = None
    """Lets a table with too many rows be sampled, and not refused."""

    @property
    def needs_weights(self) -> bool:
        """Whether the user asked for weights, so that a file without any is refused."""
        return bool(self.weighted) or self.threshold is not None or self.density is not None

    @property
    def may_use_weights(self) -> bool:
        """Whether any weights that the file has would matter."""
        return self.needs_weights or self.weighted is None

    def refuse_threshold(self, kind: str) -> None:
        if self.threshold is not None:
            raise ValueError(
                f"{option('threshold')} needs weights, and {kind} has none; leave it out"
            )

    def allow(self, kind: str, *names: str) -> None:
        """Refuse the options that this kind of file would silently ignore."""
        for name, value in vars(self).items():
            if value is not None and name not in (*names, *ALWAYS_ALLOWED):
                raise ValueError(
                    f"{option(name, value)} does not apply to {kind}; "
                    f"leave it out, or pass {option('format')}"
                )


def check_declared_count(found: float, declared: int, things: str) -> None:
    """Refuse a file that holds another number of `things` than it declares."""
    if found != declared:
        raise ValueError(
            f"it is truncated or malformed: it declares {declared:,} {things} but has {found:,.12g}"
            f"; get the whole file, mend its header, or pass {option('format')}"
        )


class SeveralGraphs(ValueError):
    """The refusal of a file with several graphs, from which `read_graphs` learns their names."""

    def __init__(self, names: Sequence[str]) -> None:
        super().__init__(
            f"it holds {len(names):,} graphs; choose one with {option('variable')} from: "
            f"{listed(names, 20)}; or take all with "
            f"{phrase('isfe.read_graphs', '--layers or --pooled')}"
        )
        self.names = list(names)

    def __reduce__(self) -> tuple[Any, ...]:
        return SeveralGraphs, (self.names,)


def choose_variable(
    names: Sequence[str],
    likely: Sequence[str],
    wanted: str | None,
    noun: str,
    sought: str = "graph",
) -> str:
    """Return the variable, sheet or member to read: the `wanted` one, or the only likely one."""
    if wanted in names:
        return str(wanted)
    if wanted is None and len(likely) == 1:
        return likely[0]
    if wanted is not None:
        problem = f"there is no {noun} {wanted!r}"
    else:
        problem = f"{'more than one' if likely else 'no'} {noun} looks like the {sought}"
    raise ValueError(
        f"{problem}; choose one with {option('variable')} from: {listed(names, 40) or 'none'}"
    )


class LayerChoice:
    """The layer or the graph that `variable` asks for, and the layers that a reader has met."""

    def __init__(self, wanted: str | None) -> None:
        self.wanted = wanted
        self.met: dict[str, None] = {}

    def take(self) -> str | None:
        """Return the wanted name, for a reader in whose format it names a variable or a sheet."""
        wanted, self.wanted = self.wanted, None
        return wanted

    def choose_graph(self, names: Sequence[str]) -> int:
        """Find which of a file's graphs to read.

        If it has one, `variable` is left to choose a layer.
        """
        if not names:
            raise ValueError("it holds 0 graphs; check that it is the right file")
        if len(names) == 1 and self.wanted != names[0]:
            return 0
        if self.wanted is None:
            raise SeveralGraphs(names)
        return names.index(choose_variable(names, names, self.take(), "graph"))

    def wants(self, name: str) -> bool:
        self.met[name] = None
        return self.wanted in (None, name)
