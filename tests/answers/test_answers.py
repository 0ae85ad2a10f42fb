"""Every Analytics ID answers as it did when `recorded/` was made, from the same simulated events.

This shows that a change keeps the answers, not that they are right: `tests/anlf` does that.

    pytest tests/answers                                  # all of them
    NWDAF_ANSWERS=NF_LOAD,DISPERSION pytest tests/answers # only these
    NWDAF_RECORD=1 pytest tests/answers                   # record again, then read the diff

Each run also leaves its answers, unabridged, in `answers/` under pytest's temporary folder.
"""

import io
import json
import os
from collections import defaultdict
from contextlib import redirect_stdout

import pytest

from anlf.app import DEFINITION as ANLF
from sbi_common.http.client import Client
from sbi_common.runtime.clock import Clock
from tests.answers import recording, town
from tests.answers.cases import CASES
from tests.answers.internals import show_report
from tests.answers.requests import STATISTICS_ONLY, VENDOR, requests
from tests.support.analytics import nf
from tests.support.services import Response, eventually, status_of

EVENTS = [e for e in os.environ.get("NWDAF_ANSWERS", "").split(",") if e] or list(CASES)
_FRAME = {"event", "start", "expiry", "timeStampGen", "suppFeat", "anaMetaInfo", VENDOR}
# Their predictions make no claims.
_UNSCORED = {*STATISTICS_ONLY, "UE_COMMUNICATION", "ABNORMAL_BEHAVIOUR"}
# The AnLF stores predictions in the order in which it made them, so this one comes last.
_LAST = {"event-id": "NF_LOAD", "ana-req": {"offsetPeriod": 7777}}


class StoppedClock(Clock):
    time = town.NOW

    def now(self):
        return float(self.time)


@pytest.fixture
def clock():
    return StoppedClock()


@pytest.fixture
async def smf():
    client = Client("SMF-test", timeout=30)
    yield client
    await client.close()


async def settings_for(network, content):
    """With a stand-in UDM, which knows the groups and the GPSIs."""

    async def members(request):
        supis = content["groups"][request.query["int-group-id"]]
        body = json.dumps({"ueIdList": [{"supi": supi} for supi in supis]})
        return Response(200, body.encode())

    async def translation(request):
        body = json.dumps({"supi": town.ues(int(request.params["gpsi"][-3:]))["supis"][0]})
        return Response(200, body.encode())

    udm = await network.serve(
        ("GET", "/nudm-sdm/v2/group-data/group-identifiers", members),
        ("GET", "/nudm-sdm/v2/{gpsi}/id-translation-result", translation),
    )
    sites = content["sites"]
    return {
        "consent": {"udm": udm},
        "sites": sites,
        "frequencies": {cell: 630_000 + 10_000 * (int(cell[-1]) % 2) for cell in sites},
        "ladns": {"campus": _areas(2, 5)},
    }


def _areas(*numbers):
    return [f"999-70-{number:06x}" for number in numbers]


async def aggregated(network, client, anlf, settings):
    """The answers of an aggregator that serves the south, and asks `anlf` about the north.

    They share a database, so what has no area is counted twice. That still takes every merge.
    """
    north = {"nf_instance_id": nf(2), "api_root": anlf.api_root, "serving_area": _areas(4, 5, 6)}
    own = {"nf_instance_id": nf(1), "serving_area": _areas(1, 2, 3), "neighbours": [north]}
    own |= {"aggregation": {"enabled": True, "patience": 60}}
    aggregator = await network.start(ANLF, **settings, **own)
    answers = [(r, await ask(client, aggregator, r)) for r in requests(EVENTS, aggregated=True)]
    await network.stop(aggregator)
    return answers


async def feed(client, anlf, notifications):
    """As a DCCF would. The AnLF replies once it can answer from the events."""
    for each in notifications:
        body = {"dataNotifCorrId": "answers", "timeStamp": each["timeStamp"], "dataNotif": each}
        (await client.post(anlf.parts.data_callback, body)).checked()


async def ask(client, anlf, request):
    event = request.event.replace("SLICE_LOAD_LEVEL", "LOAD_LEVEL_INFORMATION")
    query = {"event-id": event, "event-filter": request.filter, "tgt-ue": request.target}
    query = {name: v for name, v in (query | {"ana-req": request.requirements}).items() if v}
    reply = await client.get(f"{anlf.api_root}/nnwdaf-analyticsinfo/v1/analytics", query)
    if reply.status != 200:
        return {"status": reply.status} | ({"problem": reply.problem} if reply.status > 299 else {})
    return {"status": 200, "reports": [reply.json()]}


