"""What is drawn around and over a matrix: groups, class borders, names and notes."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib import font_manager as fonts
from matplotlib.colors import to_rgba_array
from matplotlib.patches import Patch

from isfe._base.checks import warn_of_input
from isfe._base.types import Int32s
from isfe._graph.attributes import Attribute
from isfe._groups.table import short
from isfe.plot._layout import Layout

# Paul Tol's muted and light schemes, which the colour-blind can tell apart, and two greys.
COLOURS = (
    "#332288 #cc6677 #44aa99 #ddcc77 #88ccee #882255 #117733 #999933 #aa4499 #ee8866 "
    "#77aadd #bbcc33 #ffaabb #44bb99 #eedd88 #99ddff #aaaa00 #664422 #555555 #bbbbbb"
).split()
UNOBSERVED_COLOUR = "#f6d9a8"
BORDER_COLOUR = "#1f77b4"
MOST_NAMES = 110  # a side; more would be under 3 points high in a usual figure
LONGEST_NAME = 26
MOST_RULED = 12  # more lines hide what they divide
MOST_IN_LEGEND = 13
STRIP = 0.022  # of the picture's side
NUMBERED_FRACTION = 0.025  # a narrower group has no room for its number


def colour_of(group: int) -> str:
    """Choose a group's colour. Many groups take them in turn, so that neighbours differ."""
    return COLOURS[group % len(COLOURS)]


def _warn_of_missing_letters(texts: Sequence[str]) -> None:
    """Warn if no font in use has some of the letters of these texts."""
    if not (letters := {each for each in "".join(texts) if not each.isascii()}):
        return
    for family in fonts.FontProperties().get_family():
        font = fonts.get_font(fonts.findfont(fonts.FontProperties(family=[family])))
        letters = {each for each in letters if not font.get_char_index(ord(each))}
    if letters:
        warn_of_input(
            f"the picture's font lacks letters of the names, such as {min(letters)!r}; add a font "
            "that has them to font.family in matplotlib's settings"
        )


def has_names(side: Layout) -> bool:
    """Tell whether a side has names, and few enough to show."""
    return len(side.order) <= MOST_NAMES and side.names != range(len(side.names))


def _name_vertices(side: Layout, axis: Any, **style: Any) -> None:
    """Label an axis with the vertices' names, if they fit."""
    n, ends = len(side.order), side.ends
    if not has_names(side):
        return
    names = [str(side.names[i])[:LONGEST_NAME] for i in side.order]
    _warn_of_missing_letters(names)
    style |= {"fontsize": min(7, 330 / n), "parse_math": False, "usetex": False}
    axis.set_ticks((ends[:-1] + ends[1:]) / 2, names, **style)


def _draw_strip(ax: Any, side: Layout, colours: Any, is_top: bool, offset: float = 0) -> None:
    """Draw a strip above or to the right of the matrix, with an RGBA colour for each vertex."""
    chunk = colours[side.order[side.places_at(1000)]]
    near, far = (offset + 0.3) * STRIP, (offset + 1.3) * STRIP
    extent = (0, 1, -near, -far) if is_top else (1 + near, 1 + far, 1, 0)
    ax.imshow(chunk[None] if is_top else chunk[:, None], extent=extent, clip_on=False)
    ax.set(xlim=(0, 1), ylim=(1, 0))


def _mark_groups(ax: Any, side: Layout, groups: Int32s, is_top: bool) -> None:
    """Draw a numbered strip of the groups' colours along one side."""
    palette = to_rgba_array([colour_of(each) for each in range(groups.max() + 1)])
    _draw_strip(ax, side, palette[groups], is_top)
    values, ends = side.runs(groups)
    for group, low, high in zip(values, ends, ends[1:], strict=False):
        if high - low >= NUMBERED_FRACTION:
            middle, ink = (low + high) / 2, "k" if palette[group, :3].mean() > 0.55 else "w"
            place = (middle, -0.75 * STRIP) if is_top else (1 + 0.8 * STRIP, middle)
            ax.text(*place, str(group), color=ink, size=6, ha="center", va="center")


