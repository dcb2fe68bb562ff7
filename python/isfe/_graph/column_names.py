"""What a column's name suggests that it holds. The name alone never decides."""

import re
from typing import Any, Literal, TypeAlias

Role: TypeAlias = Literal["ids", "numbering", "dates", "positions", "labels", "totals"]

LAST_WORDS: dict[Role, str] = {
    "ids": "id ids idx name key barcode accession entrez entrezgene cid taxid otu row zip zipcode "
    "unnamed subject patient participant sample gene probe user customer item student",
    "numbering": "no nr num number index code",
    "dates": "date time timestamp datetime year month day week epoch dob",
    "positions": "chr chrom chromosome start end stop pos position bp strand tss",
    "labels": "class label labels target cluster group batch species type category sex gender "
    "outcome status y",
    "totals": "total totals sum",
}
"""For each role, the words in which the name of such a column ends."""
ROLE_OF_WORD = {word: role for role, words in LAST_WORDS.items() for word in words.split()}
WORD_IN_NAME = re.compile(r"[A-Z]+(?![a-z])|[A-Z]?[a-z]+|\d+")


def words_of(name: Any) -> list[str]:
    """Split a name such as "SourceUser" or "dst_host" into its words, in lower case."""
    return [word.lower() for word in WORD_IN_NAME.findall(str(name).replace("IDs", "ID"))]


def suggested_role(name: Any) -> Role | None:
    """Look up the role that a column's name suggests. A rate, as "hours_per_week", has none."""
    text, words = str(name).strip(), words_of(name)
    if text in ("", "#") or text.startswith(("Unnamed: ", "__index")):
        return "ids"
    return ROLE_OF_WORD.get(words[-1]) if words and "per" not in words else None