async def subscribe(client, anlf, consumer, request):
    """The immediate report."""
    event = {"event": request.event, "tgtUe": request.target or {"anyUe": True}} | request.filter
    event |= {"extraReportReq": request.requirements} if request.requirements else {}
    once = {} if "threshold" in request.name else {"notifMethod": "ONE_TIME"}
    body = {"eventSubscriptions": [event], "evtReq": {"immRep": True} | once}
    url = f"{anlf.api_root}/nnwdaf-eventssubscription/v1/subscriptions"
    reply = await client.post(url, body | {"notificationURI": consumer.url})
    if reply.status != 201:
        return {"status": reply.status, "problem": reply.problem}
    await client.delete(reply.headers["location"])
    created = reply.json()
    failures = {"failures": created["failEventReports"]} if "failEventReports" in created else {}
    return {"status": 201, "reports": created.get("eventNotifications", [])} | failures


def printed(event, answer):
    """The lines that `nwdaf ask` shows."""
    with redirect_stdout(io.StringIO()) as output:
        for report in answer.get("reports", ()):
            show_report(event, {"event": event} | report)
    return [line.rstrip() for line in output.getvalue().splitlines()]


async def stored_predictions(client, anlf):
    """By the digest of its scope, what is kept of each prediction until it can be scored."""
    (await client.get(f"{anlf.api_root}/nnwdaf-analyticsinfo/v1/analytics", _LAST)).checked()
    last = "select from predictions where extract(epoch from stop - made) = 7777"
    await eventually(lambda: anlf.database.fetch(last))
    others = "select event, scope, content::text from predictions"
    others += " where extract(epoch from stop - made) <> 7777 order by scope"
    return [
        (event, scope, json.loads(text)) for event, scope, text in await anlf.database.fetch(others)
    ]


async def scores(anlf):
    """Of the predictions whose period has passed."""
    due = "select from predictions where extract(epoch from due) <= $1"

    async def settled():
        return not await anlf.database.fetch(due, town.LATER)

    await eventually(settled)
    scored = "select event, scope, correct, total from predictions where scored is not null"
    return await anlf.database.fetch(f"{scored} order by scope")


def has_results(answer):
    return any(report.keys() - _FRAME - {"failNotifyCode"} for report in answer.get("reports", ()))


async def test_every_analytics_id_answers_as_recorded(
    network, client, smf, clock, tmp_path, monkeypatch
):
    for name in ("FORCE_COLOR", "TTY_COMPATIBLE"):
        monkeypatch.delenv(name, raising=False)
    content, consumer = town.load(), await network.consumer()
    settings = await settings_for(network, content)
    anlf = await network.start(ANLF, **settings)
    assert (await status_of(client, anlf))["analytics"] == sorted(CASES)
    assert len(CASES) == 21
    await feed(client, anlf, content["past"])

    answers = defaultdict(dict)
    for request in requests(EVENTS):
        event, name = request.event, request.name
        if request.subscribes:
            answer = await subscribe(client, anlf, consumer, request)
        else:
            answer = await ask(smf if name.startswith("by an SMF") else client, anlf, request)
        answers[event][name] = answer
        if name.endswith(("statistics", "soon", "subscription")) and "reports" in answer:
            answers[event][f"{name}, printed"] = printed(event, answer)
    for event, scope, stored in await stored_predictions(client, anlf):
        answers[event][f"claims of {scope}"] = stored | {"claims": sorted(stored["claims"])}
    for request, answer in await aggregated(network, client, anlf, settings):
        answers[request.event][request.name] = answer
    await feed(client, anlf, content["later"])
    clock.time = town.LATER
    for event, scope, correct, total in await scores(anlf):
        answers[event][f"score of {scope}"] = {"correct": correct, "total": total}
    recording.write(tmp_path / "answers", answers)

    compact = {e: {n: recording.compact(a) for n, a in answers[e].items()} for e in EVENTS}
    if os.environ.get("NWDAF_RECORD"):
        recording.write(recording.FOLDER, compact)
    lines = []
    for event in EVENTS:
        if changes := list(recording.differences(recording.read(event), compact[event], event)):
            lines += [f"{event} differs in {len(changes)} places:", *changes[:8]]
    if lines:
        lines.append(f"The whole answers are in {tmp_path / 'answers'}.")
        pytest.fail("\n".join(lines), pytrace=False)


@pytest.mark.parametrize("event", CASES)
def test_the_recording_is_not_empty(event):
    recorded, main = recording.read(event), next(iter(CASES[event]))
    forms = ["statistics", "statistics for an aggregator", "subscription"]
    forms += [] if event in STATISTICS_ONLY else ["prediction", "prediction for an aggregator"]
    forms += [] if event == "PFD_DETERMINATION" else ["aggregated statistics"]
    assert [form for form in forms if not has_results(recorded[f"{main}: {form}"])] == []
    title, *table = recorded[f"{main}: statistics, printed"]
    assert title == event and table
    assert all(a["status"] == 400 for name, a in recorded.items() if name.endswith("refused"))
    for kind in ("claims of", "score of"):
        assert any(name.startswith(kind) for name in recorded) == (event not in _UNSCORED)
