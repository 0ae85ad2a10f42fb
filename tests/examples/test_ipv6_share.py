"""The example's Analytics ID, installed from outside the tree, on a real stack."""

import json
import os
import re
import shutil
import subprocess
import sys
import time
from pathlib import Path
from urllib.request import ProxyHandler, Request, build_opener

import pytest
from playwright.sync_api import expect, sync_playwright

from nwdaf.remote import ConsoleClient
from sbi_common.protocol.extension import VENDOR
from sbi_common.protocol.times import parse_time
from tests.support.analytics import DAY, HOUR, iso, period, smf_report
from tests.support.conformance import faults_in
from tests.support.reference import ROOT, missing
from tests.support.stack import Stack, until

pytestmark = pytest.mark.acceptance

EVENT = "IPV6_SHARE"
CHROMIUM = shutil.which("chromium") or shutil.which("chromium-browser")
UV = shutil.which("uv", path=f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}")


@pytest.fixture
def stack(tmp_path, monkeypatch):
    if not (CHROMIUM and UV):
        missing("Chromium or uv is not on PATH")
    copy = shutil.copytree(ROOT / "examples/ipv6-share", tmp_path / "package")
    install = [UV, "pip", "install", "--offline", "--no-cache", "--no-deps", "--no-config"]
    install += ["--python", sys.executable, "--target", tmp_path / "site", copy]
    subprocess.run(install, check=True)
    shutil.rmtree(copy)
    monkeypatch.setenv("PYTHONPATH", str(tmp_path / "site"), os.pathsep)
    accuracy = {"least": 1, "delay": 1}
    config = {"capture": str(tmp_path / "sent"), "anlf": {"accuracy": accuracy}}
    with Stack(tmp_path, config=config) as stack:
        yield stack
    assert faults_in(tmp_path / "sent") == []


def store(stack, record):
    url = f"{stack.address('adrf')}/nadrf-datamanagement/v1/data-store-records"
    post(url, record | {"dataSetTag": {"dataSetId": "imported"}})
    ConsoleClient(stack.url).wait_until_queryable()


def post(url, body):
    request = Request(url, json.dumps(body).encode(), {"Content-Type": "application/json"})
    with build_opener(ProxyHandler({})).open(request, timeout=120) as response:
        assert response.status == 201


def sessions(time, dnn, count, with_ipv6):
    """And one of Ethernet, which does not count."""
    kinds = ["IPV4V6"] * with_ipv6 + ["IPV4"] * (count - with_ipv6) + ["ETHERNET"]
    return [
        smf_report("PDU_SES_EST", time, ue, dnn=dnn, pduSessType=kind, pduSeId=1)
        for ue, kind in enumerate(kinds, 1)
    ]


def establish(stack, reports):
    asked = {"notifId": "n", "notifUri": "http://smf.example", "anyUeInd": True}
    record = {
        "dataSub": [{"smfDataSub": asked | {"eventSubs": [{"event": "PDU_SES_EST"}]}}],
        "dataNotif": {"smfEventNotifs": [{"notifId": "n", "eventNotifs": reports}]},
    }
    store(stack, record)


def request(stack, requirements, **filter):
    query = {"event-id": EVENT, "ana-req": json.dumps(requirements)}
    return ConsoleClient(stack.url).answer(query | {"event-filter": json.dumps(filter)})


def shares(report):
    return {result["dnn"]: result["ipv6Ratio"] for result in report[VENDOR]["results"]}


def test_it_is_asked_for_subscribed_to_trained_scored_printed_and_drawn(stack):
    now = int(time.time())
    # A rhythm of five steps, which a model learns and no naive forecast knows.
    times, reports = range(now - 1 - 2 * DAY, now, 300), []
    for step, moment in enumerate(times):
        reports += sessions(moment, "internet", 4, step % 5)
        reports += sessions(moment, "IMS", 1, 1) if moment in times[-10:] else []
    establish(stack, reports)
    lately, means = period(now - 3000, now), {"ims": 100, "internet": 50}

    answer = request(stack, lately, dnns=["internet"])
    assert answer[VENDOR] == {"results": [{"dnn": "internet", "ipv6Ratio": 50, "numOfPduSess": 40}]}

    flags = "--start", lately["startTs"], "--end", lately["endTs"]
    printed = stack.run("ask", EVENT, *flags).stdout
    assert [re.split(" {2,}", line.strip()) for line in printed.splitlines()[1:]] == [
        ["DNN", "IPv6", "Sessions"],
        ["ims", "100%", "10"],
        ["internet", "50%", "40"],
    ]

    watch = "watch", EVENT, "--last", "1d", "--every", "1s", "--count", 2, "--json"
    reports = list(map(json.loads, stack.run(*watch).stdout.splitlines()))
    assert list(map(shares, reports)) == [means] * 2

    # A report that was stored in the ADRF is found again as history.
    notification = {"subscriptionId": "s", "eventNotifications": reports[:1]}
    subscription = {"eventSubscriptions": [{"event": EVENT}]}
    store(stack, {"anaSub": [subscription], "anaNotifications": [notification]})
    then = {"startTime": iso(now - HOUR), "stopTime": iso(time.time() + 1)}
    assert shares(request(stack, {"histAnaTimePeriod": then})) == means

    model = stack.json("train", EVENT)["modelId"]
    soon = {"offsetPeriod": 2, VENDOR: {}}
    predicted = request(stack, soon, dnns=["internet"])
    assert predicted[VENDOR]["modelId"] == model

    # It comes true, before any later prediction begins. The scorer waits for the truth to arrive.
    with_ipv6 = round(shares(predicted)["internet"] / 5)
    establish(stack, sessions(parse_time(predicted["start"]) + 0.002, "internet", 20, with_ipv6))
    accuracy = until(lambda: request(stack, soon, dnns=["internet"], accuReq={}).get("accuInfo"))
    assert accuracy["accuracyVal"] == 100

    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=CHROMIUM)
        page = browser.new_page(reduced_motion="reduce")
        page.set_default_timeout(120_000)
        page.goto(f"{stack.url}/#explorer")
        page.get_by_label("Analytics ID").select_option(EVENT)
        expect(page.locator(".legendtext")).to_have_text(["ims", "internet"], timeout=120_000)
        lines = """() => document.querySelector(".plot").data
            .filter((line) => line.name === "internet" && !line.yaxis).map((line) => line.y)"""
        page.wait_for_function(f"({lines})().length === 2")
        history, forecast = page.evaluate(lines)
        assert {0, 25, 50, 75, 100} <= set(history)
        assert len(forecast) == 12
        assert all(0 <= share <= 100 for share in forecast)
        expect(page.locator(".note").first).to_contain_text(f"Forecast by model {model}.")
        browser.close()
