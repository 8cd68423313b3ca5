"""The pages, in real browsers with no network, at the widths of a desk and of a phone."""

import csv
import re
import shutil
from itertools import combinations, product

import numpy as np
import pytest
from PIL import Image

from report.firefox import FIREFOX, drawn_by_firefox
from report.made_up import HOSTILE, hostile_rows, records, row, shown, tuned
from report.test_report import compile_latex
from sscbench.analysis.comparison import compare
from sscbench.report.pages import to_html
from sscbench.report.view import View
from support import sscbench, subspaces

sync_api = pytest.importorskip("playwright.sync_api", reason="needs Playwright")
CHROMIUM = shutil.which("chromium") or shutil.which("chromium-browser")
pytestmark = [pytest.mark.slow, pytest.mark.skipif(not CHROMIUM, reason="needs Chromium")]
LARGE_POINTS = "chart.data.filter(t => t.marker?.size > 9).map(t => t.y[0])"
METHODS = ["tsc", "lsr", "auto", "lrr"]
DATASETS = ["orl", "umist", "ar", "usps", "digits", "tdt2", "letter", "coil20", "keck"]
# Rounding makes ties, and the shift makes the third method the best.
SCORES = (0.6 * np.random.default_rng(0).random((4, 9, 3))).round(1) + np.c_[[0, 0, 0.4, 0]][
    ..., None
]


def result(m, d, step):
    """Methods take 0.2, 2, 20 and 200 s, and the last does not finish on two datasets."""
    more = {
        "time_total": 0.2 * 10**m,
        "nmi": 0.1 * (4 - m) + 0.01 * d,
        "command": f"run {m} {d} {step}",
    }
    if m == 3 and d < 2:
        more = {"status": "timeout", "provenance": {"time_limit": 300}}
    return tuned(METHODS[m], DATASETS[d], step, float(SCORES[m, d, step]), **more) | {
        "is_designed_here": m == 2
    }


ROWS = [result(*place) for place in np.ndindex(SCORES.shape)]


@pytest.fixture(scope="module")
def browser():
    with sync_api.sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=CHROMIUM)


@pytest.fixture(params=[(1280, 800), (390, 720)], ids=["desk", "phone"])
def opened(browser, request):
    faults, size = [], dict(zip(["width", "height"], request.param, strict=True))
    context = browser.new_context(
        offline=True, viewport=size, permissions=["clipboard-read", "clipboard-write"]
    )

    def open_page(file, address=""):
        page = context.new_page()
        page.on("pageerror", faults.append)
        page.on("dialog", faults.append)
        page.on("request", lambda r: r.url[:4] == "http" and faults.append(r.url))
        page.goto(file.as_uri() + address)
        page.wait_for_function("!window.chart || !!chart.on")
        assert page.evaluate("document.documentElement.scrollWidth") <= size["width"]
        return page

    yield open_page
    context.close()
    assert faults == []


def written(folder, rows, **view):
    (folder / "page.html").write_text(to_html(records(rows), View(**view)), "utf-8")
    return folder / "page.html"


@pytest.fixture(scope="module")
def results(tmp_path_factory):
    return written(tmp_path_factory.mktemp("results"), ROWS)


def lines(page, section):
    found = page.locator(f"#{section} tbody tr").all_inner_texts()
    return [[cell.strip() for cell in line.split("\t")] for line in found]


def is_on_first_screen(page, locator):
    box, size = locator.bounding_box(), page.viewport_size
    return box["y"] + box["height"] <= size["height"] and box["x"] + box["width"] <= size["width"]


def test_the_first_screen_has_the_result_its_caveat_and_its_time(opened, results):
    page = opened(results)
    assert page.inner_text("#verdict").startswith("autoᵃ ranks first")
    assert "auto: sscbench's own, designed with the labels" in page.inner_text("#caveats")
    name, mean, time = page.locator("#ranking tbody tr >> nth=0 >> th, td").all()[:3]
    assert (name.inner_text(), time.inner_text()) == ("auto", "20.0")
    assert all(
        is_on_first_screen(page, part) for part in (page.locator("#caveats"), name, mean, time)
    )


