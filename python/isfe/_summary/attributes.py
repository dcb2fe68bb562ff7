"""What a fit made of the vertices' attributes, in words."""

from collections.abc import Mapping

from isfe._base.wording import phrase
from isfe._summary.findings import MOST_SAID, in_a_row
from isfe._summary.fitted import Fitted


def _fractions(fractions: Mapping[str, float], digits: int = 0) -> str:
    said = [
        f"{column_name} ({fraction:.{digits}%})"
        for column_name, fraction in fractions.items()
        if fraction
    ]
    return in_a_row(said[:MOST_SAID]) if said else ""


def attribute_findings(fitted: Fitted) -> list[tuple[str, str]]:
    """Find which attributes line up with the groups."""
    if not fitted.attributes or fitted.groups is None:
        return []
    if not fitted.lined_up:
        return [("found", "No attribute lines up with the groups beyond chance.")]
    text = (
        f"The groups, which come from the edges alone, line up with {_fractions(fitted.lined_up)}; "
        "that is the share of each one's variation that they explain beyond chance."
    )
    return [("found", text)]


def attribute_uses(fitted: Fitted) -> list[tuple[str, str]]:
    """Say what the attributes did for the predictions, and which of them a saved fit holds."""
    said = []
    if (own := fitted.result.choices.attribute_gains) is not None:
        gains = _fractions(own, 1)
        way = phrase("isfe.regress", "isfe regress")
        said.append(
            f"log loss at held-out pairs falls with {gains}"
            if gains
            else f"the attributes predict no more than the edges already imply; {way} estimates "
            "their effects"
        )
    if gains := _fractions(fitted.result.cold_start_gains):
        said.append(f"at hardly observed vertices it falls with {gains}")
    if used := fitted.result.used_attributes:
        said.append(f"{phrase('a saved fit', 'fit.isfe')} holds {in_a_row([*used])}, and the edges")
    return [("table", "; ".join(said))] if said else []
