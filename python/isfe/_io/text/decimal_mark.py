"""Whether 3,400 is 3400 or 3.4. The other numbers of a file decide, or else its separator."""

from collections.abc import Iterable

from isfe import _core
from isfe._base.wording import option
from isfe._graph.simplify import counted
from isfe._graph.text_numbers import OTHER_MARK, has_thousands, shown_marks


class DecimalMark:
    """A choice of the mark from a file's first numbers, which is checked against all of them."""

    def __init__(self, cells: Iterable[str], separator: str, given: str | None) -> None:
        distinct = set(cells)
        shown = shown_marks(distinct)
        by_numbers = "," if "," in shown else "." if "." in shown else None
        # Spreadsheets put semicolons between the fields only where the comma is the decimal mark.
        is_doubtful = any(has_thousands(distinct, mark) for mark in OTHER_MARK)
        self.mark = given or by_numbers or ("," if separator == ";" and is_doubtful else ".")
        self.thousands = OTHER_MARK[self.mark]
        self._is_given, self._is_sure = given is not None, bool(by_numbers) or separator == ","

    def apply(self, rule: _core.WeightRule) -> _core.WeightRule:
        """Have a parser's rule skip the mark between thousands."""
        rule.thousands = self.thousands
        return rule

    def check(self, n_thousands: int, n_contrary: int, notes: list[str]) -> None:
        """Refuse a doubtful reading, or note a sure one, if any numbers had thousands.

        `n_contrary` numbers could only be read with the other mark.
        """
        if not n_thousands or self._is_given:
            return
        if n_contrary or not self._is_sure:
            raise ValueError(
                f"the {self.thousands!r} in its numbers may mark thousands or decimals; pass "
                f"{option('decimal', '.')} if 3,400 is 3400, or {option('decimal', ',')} if it is "
                "3.4"
            )
        notes.append(
            f"read the {self.thousands!r} in {counted(n_thousands, 'number')} as thousands "
            f"({option('decimal', self.thousands)} reads it as the decimal mark)"
        )