@pytest.mark.parametrize(
    ("metric", "selection"), [("accuracy", "oracle"), ("time_total", "default")]
)
def test_its_ranks_and_tests_are_those_of_compare(opened, results, metric, selection):
    arranged = shown(ROWS, select=selection)
    found = compare(arranged, arranged.figures(View(), [metric])[0])
    page = opened(results, f"#metric={metric}&selection={selection}")
    standings = page.evaluate(
        "view.ranking.standings.map(s => [s.method, s.mean, s.rank, s.radius, s.isApart])"
    )
    assert standings == [
        [s.method, *map(pytest.approx, (s.mean, s.rank, s.interval[1] - s.mean)), s.apart]
        for s in found.standings
    ]
    for pair in found.pairs:
        page.select_option("#a", pair.a)
        page.select_option("#b", pair.b)
        said = page.inner_text("#duel")
        assert f"on {pair.wins} dataset" in said
        wanted = [pair.p, pair.p_adjusted, *[pair.p_finished] * (pair.n_finished < len(DATASETS))]
        found_p = re.findall(r"(?:p =|, or) (\d+(?:\.\d+)?)", said)
        assert list(map(float, found_p)) == pytest.approx(wanted, rel=0.05)
        assert said.endswith("They differ.") == pair.significant


def test_the_switches_change_everything_and_travel_in_the_address(opened, results):
    page = opened(results)
    for name, value in {
        "metric": "nmi",
        "field": "faces",
        "cost": "3",
        "selection": "oracle",
    }.items():
        page.select_option(f"#{name}", value)
    page.click("#ranking th >> text=Method")
    page.click("#share")
    sent = opened(results, "#" + page.evaluate("navigator.clipboard.readText()").partition("#")[2])
    assert [(name, mean[:5]) for name, mean, *_ in lines(sent, "ranking")] == [
        ("lsr", "31.00"),
        ("tsc", "41.00"),
    ]
    assert lines(sent, "cells") == [
        ["tsc", "40.00", "41.00", "42.00"],
        ["lsr", "30.00", "31.00", "32.00"],
    ]
    assert sent.evaluate(LARGE_POINTS) == pytest.approx([41, 31])
    assert "field facesselection: oracle" in sent.text_content("#chart .gtitle")
    sent.select_option("#dataset", "ar")
    assert [line[1] for line in lines(sent, "ranking")] == ["32.00", "42.00"]


def test_a_table_is_exported_with_its_conditions(opened, tmp_path):
    page = opened(
        written(
            tmp_path, [*ROWS, *(r | {"dataset": HOSTILE} for r in ROWS if r["dataset"] == "ar")]
        )
    )

    def exported(name):
        with page.expect_download() as download:
            page.click(f"[data-export='{name}']")
        return download.value.path().read_text(encoding="utf-8")

    cells = list(csv.DictReader(exported("cells csv").splitlines()))
    assert [float(c["figure"]) for c in cells[:9]] == pytest.approx(100 * SCORES[0, :, 0])
    assert cells[9]["column"] == f"'{HOSTILE}"
    tables = [exported(f"{name} tex") for name in ("ranking", "pair", "cells")]
    for text in (cells[0]["conditions"], *tables):
        assert "Selection: default" in text
        assert "scores are optimistic" in text
    if shutil.which("pdflatex"):
        compile_latex("".join(tables), tmp_path)


