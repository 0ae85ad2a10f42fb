"""What a consumer may ask for beyond the events: history, storage, muting, limits and transfer."""

from dataclasses import replace
from uuid import uuid4

import pytest

from adrf.app import DEFINITION as ADRF
from dccf.app import DEFINITION as DCCF
from sbi_common.http.messages import created, ok
from sbi_common.protocol.times import Window, format_time
from tests.support.dccf import ANN, API, BOB, LOCATION, STATE, expect, numbers, request
from tests.support.services import eventually, status_of
from tests.support.sources import NF, amf_sub

both_ways = pytest.mark.parametrize("delivery", ["mfaf", "direct"])


def muting(flag):
    return amf_sub(LOCATION, options={"trigger": "CONTINUOUS", "notifFlag": flag})


@both_ways
async def test_the_past_joins_the_present_with_no_gap_or_double(rig, network, clock, delivery):
    adrf = await network.start(ADRF, collect_defaults=False, page_events=2)
    amf = await rig.with_amf(delivery, peers={"adrf": adrf.api_root})
    keeper = await rig.subscribe(amf_sub(LOCATION, STATE), storeInd=True)
    began = clock.now()
    early = await amf.emit(LOCATION, ANN, began - 200)
    old = [await amf.emit(LOCATION, ANN, began - 50 + n) for n in range(5)]
    other = [await amf.emit(STATE, ANN, began - 40), await amf.emit(LOCATION, BOB, began - 39)]
    await expect(keeper, [early, *old, *other])

    async def stored(count):
        return (await status_of(rig.client, adrf))["events"].get("amf") == count

    await eventually(lambda: stored(8))
    asked = amf_sub(LOCATION, supi=ANN)
    over = await rig.subscribe(asked, timePeriod=Window(began - 100, began - 10).to_wire())
    await expect(over, old)
    assert [each.get("terminationReq") for each in over.received][-2:] == [None, True]
    assert (await rig.client.delete(over.location)).status == 404
    nothing = await rig.post(request(asked, timePeriod=Window(0, 10).to_wire()))
    assert nothing.problem["cause"] == "SUBSCRIPTION_CANNOT_BE_SERVED"

    joined = await rig.subscribe(asked, timePeriod=Window(began - 100, began + 1000).to_wire())
    # It comes live and is in the ADRF too, by the time that the past is read.
    both = await amf.emit(LOCATION, ANN)
    await expect(keeper, [early, *old, *other, both])
    clock.advance(1)
    await expect(joined, [*old, both])
    await expect(joined, [*old, both, await amf.emit(LOCATION, ANN)])
    clock.advance(1010)

    async def ended():
        return (await status_of(rig.client, rig.dccf))["subscriptions"]["consumers"] == 1

    await eventually(ended)


async def test_a_deletion_alert_is_passed_on_after_the_subscription_has_ended(rig, network, client):
    records, alerts = [], []

    async def store(request):
        records.append(request.parsed())
        return created("/record", request.parsed())

    async def alerted(request):
        alerts.append(request.parsed())
        return ok({"retrievalInd": True})

    root = await network.serve(
        ("POST", "/nadrf-datamanagement/v1/data-store-records", store), ("POST", "/me", alerted)
    )
    amf = await rig.with_amf("direct", peers={"adrf": root})
    handling = {"lifetime": 100, "delNotifInd": True}
    made = await rig.post(request(amf_sub(LOCATION), f"{root}/me", adrfId=NF, storeHandl=handling))
    number = await amf.emit(LOCATION, ANN)
    (record,) = await eventually(lambda: records)
    assert (numbers([record]), record["storeHandl"]["lifetime"]) == ([number], 100)
    await client.delete(made.headers.get("location"))
    url, correlation = record["storeHandl"]["delNotifUri"], record["storeHandl"]["delNotifCorrId"]
    reply = await client.post(url, {"alertStorTransId": "7", "delNotifCorrId": correlation})
    assert reply.json() == {"retrievalInd": True}
    assert (alerts[-1]["delAlert"], alerts[-1]["dataNotifCorrId"]) == (
        {"alertStorTransId": "7"},
        "mine",
    )
    altered = {"alertStorTransId": "7", "delNotifCorrId": "x" + correlation}
    assert (await client.post(url, altered)).status == 404


@pytest.mark.parametrize(("delivery", "features"), [("mfaf", "0"), ("mfaf", "4"), ("direct", "4")])
async def test_muting_keeps_events_until_they_are_asked_for(rig, client, delivery, features):
    amf = await rig.with_amf(delivery)
    muted = await rig.subscribe(muting("DEACTIVATE"), suppFeat=features)
    witness, sent = await rig.subscribe(amf_sub(LOCATION)), []
    assert amf.created == 1 and "notifFlag" not in amf.subscriptions["1"]["options"]

    async def emit():
        sent.append(await amf.emit(LOCATION, ANN))
        await expect(witness, sent)
        # Once a later event has come, the muted consumer's copy has been dealt with too.
        marks.append(await amf.emit(STATE, BOB))
        await expect(barrier, marks)

    barrier, marks = await rig.subscribe(amf_sub(STATE)), []
    for count in (1, 2):
        await emit()
        assert numbers(muted.received) == sent[: count - 1]
        await rig.update(muted, dataSub=muting("RETRIEVAL"))
        await expect(muted, sent)
    await emit()
    reply = await client.delete(muted.location)
    if features == "4":
        assert muted.answer["dataSub"]["amfDataSub"]["options"]["mutingNotSettings"]["maxNoOfNotif"]
        assert (reply.status, numbers([reply.json()])) == (200, sent[-1:])
    else:
        assert reply.status == 204
    assert numbers(muted.received) == sent[:2]


