"""The options of `read_graph`, as the readers see them."""

from collections.abc import Sequence
from dataclasses import dataclass, fields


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

    def allow(self, kind: str, *names: str) -> None:
        """Refuses the options that this kind of file would silently ignore."""
        for option in fields(self):
            value = getattr(self, option.name)
            if value is not None and option.name not in (*names, "format", "threshold", "variable"):
                raise ValueError(
                    f"{option.name}={value!r} does not apply to {kind}; "
                    "leave it out, or pass format="
                )


def choose_variable(
    names: Sequence[str], likely: Sequence[str], wanted: str | None, noun: str
) -> str:
    """The variable, sheet or member to read: the `wanted` one, or the only likely one."""
    if wanted in names:
        return str(wanted)
    if wanted is None and len(likely) == 1:
        return likely[0]
    if wanted is not None:
        problem = f"there is no {noun} {wanted!r}"
    else:
        problem = f"{'more than one' if likely else 'no'} {noun} looks like the graph"
    raise ValueError(
        f"{problem}; choose one with variable= (--variable) from: {', '.join(names) or 'none'}"
    )
