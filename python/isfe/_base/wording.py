"""Wording that depends on the front end: Python has options, where the command has flags.

A message names an option through `option`, and the front end that is running spells it.
"""

import re
import textwrap
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any

_RENAMED_FLAGS = {
    "attributes": "own-attributes",
    "n_classes": "classes",
    "n_groups": "groups",
    "n_threads": "threads",
    "overwrite": "force",
}
LONGEST_TEXT = 60  # in bytes of UTF-8
_speaks_in_flags = ContextVar("speaks_in_flags", default=False)


@contextmanager
def speaking_in_flags() -> Iterator[None]:
    """Have the messages that are made inside it speak to a user of the command."""
    token = _speaks_in_flags.set(True)
    try:
        yield
    finally:
        _speaks_in_flags.reset(token)


def phrase(python: str, command: str) -> str:
    """Choose, of two ways to say a thing, the one for the front end that is running."""
    return command if _speaks_in_flags.get() else python


def _as_flag(name: str, value: Any) -> str:
    """Spell a Python option and its value as a flag of the command."""
    flag = _RENAMED_FLAGS.get(name, name.replace("_", "-"))
    if value is None or isinstance(value, bool):
        return f"--no-{flag}" if value is False else f"--{flag}"
    if isinstance(value, tuple | list):
        value = ",".join(map(str, value))
    is_plain = not isinstance(value, str) or re.fullmatch(r"\w[\w,-]*", value)
    return f"--{flag} {value if is_plain else repr(value)}"


def option(name: str, value: Any = None) -> str:
    """Spell an option with any value: `weight=False` in Python, and `--no-weight` in a shell."""
    return phrase(f"{name}={'' if value is None else repr(value)}", _as_flag(name, value))


def under_headings(lines: Iterable[tuple[str, str]]) -> str:
    """Format paragraphs for a terminal, each with its heading in the margin."""
    return "\n".join(
        textwrap.fill(
            text,
            100,
            initial_indent=f"{heading:<8} ",
            subsequent_indent=" " * 9,
            break_on_hyphens=False,
            break_long_words=False,
        )
        for heading, text in lines
    )


def shown_text(name: Any) -> str:
    """Shorten a name for a page, and blank out its control characters."""
    whole = str(name).encode(errors="replace")
    shown = whole[:LONGEST_TEXT].decode(errors="ignore") + "\u2026" * (len(whole) > LONGEST_TEXT)
    return shown if shown.isprintable() else "".join(c if c.isprintable() else " " for c in shown)