@both_ways
async def test_limits_endpoints_and_fetching_are_each_consumers_own(rig, network, client, delivery):
    amf, extra = await rig.with_amf(delivery), await network.consumer()
    limited = await rig.subscribe(
        amf_sub(STATE, options={"trigger": "CONTINUOUS", "maxReports": 2}),
        notifEndpoints=[{"notifUri": extra.url, "notifCorrId": "extra"}],
    )
    fetching = await rig.subscribe(amf_sub(LOCATION), formatInstruct={"consTrigNotif": True})
    sent = [await amf.emit(STATE, ANN) for _ in range(3)]
    number = await amf.emit(LOCATION, ANN)
    (told,) = await fetching.expect(1)
    where = told.get("fetchInstruct") or told["fetchInstruction"]
    fetch = where["fetchUri"], where["fetchCorrIds"]
    assert numbers([(await client.post(*fetch)).json()]) == [number]
    await eventually(lambda: amf.held() == [("any", [LOCATION])])
    await expect(limited, sent[:2])
    await expect(extra, sent[:2])
    assert (await client.delete(limited.location)).status == 404
    await client.delete(fetching.location)
    assert (await client.post(*fetch)).status == 404


@both_ways
async def test_a_subscription_moves_to_another_dccf(rig, network, client, delivery):
    amf = await rig.with_amf(delivery)
    other = await network.start(replace(DCCF, name="other"), **rig.settings)
    consumer = await rig.subscribe(amf_sub(LOCATION), suppFeat="ff")
    unable = await rig.subscribe(amf_sub(STATE))
    assert consumer.answer["suppFeat"] == "7f"

    async def transfer(who):
        id, port = who.location.rpartition("/")[2], rig.dccf.settings.operations_port
        return await client.post(
            f"http://127.0.0.1:{port}/transfer/{id}", {"target": other.api_root}
        )

    assert (await transfer(unable)).status == 409
    consumer.status = 503
    owed = await amf.emit(LOCATION, ANN)
    await expect(unable, [await amf.emit(STATE, ANN)])
    moved = (await transfer(consumer)).json()["newSubscriptionUri"]
    assert moved.startswith(f"{other.api_root}{API}/data-subscriptions/")
    consumer.status = 204
    (told,) = [each for each in await consumer.expect(2) if "newSubscriptionUri" in each]
    assert (told["newSubscriptionUri"], told["suppFeat"]) == (moved, "7f")
    await expect(consumer, [owed, await amf.emit(LOCATION, ANN)])
    assert [(await client.delete(url)).status for url in (consumer.location, moved)] == [404, 204]
    assert amf.held() == [("any", [STATE])]


async def test_what_cannot_be_honoured_is_refused_by_name(rig, client, clock):
    amf = await rig.with_amf("direct")
    soon = Window(clock.now() + 100, clock.now() + 200).to_wire()
    expired = amf_sub(LOCATION, options={"trigger": "CONTINUOUS", "expiry": format_time(1)})
    summary = [{"eventId": {"amfEvent": STATE}, "procInterval": 5}]
    trigger = {"reportingOptions": {"depEventSubId": "nobody"}}
    for param, changes in {
        "/dataNotifUri": {"dataNotifUri": "not a URL"},
        "/dataSub": {"dataSub": expired},
        "/timePeriod": {"timePeriod": Window(5, 5).to_wire()},
        "/targetNfSetId": {"targetNfId": NF, "targetNfSetId": "set1.amfset.5gc.mnc070.mcc999"},
        "/storeHandl": {"storeHandl": {"lifetime": 5}},
        "/dataCollectPurposes/0": {"dataCollectPurposes": ["ADVERTS"]},
        "/procInstructs": {"procInstructs": summary},
        "/formatInstruct/reportingOptions/depEventSubId": {"formatInstruct": trigger},
    }.items():
        reply = await rig.post(request(amf_sub(LOCATION)) | changes)
        assert (reply.status, reply.problem["invalidParams"][0]["param"]) == (400, param)
    for cause, changes in (
        ("MUTING_INSTR_NOT_ACCEPTED", {"dataSub": muting("WHISPER")}),
        ("SUBSCRIPTION_CANNOT_BE_SERVED", {"storeInd": True}),
        ("SUBSCRIPTION_CANNOT_BE_SERVED", {"targetNfId": str(uuid4())}),
    ):
        assert (await rig.post(request(amf_sub(LOCATION)) | changes)).problem["cause"] == cause

    later = await rig.subscribe(amf_sub(LOCATION, colour="red"), timePeriod=soon, size=1)
    assert later.answer == request(amf_sub(LOCATION), later.url, timePeriod=soon)
    assert amf.created == 0
    clock.advance(95)
    await eventually(amf.held)
    clock.advance(120)
    await eventually(lambda: not amf.held())
