"""Names as a summary shows them."""

from typing import Any

LONGEST_TEXT = 60  # in bytes of UTF-8


def shown_text(name: Any) -> str:
    """A name that is short enough for the page, and has no control characters."""
    whole = str(name).encode(errors="replace")
    shown = whole[:LONGEST_TEXT].decode(errors="ignore") + "\u2026" * (len(whole) > LONGEST_TEXT)
    return shown if shown.isprintable() else "".join(c if c.isprintable() else " " for c in shown)
