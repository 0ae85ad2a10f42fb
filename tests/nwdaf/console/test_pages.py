"""Every page in Chromium: on a real stack, and with the answers that a healthy one never gives."""

import json
import re
import shutil
import subprocess
import time

import pytest
from playwright.sync_api import expect, sync_playwright

from nwdaf.diagnosis.report import diagnose
from nwdaf.remote import ConsoleClient
from tests.support.reference import missing
from tests.support.stack import Stack

CHROMIUM = shutil.which("chromium") or shutil.which("chromium-browser")
if not CHROMIUM:
    missing("Chromium is not on PATH")

TOKEN = "open-sesame"
MARKUP = "<b>upf</b><img src=x onerror=alert(1)>&amp;%{y}"
TIMEOUT = 60_000
expect.set_options(timeout=TIMEOUT)


@pytest.fixture(scope="module")
def stack(tmp_path_factory):
    # No model is trained here, so MLflow is spared: its address is that of nothing.
    folder, env = tmp_path_factory.mktemp("pages"), {"NWDAF_CONSOLE__TOKEN": TOKEN}
    with Stack(folder, config={"mlflow": "http://127.0.0.1:9"}, env=env) as stack:
        now = int(time.time())
        rows = "".join(f"{now - 600 * n},{MARKUP},UPF,40,25\n" for n in range(19))
        stack.run("import", "-", input=f"time,nf_instance_id,nf_type,load,cpu\n{rows}", env=env)
        yield stack


@pytest.fixture
def page(stack):
    """Playwright runs an event loop while it lives, so it does not outlive a test."""
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=CHROMIUM)
        credentials = {"username": "", "password": TOKEN}
        page = browser.new_page(http_credentials=credentials, reduced_motion="reduce")
        page.set_default_timeout(TIMEOUT)
        faults = []
        page.on("pageerror", lambda error: faults.append(error))
        page.on("request", lambda sent: sent.url.startswith(stack.url) or faults.append(sent.url))
        yield page
        browser.close()
    assert faults == []


def visit(page, name):
    page.get_by_role("navigation").get_by_role("link", name=name).click()


def card(page, title):
    return page.locator(".card", has=page.get_by_role("heading", name=title)).last


@pytest.mark.acceptance
def test_a_tour_of_a_running_stack(stack, page):
    page.goto(stack.url)
    expect(page.locator("#health")).to_have_text("All services ready")
    expect(card(page, "ADRF")).to_contain_text("19 events")

    visit(page, "Explorer")
    page.get_by_label("Look back").select_option(label="2 hours")
    expect(card(page, "Next hour").get_by_role("cell").first).to_have_text(MARKUP)
    cells = card(page, "Last 2 hours").get_by_role("cell")
    expect(cells).to_have_text([MARKUP, "UPF", "40%", "40%", "25%"])
    expect(page.locator(".legendtext")).to_have_text([MARKUP])
    expect(page.locator(".annotation")).to_have_text(["History (UTC)", "Forecast", "Confidence"])
    page.get_by_role("button", name="CPU").click()
    drawn = """() => document.querySelector(".plot").data.filter((line) => line.name && !line.yaxis)
        .map((line) => [line.y.length, ...new Set(line.y)]).join(" ") === "24,25 12,25" """
    page.wait_for_function(drawn)
    assert page.locator("main img, main td b").count() == 0

    if shutil.which("curl"):
        line = card(page, "Last 2 hours").locator("pre").inner_text()
        answer = subprocess.run(f"{line} --noproxy '*'", shell=True, capture_output=True).stdout
        assert json.loads(answer)["nfLoadLevelInfos"][0]["nfLoadLevelAverage"] == 40

    page.get_by_label("Analytics ID").select_option("RELATIVE_PROXIMITY")
    expect(page.get_by_role("alert")).to_contain_text("Add “UE” or “Group”.")
    page.get_by_label("UE", exact=True).fill("999700000000001,999700000000002")
    page.get_by_role("button", name="Ask").click()
    expect(card(page, "Last 2 hours")).to_contain_text("No data for this period")

    page.get_by_label("Analytics ID").select_option("ABNORMAL_BEHAVIOUR")
    expect(card(page, "Last 2 hours")).to_contain_text(
        re.compile("Cannot tell.*No core is attached")
    )

    visit(page, "Models")
    expect(page.get_by_role("heading", name="No model yet")).to_be_visible()

    visit(page, "Subscriptions")
    expect(card(page, "To analytics")).to_contain_text("Nobody is subscribed")
    with stack.spawn("watch", "NF_LOAD", "--every", "1h", "--token", TOKEN) as watch:
        try:
            expect(card(page, "To analytics")).to_contain_text(re.compile("NF_LOAD.*up to date"))
        finally:
            watch.terminate()


