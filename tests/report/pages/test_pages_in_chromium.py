import re
import shutil

import pytest

import forebuy
from tests.extras import need_package, need_program
from tests.report.examples import AWKWARD_NAMES, example

CHARTS = {
    "tiers, budget, lead time and replay": 6,
    "awkward names": 6,
    "plan with offers": 7,
    "solve": 2,
    "sweep of settings, with failures": 4,
}
DRAWN_TO_FIT = """[...document.querySelectorAll(".chart")].every((chart) =>
    chart.querySelector(".trace path") && Math.abs(chart.querySelector("svg").clientWidth - chart.clientWidth) < 2)"""


@pytest.fixture(scope="module")
def browser():
    need_package("playwright")
    need_program("chromium")
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        chromium = playwright.chromium.launch(executable_path=shutil.which("chromium"), args=["--disable-gpu"])
        yield chromium
        chromium.close()


@pytest.mark.parametrize("name", CHARTS)
def test_pages_work_offline_on_a_phone_and_a_desktop(name, browser, report):
    address, result = (report(name) / "report.html").as_uri(), example(name)
    requests, complaints = [], []
    with browser.new_context(offline=True, viewport={"width": 360, "height": 740}) as context:
        page = context.new_page()
        page.on("request", lambda request: requests.append(request.url))
        for event in ("console", "pageerror", "dialog"):
            page.on(event, lambda complaint: complaints.append(str(complaint)))
        page.goto(address, timeout=120_000)
        page.evaluate("document.querySelectorAll('details').forEach((fold) => fold.open = true)")
        for width in (360, 1280):
            page.set_viewport_size({"width": width, "height": 740})
            page.wait_for_function(f"() => {DRAWN_TO_FIT}", timeout=120_000)
            assert page.evaluate("document.documentElement.scrollWidth") <= width
        assert page.locator(".chart").count() == CHARTS[name]
        opening, headings = (
            page.inner_text("#verdict") + "".join(page.locator("aside").all_inner_texts()),
            page.locator("h2").all_inner_texts(),
        )
        labels = page.locator(".chart text").all_text_contents()

    assert (requests, complaints) == ([address], [])
    assert [note for note in result.notes if note not in opening] == []
    if result.kind == "backtest":
        assert result.verdict[0] in opening
        order = ["Price", "Stock", "Cumulative", "Forecasts", "What", "Breaches", "The", "Inputs"]
        assert [heading.split()[0] for heading in headings] == order
    if name == "awkward names":
        assert set(AWKWARD_NAMES) <= set(labels)
        assert all(text in opening for text in AWKWARD_NAMES)


@pytest.mark.parametrize("paper", ["A4", "Letter"])
def test_a_crowded_order_still_prints_on_one_sheet(paper, browser, tmp_path):
    plan = example("plan with offers").to_dict()
    plan["order"]["contracts"] *= 9
    plan["order"]["takes"] *= 30
    plan["warnings"] = ["A long warning about the data. " * 6] * 5
    plan["case"]["settings"]["labels"]["title"] = "A long title " * 8
    address = forebuy.write_report(type(example("plan"))(plan), tmp_path).as_uri()
    with browser.new_context(offline=True) as context:
        page = context.new_page()
        page.goto(address, timeout=120_000)
        assert "more: see “The order for 2020-06” below" in page.inner_text("#verdict")
        assert page.locator("li", has_text="Receive 20").count() >= 30
        page.evaluate("document.querySelectorAll('#verdict ~ *').forEach((detail) => detail.remove())")
        page.add_style_tag(content="#verdict { break-after: auto !important }")
        assert len(re.findall(rb"/Type\s*/Page\b", page.pdf(format=paper))) == 1