def _attribute_colours(attribute: Attribute) -> tuple[Any, list[tuple[str, Any]]]:
    """Return an RGBA colour for each vertex, and a legend's words and colours.

    The unknown are white.
    """
    known = attribute.values[attribute.is_known]
    if attribute.categories is None:
        fractions = np.searchsorted(np.sort(known), attribute.values) / max(1, len(known) - 1)
        colours, steps = colormaps["viridis"](fractions), np.linspace(0, 1, 5 * bool(len(known)))
        legend = [(short(np.quantile(known, each)), colormaps["viridis"](each)) for each in steps]
    else:
        sizes = np.bincount(known.astype(int), minlength=len(attribute.categories))
        commonest = np.sort(np.argsort(-sizes, kind="stable")[:MOST_IN_LEGEND])
        palette = np.tile([0.85, 0.85, 0.85, 1], (len(sizes) + 1, 1))
        palette[commonest] = colormaps["tab20"](
            [*range(0, 20, 2), *range(1, 20, 2)][: len(commonest)]
        )
        legend = [(str(attribute.categories[at])[:LONGEST_NAME], palette[at]) for at in commonest]
        legend += [("others", palette[-1])] * (len(sizes) > MOST_IN_LEGEND)
        colours = palette[attribute.codes]
    colours[~attribute.is_known] = 1
    return colours, legend + [("unknown", "white")] * (not attribute.is_known.all())


def _draw_legend(ax: Any, title: str, entries: list[tuple[str, Any]], below: float) -> None:
    """Draw a legend of colours, whose text is never parsed as mathematics."""
    _warn_of_missing_letters([title, *(words for words, _ in entries)])
    legend = ax.legend(
        [Patch(facecolor=colour, edgecolor="0.5", linewidth=0.3) for _, colour in entries],
        [words for words, _ in entries],
        title=title,
        loc="upper center",
        bbox_to_anchor=(0.5, -below),
        ncols=5,
        fontsize="x-small",
        title_fontsize="small",
        frameon=False,
    )
    for text in legend.get_title(), *legend.get_texts():
        text.set_parse_math(False)


def _rule(side: Layout, draw: Any) -> None:
    """Draw lines between the classes if they are few and unbroken, or else between the groups."""
    for labels in side.labels, side.groups:
        if labels is not None:
            values, ends = side.runs(labels)
            if len(values) == len(set(values.tolist())) <= MOST_RULED:
                draw(ends[1:-1], 0, 1, colors=BORDER_COLOUR, linewidths=0.5, alpha=0.7)
                return


def mark(ax: Any, layout: Layout, with_names: bool = True, with_legend: bool = True) -> None:
    """Draw the borders, the strips of groups and of an attribute, names that fit, and notes."""
    rows, cols = layout.sides()[0], layout.sides()[-1]
    for side, is_top in (rows, False), (cols, True):
        _rule(side, ax.vlines if is_top else ax.hlines)
        has_groups = side.groups is not None and bool(np.ptp(side.groups[side.order]))
        if side.groups is not None and has_groups:
            _mark_groups(ax, side, side.groups, is_top)
        if layout.strip:
            _draw_strip(ax, side, _attribute_colours(layout.strip[1])[0], is_top, 1.2 * has_groups)
    if layout.strip and with_legend:
        below = 0.25 if with_names and has_names(cols) else 0.04
        _draw_legend(ax, layout.strip[0], _attribute_colours(layout.strip[1])[1], below)
    ax.tick_params(length=0, left=False, bottom=False)  # first, as it visits every tick
    if with_names:
        _name_vertices(rows, ax.yaxis)
        _name_vertices(cols, ax.xaxis, rotation=90)
    notes = [layout.shrinking]
    if np.ma.is_masked(ax.images[0].get_array()):
        notes.append("Beige pairs were not observed.")
    ax.set_xlabel("\n".join(filter(None, notes)), fontsize="x-small")
