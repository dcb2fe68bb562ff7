"""The one object from which a fit's text, tables, files and report all come."""

from functools import cached_property
from html import escape
from typing import Any

import pandas

from isfe._base.atomic import atomic_file
from isfe._base.types import PathLike
from isfe._base.wording import under_headings
from isfe._estimators.base import GraphonEstimator
from isfe._estimators.pooled.estimator import PooledGraphon
from isfe._summary.account import Account, Run
from isfe._summary.fit_account import FitAccount
from isfe._summary.fitted import Fitted
from isfe._summary.pooled_account import PooledAccount

NOTEBOOK_HEIGHT = 720  # pixels of the frame that holds the report


class Summary:
    """What a fit found in a graph, as `summarize` returns it.

    Printed, it gives the findings in words. A notebook shows its report.
    """

    _account: Account

    @cached_property
    def _html(self) -> str:
        return self._account.html()

    def __repr__(self) -> str:
        return under_headings(self._account.lines)

    def _repr_html_(self) -> str:
        return (
            f'<iframe title="isfe report" sandbox="allow-scripts" srcdoc="{escape(self._html)}" '
            f'style="width: 100%; height: {NOTEBOOK_HEIGHT}px; border: 0"></iframe>'
        )

    def to_frame(self) -> Any:
        """Return a table with a row for each vertex, in the fit's order.

        Returns
        -------
        pandas.DataFrame
            Its `name`, `group`, `group_confidence`, `class`, `class_confidence`, `position` and
            `degree`, and then its attributes. A column that the method lacks is empty.
        """
        return pandas.DataFrame(self._account.vertex_columns())

    def group_frame(self) -> Any:
        """Return a table with a row for each group.

        Returns
        -------
        pandas.DataFrame
            Its `group`, `size`, the `density` of edges (or the mean weight) inside it, its
            `mean_degree`, mean `confidence`, `typical_members`, and what it is `marked_by`.
        """
        return pandas.DataFrame(self._account.group_columns())

    def to_html(self, path: PathLike | None = None, *, overwrite: bool = False) -> str:
        """Return the report: one page that works offline.

        Parameters
        ----------
        path : str or path-like, optional
            A file to write it to as well.
        overwrite : bool, default False
            Replace the file if it exists.

        Returns
        -------
        str
            The page.
        """
        if path is not None:
            with atomic_file(path, overwrite) as file:
                file.write(self._html.encode(errors="replace"))
        return self._html


def account_for(graph: Any, fit: GraphonEstimator | PooledGraphon, run: Run) -> Account:
    """Make the account of a fit and its graph, with what is known of the run that made it."""
    if isinstance(fit, PooledGraphon):
        return PooledAccount.of(graph, fit, run)
    if not isinstance(fit, GraphonEstimator):
        raise TypeError(
            f"fit must be a fitted estimator, got {type(fit).__name__}; the graph comes first, as "
            "in summarize(graph, fit)"
        )
    return FitAccount(Fitted.of(graph, fit, run.n_groups), run)


def summarize(
    graph: Any, fit: GraphonEstimator | PooledGraphon, *, n_groups: int | None = None
) -> Summary:
    """Say what a fit found, as the command does: in words, in tables, and as a report.

    Parameters
    ----------
    graph : Graph, Layers or array_like
        What was fitted. If its vertices are in another order, they are aligned by name.
    fit : GraphonEstimator or PooledGraphon
        The fit.
    n_groups : int, optional
        Speak of this many groups, as `regroup` gives them, and not of `groups_`.

    Returns
    -------
    Summary
        Print it, or ask it for `to_frame`, `group_frame` or `to_html`.

    Examples
    --------
    >>> graph = isfe.sample(isfe.graphons.planted(3), 600, random_state=0).graph
    >>> summary = isfe.summarize(graph, isfe.AutoISFE(random_state=0).fit(graph))
    >>> summary.group_frame()["density"].round(1).tolist()
    [0.7, 0.7, 0.7]
    """
    summary = Summary()
    summary._account = account_for(graph, fit, Run(n_groups=n_groups))
    return summary