def test_names_are_explained_and_a_cell_gives_its_command(opened, results):
    page = opened(results)
    for name, told in (("tsc", "Heckel, Helmut Bölcskei"), ("usps", "Field: handwriting")):
        page.click(f"#cells button.name >> text={name}")
        assert told in page.inner_text("dialog")
        page.keyboard.press("Escape")
    assert [line[0] for line in lines(page, "cells")] == METHODS
    page.click("#cells td button >> nth=4")
    page.click("dialog th button >> text=tsc[k=2]")
    page.click("dialog >> text=Copy the command")
    assert page.evaluate("navigator.clipboard.readText()") == "run 0 4 2"


def test_the_plot_names_what_it_lacks_and_its_points_lead_to_runs(opened, results):
    page = opened(results)
    assert page.inner_text("#unplotted").endswith(": lrr.")
    assert page.evaluate(LARGE_POINTS) == pytest.approx(100 * SCORES[:3, :, 0].mean(axis=1))
    page.locator("#chart .trace:has(.textpoint) .point").last.click(force=True)
    assert page.inner_text("dialog h2") == "auto"
    assert len(lines(page, "dialog")) == len(DATASETS)


def names_in_the_plot(page):
    """Check that no name covers another name or a selected point, and return the names."""
    boxes = """found => found.map(each => [each.textContent, each.getBoundingClientRect().toJSON()])
        .filter(([, box]) => box.width)"""
    names = page.eval_on_selector_all("#chart .textpoint text", boxes)
    points = page.eval_on_selector_all("#chart .point", boxes)
    points = [(text, box) for text, box in points if box["width"] > 8]
    for (name, a), (other, b) in [*combinations(names, 2), *product(names, points)]:
        across = min(a["right"], b["right"]) - max(a["left"], b["left"])
        down = min(a["bottom"], b["bottom"]) - max(a["top"], b["top"])
        assert min(across, down) < 3, (name, other)  # a box is a little larger than its ink
    return {name for name, _ in names}


def test_names_in_a_crowded_plot_cover_nothing_and_come_back_on_zooming(opened, tmp_path):
    rng = np.random.default_rng(0)
    crowd = [
        row(f"method-{n}", accuracy=rng.uniform(0.6, 0.61), time_total=rng.uniform(1, 1.2))
        for n in range(12)
    ]
    far = [row("quick", accuracy=0.1, time_total=0.01), row("slow", accuracy=0.9, time_total=99)]
    page = opened(written(tmp_path, crowd + far))
    named = names_in_the_plot(page)
    unnamed = set(re.findall(r"method-\d+", page.inner_text("#unnamed")))
    assert unnamed
    assert named == {each["method"] for each in crowd + far} - unnamed
    page.evaluate(
        "Plotly.relayout(chart, {'xaxis.range': [-0.01, 0.09], 'yaxis.range': [59.9, 61.1]})"
    )
    assert names_in_the_plot(page) == {each["method"] for each in crowd}
    assert page.inner_text("#unnamed") == ""
    page.select_option("#cost", "0.1")
    assert names_in_the_plot(page) == {"quick"}


def test_a_first_click_on_a_heading_puts_the_best_first(opened, results):
    page = opened(results)
    for heading, best in (("Time (s)", "tsc"), ("Average rank", "auto"), ("Mean", "auto")):
        page.click(f"#ranking th >> text={heading}")
        assert lines(page, "ranking")[0][0] == best


def test_the_keyboard_reaches_a_run_in_few_steps_and_the_theme_is_followed(opened, results):
    page = opened(results, "#metric=nmi")
    assert page.locator(":is(a, button, select, summary):not([tabindex='-1'])").count() < 45
    for key in ["Tab"] * 3 + ["Enter", "Tab", "ArrowDown", "ArrowDown", "ArrowRight", "Enter"]:
        page.keyboard.press(key)
    assert page.inner_text("dialog h2") == "lsr on orl"
    assert page.url.endswith("#metric=nmi")
    page.emulate_media(color_scheme="dark")
    page.wait_for_function("chart.layout.paper_bgcolor === '#15181c'")


