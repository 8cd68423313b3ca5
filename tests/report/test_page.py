"""The HTML page, in a real browser with no network."""

import shutil

import numpy as np
import pytest

from report.made_up import HOSTILE, hostile_rows, records, tuned
from sscbench.report.page import to_html
from sscbench.report.view import View

sync_api = pytest.importorskip("playwright.sync_api", reason="needs Playwright")
CHROMIUM = shutil.which("chromium") or shutil.which("chromium-browser")
pytestmark = pytest.mark.skipif(not CHROMIUM, reason="needs Chromium")
LARGE_POINTS = "chart.data.filter(t => t.marker?.size > 9).map(t => t.y)"


@pytest.fixture
def opened(tmp_path):
    faults = []
    with sync_api.sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=CHROMIUM)
        page = browser.new_page(offline=True)
        page.on("pageerror", faults.append)
        page.on("dialog", faults.append)
        page.on("request", lambda r: r.url[:4] == "http" and faults.append(r.url))

        def open_page(rows, **view):
            (path := tmp_path / "page.html").write_text(
                to_html(records(rows), View(**view)), "utf-8"
            )
            page.goto(path.as_uri())
            page.wait_for_selector("#chart .main-svg")
            return page

        yield open_page
        browser.close()
    assert faults == []


def test_a_large_page_ranks_switches_and_leads_to_runs(opened):
    scores = np.random.default_rng(0).random((30, 20, 12)).round(4)
    rows = [
        tuned(
            f"m{m}", f"d{d}", s, float(score), time_total=1.0 + s, nmi=0.25, log=f"log {m} {d} {s}"
        )
        for (m, d, s), score in np.ndenumerate(scores)
    ]
    page = opened(rows)
    assert "30 methods on 20 datasets, from 7,200 runs" in page.inner_text("p")
    assert page.locator("h2:visible").first.inner_text() == "Ranking"
    assert np.allclose(page.evaluate(LARGE_POINTS), 100 * scores[:, :, :1].mean(axis=1))

    page.select_option("#selection", "oracle")
    page.select_option("#dataset", "d3")
    assert np.allclose(page.evaluate(LARGE_POINTS), 100 * scores[:, 3].max(axis=1)[:, None])
    frontier = page.evaluate("chart.data.find(t => t.mode == 'lines').y")
    assert np.allclose(frontier, 100 * np.unique(np.maximum.accumulate(scores[0, 3])))
    page.select_option("#metric", "NMI (%)")
    assert page.evaluate(LARGE_POINTS) == [[25]] * 30

    page.locator("td button:visible").first.click()
    assert f"log 0 0 {scores[0, 0].argmax()}" in page.inner_text("dialog")
    page.click("dialog th button >> text=m0[k=11]")
    assert "log 0 0 11" in page.inner_text("dialog")
    page.keyboard.press("Escape")
    ranking = page.locator("table:visible").first
    ranking.get_by_text("Mean").click()
    assert ranking.locator("tbody th").first.inner_text() == f"m{scores.max(2).mean(1).argmax()}"


def test_names_stay_text(opened):
    page = opened(hostile_rows(), caption=HOSTILE)
    assert "<script>alert(1)</script>" in page.inner_text("h1")
    page.select_option("#dataset", index=1)
    assert "<script>alert(1)</script>" in page.text_content("#chart .legend")
    page.locator("td button:visible").first.click()
    assert "<script>alert(1)</script>" in page.inner_text("dialog pre")
