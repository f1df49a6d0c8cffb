import shutil

import pytest
from reports import HOSTILE_NAMES, invented

from lpcompare.report.writing import write_report

sync_api = pytest.importorskip("playwright.sync_api")
CHROMIUM = shutil.which("chromium") or shutil.which("chromium-browser")
pytestmark = pytest.mark.skipif(not CHROMIUM, reason="Chromium is not installed")

NAMES = [*HOSTILE_NAMES, *(f"i{number}" for number in range(500 - len(HOSTILE_NAMES)))]


@pytest.fixture(scope="module")
def visit(tmp_path_factory):
    """The page of 500 instances, moved away from its folder; and what loading it caused."""
    folder, elsewhere = tmp_path_factory.mktemp("report"), tmp_path_factory.mktemp("elsewhere")
    write_report(invented(NAMES, title="<i>Title</i>"), folder)
    shutil.copy(folder / "report.html", elsewhere)
    with sync_api.sync_playwright() as playwright:
        arguments = ["--disable-background-networking"]
        browser = playwright.chromium.launch(executable_path=CHROMIUM, args=arguments)
        page, requests, errors = browser.new_page(offline=True), [], []
        page.on("request", lambda request: requests.append(request.url))
        page.on("pageerror", lambda error: errors.append(error))
        page.goto((elsewhere / "report.html").as_uri())
        yield page, [url for url in requests if not url.startswith("data:")], errors
        browser.close()


@pytest.fixture
def page(visit):
    return visit[0]


def column(page, table, number):
    return page.locator(
        f"#{table} tbody tr:not([hidden]) td:nth-child({number})"
    ).all_text_contents()


def test_the_page_needs_no_other_file_and_shows_its_figures(visit):
    page, requests, errors = visit
    assert requests == [page.url]
    assert errors == []
    widths = page.evaluate("Array.from(document.images, image => image.naturalWidth)")
    assert len(widths) >= 8
    assert all(widths)


def test_it_opens_with_its_findings(page):
    assert page.locator("h2").first.inner_text() == "Findings"
    assert "checks passed" in page.locator("#findings dd").first.inner_text()


def test_names_stay_text(page):
    assert page.evaluate("window.injected") is None
    assert page.locator("h1").inner_text() == "<i>Title</i>"
    assert set(HOSTILE_NAMES[:-1]) <= set(column(page, "instances", 1))


def test_times_sort_as_numbers_with_time_outs_last(page):
    for descending in (False, True):
        page.locator("#solvers th", has_text="Time (s)").click()
        cells = column(page, "solvers", 8)
        times = [float(cell) for cell in cells if not cell.startswith(">")]
        assert times == sorted(times, reverse=descending)
        assert cells[len(times) :]
        assert all(cell.startswith(">") for cell in cells[len(times) :])


def test_a_long_table_can_be_filtered(page):
    page.locator("#bounds input").fill("i491 ascent")
    assert column(page, "bounds", 2) == ["dual-ascent"]


@pytest.mark.parametrize("width", [360, 1280])
def test_the_page_fits_the_screen(page, width):
    page.set_viewport_size({"width": width, "height": 800})
    assert page.evaluate("document.documentElement.scrollWidth") <= width
    faded = page.locator("#bounds .scroll.more")
    sync_api.expect(faded).to_have_count(int(width == 360), timeout=60_000)
