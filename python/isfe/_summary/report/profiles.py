"""The report's picture of the groups' profiles over the columns of a table."""

from typing import Any

import numpy as np

from isfe._summary.fitted import Fitted
from isfe._summary.report.tables import rounded

MOST_PROFILED = 60  # groups, and columns


def profiles_data(fitted: Fitted) -> dict[str, Any] | None:
    """Collect the largest groups' leads in all columns, or of many in those that mark them."""
    if (markers := fitted.markers) is None:
        return None
    real = [group for group, own in enumerate(fitted.members) if not fitted.is_isolated[own[0]]]
    groups = sorted(sorted(real, key=lambda each: -len(fitted.members[each]))[:MOST_PROFILED])
    columns = list(range(len(markers.column_names)))
    if len(columns) > MOST_PROFILED // 2:
        depth = max(1, MOST_PROFILED // max(1, len(groups)))
        columns = list(dict.fromkeys(j for each in groups for j in markers.columns[each][:depth]))
    if len(groups) < 2 or not columns:
        return None
    return {
        "groups": groups,
        "titles": [markers.column_name(j) for j in columns],
        "leads": rounded(markers.contrasts.effects[np.ix_(groups, columns)].T),
    }
