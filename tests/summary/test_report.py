"""report.html, in a real browser."""

import csv
import itertools
import re
import shutil

import numpy as np
import pytest

import isfe
from helpers import draw_blocks
from isfe._cli.main import main
from isfe._graph.graph import contents_of, graph_of
from isfe._summary.report.matrix import _count_below

HOSTILE = "</script><img src=x onerror=alert(1)>"
HOSTILE_LAYER = "<b>REPORT_DATA & '\"</b>"
NAMES = [HOSTILE, "Zo\u00eb", "W" * 200, *(f"v{i}" for i in range(3, 40))]
SCREENS = {
    "desk": {"viewport": {"width": 1200, "height": 1100}},
    "phone": {"viewport": {"width": 360, "height": 740}, "has_touch": True, "color_scheme": "dark"},
}


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    """One layer has two cliques of 20 less one arc, and the other all arcs one way between them."""
    folder, halves = tmp_path_factory.mktemp("private-folder"), (NAMES[:20], NAMES[20:])
    inside = [pair for half in halves for pair in itertools.permutations(half, 2)][1:]
    rows = [(*pair, "inside") for pair in inside]
    rows += [(*pair, HOSTILE_LAYER) for pair in itertools.product(*halves)]
    with (folder / "g.csv").open("w", newline="", encoding="utf-8") as file:
        csv.writer(file).writerows([("source", "target", "layer"), *rows])
    options = ["--layers", "--directed", "--layer-column", "layer", "--out", str(folder / "out")]
    assert main(["fit", str(folder / "g.csv"), *options]) == 0
    return folder / "out"


@pytest.fixture(scope="module")
def browser():
    playwright = pytest.importorskip("playwright.sync_api")
    if not (chromium := shutil.which("chromium-headless-shell") or shutil.which("chromium")):
        pytest.skip("needs Chromium")
    with playwright.sync_playwright() as driver:
        yield driver.chromium.launch(executable_path=chromium)


@pytest.fixture(scope="module", params=SCREENS)
def tab(request, browser):
    """Opening one takes longer than a test, so each test only loads the report afresh."""
    tab = browser.new_page(offline=True, **SCREENS[request.param])
    tab.is_phone, tab.problems = request.param == "phone", []
    tab.on("pageerror", lambda error: tab.problems.append(error))
    tab.on("dialog", lambda dialog: tab.problems.append(dialog))
    yield tab
    tab.close()


@pytest.fixture
def page(tab, folder):
    page = tab
    page.problems.clear()
    page.goto((folder / "report.html").as_uri())
    page.wait_for_selector("body[data-ready]")
    yield page
    assert page.evaluate("document.documentElement.scrollWidth <= innerWidth")
    assert page.locator("img, b:not(#vertex b)").count() == 0
    assert not page.problems


def point(page, down, across):
    box = (canvas := page.locator("#matrix")).bounding_box()
    position = {"x": 0.97 * across * box["width"], "y": (0.03 + 0.97 * down) * box["height"]}
    (canvas.tap if page.is_phone else canvas.hover)(position=position)
    return page.inner_text("#pointed")


def colour(page, down, across):
    place = f"0.97 * {across} * canvas.width, (0.03 + 0.97 * {down}) * canvas.width"
    return page.evaluate(f"() => [...context.getImageData({place}, 1, 1).data.slice(0, 3)]")


def test_the_file_is_offline_and_has_the_input_s_name_but_not_its_path(folder):
    text = (folder / "report.html").read_text(encoding="utf-8")
    assert '"g.csv"' in text
    assert not re.search(r"https?://(?!www\.w3\.org/2000/svg)|private-folder", text)


def test_the_pointer_and_the_layer_switch(page):
    assert "40 vertices fall into 2 groups of 20 and 20" in page.inner_text("#findings")
    assert re.search(r"\u2192.*: edge; probability about (1|0\.9)", point(page, 0.61, 0.91))
    assert re.search(r": no edge; probability about 0(\.0|$)", point(page, 0.11, 0.91))
    is_edge_lighter = colour(page, 0.66, 0.86)[0] > colour(page, 0.16, 0.86)[0]
    assert is_edge_lighter == page.is_phone  # which is in dark mode
    page.select_option("#layer", HOSTILE_LAYER)
    assert ": no edge" in point(page, 0.61, 0.91)
    across = sorted(": edge" in point(page, *place) for place in [(0.11, 0.91), (0.91, 0.11)])
    assert across == [False, True]


