"""The site that ``make docs`` builds: its reference, and its pages in a browser with no network."""

import shutil
from importlib import import_module

import pytest
from playwright.sync_api import expect, sync_playwright
from sphinx.util.inventory import InventoryFile

CHROMIUM = shutil.which("chromium") or shutil.which("chromium-browser")


@pytest.fixture
def page(site):
    """The home page. The test fails if it asks for anything outside the site."""
    if not CHROMIUM:
        pytest.skip("Chromium is not installed (Debian: apt-get install chromium)")
    outside = []

    def only_the_site(route):
        if route.request.url.startswith(site.as_uri()):
            route.continue_()
        else:
            outside.append(route.request.url)
            route.abort()

    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=CHROMIUM)
        page = browser.new_page()
        page.route("**/*", only_the_site)
        page.goto((site / "index.html").as_uri())
        yield page
        browser.close()
    assert outside == []


def test_a_notebook_shows_its_formulas_answers_and_sources(page):
    page.locator(".sidebar-tree").get_by_role("link", name="A sample").click()
    expect(page.locator("article mjx-container")).to_have_count(3, timeout=60_000)
    expect(page.locator("mjx-merror")).to_have_count(0)
    expect(page.locator("details pre")).to_be_hidden()
    page.get_by_text("Answer").click()
    expect(page.locator("details pre")).to_have_text("energy = h @ h")
    page.get_by_role("link", name="zangi.py").click()
    expect(page.locator(".source-file .nf").last).to_be_visible()


def test_a_search_leads_to_the_reference_and_on_to_the_source(page):
    page.get_by_placeholder("Search").fill("design_qmf")
    page.keyboard.press("Enter")
    page.get_by_role("link", name="qmflab.design_qmf", exact=True).click()
    page.locator(".seealso").get_by_role("link", name="FilterBank.from_lowpass").click()
    page.locator("dt:target").get_by_text("[source]").click()
    expect(page.locator(":target + span")).to_contain_text("def from_lowpass")


def test_the_reference_has_every_public_name(site):
    inventory = InventoryFile.loads((site / "objects.inv").read_bytes(), uri="").data
    documented = {name for kind in inventory if kind.startswith("py:") for name in inventory[kind]}
    papers = ["zangi", "johnston", "jain_crochiere", "lee_niu", "lee_tang", "nagai", "lee_chen"]
    rivals = ["low_delay_fir", "least_absolute_error", "reweighted_2d", "eigenfilter_2d"]
    modules = ["qmflab", "qmflab.regions", "qmflab.workbook.lesson"]
    modules += [f"qmflab.papers.{name}" for name in papers]
    public = {f"{module}.{name}" for module in modules for name in import_module(module).__all__}
    public |= {f"qmflab.papers.rivals.{name}.design" for name in rivals}
    public |= {"qmflab.FilterBank.analyze", "qmflab.bank.signals.streams.Analyzer.flush"}
    assert public - documented == set()
    returned = {"Channel", "Report", "Subbands", "Analyzer", "Synthesizer", "Design", "Report2D"}
    returned |= {"IntegerBank", "IntegerReport", "AllpassReport", "Explorer", "Responses"}
    assert returned <= {name.rpartition(".")[2] for name in inventory["py:class"]}