def troubled(status):
    """A real status, with a silent source, a dead consumer, two models and a service down."""
    anlf, dccf, mtlf = (status["services"][name]["status"] for name in ("anlf", "dccf", "mtlf"))
    source = {"kind": "upf", "nfType": "UPF", "mode": "subscribed", "events": 1200, "consumers": 2}
    dccf["sources"] = [
        source | {"nfInstanceId": "a", "state": "active"},
        source | {"nfInstanceId": "b", "state": "silent", "error": MARKUP},
    ]
    dccf["subscriptions"] = {"consumers": 9, "atSources": 2, "saved": 7}
    anlf["network"]["names"] = {"b": MARKUP}
    dead = {"id": "s1", "events": ["NF_LOAD"], "methods": ["PERIODIC"], "endpoint": "http://pcf"}
    anlf["subscriptions"] = {"count": 1, "newest": [dead]}
    anlf["outbox"] = [{"subscription": "s1", "endpoint": "http://pcf", "size": 3, "error": MARKUP}]
    anlf["models"] = {"NF_LOAD": 7}
    mtlf["service"]["failing"] = {}
    errors = {"error": 0.9, "naiveError": 1.2}
    mtlf["models"] = [
        {"event": "NF_LOAD", "modelId": 7, "runUrl": "http://mlflow.example/#/runs/1"} | errors,
        {"event": "UE_MOBILITY", "modelId": 8, "runUrl": "javascript:alert(1)"},
    ]
    status["services"]["adrf"] = {"ready": False, "error": "it is unreachable"}
    return status | {"diagnosis": diagnose(status["services"])}


@pytest.mark.acceptance
def test_waiting_trouble_and_a_lost_connection(stack, page):
    status, held = troubled(ConsoleClient(stack.url, TOKEN).status()), []
    page.clock.install()
    page.route("**/api/status", lambda route: held.append(route))

    def next_look():
        while not held:
            page.clock.fast_forward(3000)
        return held.pop()

    page.goto(stack.url)
    expect(page.locator(".loading")).to_be_visible()
    next_look().fulfill(json=status)
    expect(page.locator("#health")).to_have_text("Down: ADRF")
    expect(page.get_by_role("alert")).to_contain_text("The ADRF is down: it is unreachable")
    expect(card(page, "DCCF")).to_contain_text("7 saved by sharing")
    silent, active = (card(page, "Sources").locator("tbody tr").nth(n) for n in range(2))
    expect(silent.get_by_role("cell")).to_contain_text([MARKUP, "silent", "1,200", MARKUP])
    status["services"]["dccf"]["status"]["sources"][0]["events"] += 600
    next_look().fulfill(json=status)
    expect(silent.get_by_role("cell").nth(4)).to_have_text("0/s")
    expect(active.get_by_role("cell").nth(4)).to_have_text(re.compile(r"^[1-9]\d+/s$"))

    visit(page, "Diagnosis")
    expect(card(page, "Problems")).to_contain_text("The AnLF cannot deliver to http://pcf")
    load = card(page, "Analytics IDs").get_by_role("row", name="NF_LOAD")
    expect(load).to_contain_text(re.compile(f"partly answerable.*{re.escape(MARKUP)}"))
    expect(card(page, "Exceptions").locator("tbody tr")).to_have_count(9)

    visit(page, "Subscriptions")
    expect(card(page, "To analytics")).to_contain_text("retrying, 3 waiting")
    expect(card(page, "Waiting to be delivered")).to_contain_text(MARKUP)

    visit(page, "Models")
    expect(card(page, "NF_LOAD")).to_contain_text(re.compile("serving.*25% less error"))
    expect(card(page, "UE_MOBILITY")).to_contain_text("not served")
    link = page.get_by_role("link", name="MLflow")
    expect(link).to_have_attribute("href", "http://mlflow.example/#/runs/1")

    next_look().abort()
    expect(page.locator("#health")).to_have_text("No connection")
    expect(page.get_by_role("alert")).to_contain_text("This is what it said last.")