def test_the_densities_are_charted_across_the_layers(page):
    charts = page.locator("#charts svg").evaluate_all("all => all.map((x) => x.ariaLabel)")
    assert sorted(each.partition(": ")[2] for each in charts) == ["0, 1", "1, 0", "1, 0"]


def test_a_search_shows_a_vertex_and_leads_to_its_likeliest_link(page):
    page.fill("#search", "nobody")
    assert "No vertex" in page.inner_text("#matches")
    page.fill("#search", "<IMG")
    page.press("#search", "Enter")
    assert re.match(
        rf"{re.escape(HOSTILE)}: .* group \d, class \d, 38 arcs out and 19 in",
        page.inner_text("#vertex"),
    )
    page.locator("#vertex button").first.click()
    assert page.inner_text("#vertex b") == "Zo\u00eb"
    page.fill("#search", "zoe")
    assert page.inner_text("#matches") == "Zo\u00eb"
    page.fill("#search", "www")
    page.press("#search", "Enter")
    assert page.inner_text("#vertex b").endswith("W\u2026")


def test_the_keyboard_marks_a_group_moves_the_cursor_and_zooms(page):
    plain = colour(page, 0.16, 0.16), colour(page, 0.66, 0.86)
    page.locator("#groups button").first.press("Enter")
    assert colour(page, 0.16, 0.16) != plain[0]
    assert colour(page, 0.66, 0.86) == plain[1]
    for key in "ArrowRight", "ArrowRight", "ArrowRight":
        page.keyboard.press(key)
    assert re.search(r"\(group 0\) \u2192 .* \(group 0\)", page.inner_text("#pointed"))
    page.keyboard.press("Shift+ArrowDown")
    assert re.search(r"\(group 1\) \u2192 .*: no edge", page.inner_text("#pointed"))
    for key in "Shift+ArrowUp", "+", "+":
        page.keyboard.press(key)
    assert "group 1" not in point(page, 0.9, 0.8)


def test_the_buttons_step_through_the_cuts_that_regroup_gives(tab, tmp_path):
    graph = draw_blocks(np.arange(600) % 40, 0.8, 0.004)
    fit = isfe.AutoISFE(random_state=0).fit(graph)
    isfe.summarize(graph, fit).to_html(tmp_path / "report.html")
    tab.goto((tmp_path / "report.html").as_uri())
    tab.wait_for_selector("body[data-ready]")

    def shown_sizes():
        return list(map(int, tab.locator("#groups td:nth-child(2)").all_inner_texts()))

    tab.click("#fewer-groups")
    assert shown_sizes() == np.bincount(fit.regroup(fit.groups_.max())).tolist()
    tab.fill("#group-count", "3")
    tab.press("#group-count", "Enter")
    tab.click("#more-groups")
    assert shown_sizes() == np.bincount(fit.regroup(4)).tolist()
    shown = float(tab.locator("#groups-densities td").first.inner_text())
    assert shown == pytest.approx(isfe.quotient(graph, fit.regroup(4)).values[0, 0], rel=0.06)
    assert not tab.problems


@pytest.mark.parametrize("n_limits", [0, 1, 2, 7, 8, 254])
def test_cells_find_their_levels_as_by_searchsorted(n_limits):
    rng = np.random.default_rng(n_limits)
    limits = np.sort(rng.normal(size=n_limits))
    values = np.append(limits, 2 * rng.normal(size=1000))
    assert np.array_equal(_count_below(limits, values), np.searchsorted(limits, values))


@pytest.mark.parametrize("n", [4096, 4097])
def test_the_report_of_noise_with_long_names_stays_under_10_mb(n, scratch):
    graph = isfe.sample(isfe.graphons.constant(), n, random_state=0).graph
    graph = graph_of(contents_of(graph), [f"{i:04}" + "<" * 300 for i in range(n)])
    isfe.summarize(graph, isfe.ISFE(min_classes=200).fit(graph)).to_html(scratch / "report.html")
    assert (scratch / "report.html").stat().st_size < 10**7