def test_failures_are_shown_and_break_nothing(opened, tmp_path):
    failed = [row(m, status="error", message="It broke.") for m in "ab"]
    assert "no figure to rank" in opened(written(tmp_path, failed)).inner_text("#verdict")
    page = opened(written(tmp_path, [row("a", seed=1), row("a", seed=2), failed[0]]))
    assert "(2/3)" in lines(page, "cells")[0][1]
    page.click("#cells td button")
    assert "It broke." in page.inner_text("dialog details >> nth=0")


def test_names_stay_text(opened, tmp_path):
    page = opened(written(tmp_path, hostile_rows(), caption=HOSTILE))
    assert "<script>alert(1)</script>" in page.inner_text("h1")
    page.select_option("#dataset", index=1)
    # On a phone the name has no room in the plot, and stands below it.
    assert "<script>alert(1)</script>" in page.text_content("#chart .textpoint, #unnamed")
    page.locator("#cells td button").first.click()
    assert "<script>alert(1)</script>" in page.inner_text("dialog pre")


@pytest.fixture(scope="module")
def scene(tmp_path_factory):
    """A cube of three bands of rows, with one odd pixel that the drawn sample does not hold."""
    folder, (X, y) = tmp_path_factory.mktemp("scene"), subspaces(size=200)
    X[odd := 5 * 20 + 14] = np.random.default_rng(1).normal(size=20)
    assert odd not in np.random.default_rng(0).choice(600, 150, replace=False)
    np.savez(folder / "cube.npz", cube=X.reshape(30, 20, 20), gt=1 + y.reshape(30, 20))
    sscbench(
        "cluster", "cube.npz", "-k3", "-mauto", "--sample=150", "--report=page.html", cwd=folder
    )
    return folder / "page.html"


def test_a_clustering_has_its_verdict_first_and_its_odd_pixels_on_the_map(opened, scene):
    page = opened(scene)
    stability, _, agreement = page.locator(".verdict").all()
    assert stability.inner_text().startswith("Stability")
    assert "the data's own labels" in agreement.inner_text()
    assert is_on_first_screen(page, agreement)
    name, letter, cluster, confidence, score = lines(page, "odd")[0]
    assert (name, letter, cluster in "012") == ("row 6, column 15", "O1", True)
    assert float(score) < -0.5 < 0 <= float(confidence)
    pin, whole = (
        page.locator(part).first.bounding_box() for part in (".pin:has-text('O1')", ".map img")
    )
    assert int(20 * (pin["x"] + pin["width"] / 2 - whole["x"]) / whole["width"]) == 14
    assert int(30 * (pin["y"] + pin["height"] / 2 - whole["y"]) / whole["height"]) == 5


@pytest.fixture(scope="module")
def pictures(tmp_path_factory):
    folder, rng = tmp_path_factory.mktemp("pictures"), np.random.default_rng(0)
    (folder / "faces").mkdir()
    for n in range(41):
        pixels = (
            rng.integers(0, 255, (8, 8)) if n == 40 else np.roll(np.eye(8), n % 2, 0) * (100 + n)
        )
        Image.fromarray((pixels + rng.integers(0, 2, (8, 8))).astype(np.uint8)).save(
            folder / f"faces/p{n}.png"
        )
    sscbench("cluster", "faces", "-k2", "-mtsc", "--report=page.html", cwd=folder)
    return folder / "page.html"


def test_odd_pictures_stand_beside_their_ids(opened, pictures):
    page = opened(pictures)
    assert lines(page, "odd")[0][0] == "p40.png"
    assert page.locator("#odd tbody img").first.get_attribute("alt") == "Sample p40.png"


@pytest.mark.skipif(not FIREFOX, reason="needs Firefox")
def test_firefox_draws_each_page(results, scene, tmp_path):
    for file, wanted in ((results, "#chart .point"), (scene, ".pin")):
        assert drawn_by_firefox(file, wanted, tmp_path / file.parent.name) > 0
