"""Reports as headless Chromium shows them."""

import os
import shutil

import pytest

import bayesmaint as bm
from tests.support import ROOT, events

CHROMIUM = shutil.which("chromium")
FLAGS = [
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
]
PHONE, TABLET, DESKTOP = 390, 800, 1280

pytestmark = [pytest.mark.slow, pytest.mark.skipif(CHROMIUM is None, reason="Chromium is not installed")]


@pytest.fixture(scope="module")
def browser():
    from playwright.sync_api import sync_playwright

    is_root = hasattr(os, "geteuid") and os.geteuid() == 0  # Chromium's sandbox refuses to start as root
    with sync_playwright() as driver:
        yield driver.chromium.launch(executable_path=CHROMIUM, args=FLAGS, chromium_sandbox=not is_root)


def opened(browser, report):
    """The page, and a list of what is wrong with it."""
    page, faults, address = browser.new_page(), [], report.as_uri()
    page.on("console", lambda message: message.type == "error" and faults.append("console error"))
    page.on("pageerror", lambda _: faults.append("script error"))
    page.on("request", lambda sent: sent.url.startswith((address, "data:")) or faults.append("request"))
    page.goto(address)
    page.evaluate("document.querySelectorAll('details').forEach(details => details.open = true)")
    for width in (DESKTOP, TABLET, PHONE):
        page.set_viewport_size({"width": width, "height": 844})
        if page.evaluate("document.documentElement.scrollWidth") > width:
            faults.append(f"sideways scrolling at {width}")
    if not page.evaluate("[...document.images].every(image => image.naturalWidth > 0)"):
        faults.append("broken image")
    return page, faults


@pytest.mark.parametrize("study", ["switches", "compressor"])
def test_a_report_needs_nothing_else_and_fits_a_phone(browser, tmp_path, study):
    result = bm.run_study(ROOT / f"models/{study}.toml", draws=400)
    page, faults = opened(browser, bm.write_report(result, tmp_path))
    assert faults == []
    assert page.locator("img").count() > 0


def test_users_text_stays_text_however_long(browser, tmp_path):
    names = ["<b>A</b>", "[red]", "$x_$", "=1+1", '"><script>missing()</script>', "W" * 120]
    log = events(**{name: f"{30 + 9 * place} {150 + place} end@200" for place, name in enumerate(names)})
    outlook = bm.forecast(bm.PowerLaw().fit(log, draws=400), horizon=50)
    page, faults = opened(browser, bm.write_report(outlook, tmp_path, title="<i>Fleet</i>"))
    assert faults == []
    assert page.locator("b, i, script").count() == 0
    assert page.locator("h1").inner_text() == "<i>Fleet</i>"
    assert set(names) <= set(page.locator("#figures tbody th").all_inner_texts())


def test_a_faulty_page_would_be_noticed(browser, tmp_path):
    report = tmp_path / "report.html"
    report.write_text('<img src="missing.png"><div style="width: 500px">wide</div>')
    assert set(opened(browser, report)[1]) == {"console error", "request", "broken image", "sideways scrolling at 390"}
