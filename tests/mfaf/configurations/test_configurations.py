"""The operations of TS 29.576."""

import json

from sbi_common.protocol.extension import VENDOR
from sbi_common.protocol.times import parse_time
from tests.mfaf.bodies import amf, numbers
from tests.support.conformance import assert_conforms
from tests.support.reference import reference
from tests.support.services import eventually, status_of
from tests.support.sources import NF, REPORTS, SUBSCRIPTIONS, amf_sub

COUNTING = {"eventId": {"amfEvent": "LOCATION_REPORT"}, "procInterval": 600}


def wanting(**options):
    return amf_sub("LOCATION_REPORT", options={"trigger": "CONTINUOUS"} | options)


async def handled(mfaf, count):
    async def reached():
        channels = (await status_of(mfaf.client, mfaf.service))["channels"]
        return sum(channel["events"] for channel in channels) == count

    await eventually(reached)


async def test_configure_update_and_deconfigure(start, network, client):
    mfaf = await start()
    old, new, extra, other = [await network.consumer() for _ in range(4)]
    mine, theirs = await mfaf.configure(
        mfaf.message(old, suppFeat="ff"), mfaf.message(other, correId="theirs")
    )
    assert mine["suppFeat"] == "3"
    assert mine["mfafNotiInfo"] != theirs["mfafNotiInfo"]
    assert mfaf.channel["mfafCorreId"] not in mfaf.channel["mfafNotifUri"]

    old.status = 503
    await mfaf.post(amf(0))
    await handled(mfaf, 1)
    further = [{"notifUri": extra.url, "notifCorrId": "extra"}]
    (moved,) = await mfaf.replace(mfaf.message(new, notifEndpoints=further))
    assert moved["mfafNotiInfo"] == mfaf.channel
    await mfaf.post(amf(1))
    await eventually(lambda: numbers(new) == [0, 1] and numbers(extra) == [1])
    assert (extra.received[0]["correId"], other.received) == ("extra", [])

    extra.status = 503
    await mfaf.post(amf(2))
    await eventually(mfaf.service.outbox.status)
    await mfaf.replace(mfaf.message(new))

    async def drained():
        return not await mfaf.service.outbox.status()

    await eventually(drained)
    assert numbers(new) == [0, 1, 2]

    assert (await client.delete(mfaf.location)).status == 204
    for gone in (
        client.delete(mfaf.location),
        client.put(mfaf.location, {"messageConfigurations": [moved]}),
        client.post(mfaf.channel["mfafNotifUri"], amf(2)),
        client.post(theirs["mfafNotiInfo"]["mfafNotifUri"], amf(2)),
    ):
        assert (await gone).status == 404


async def test_a_repeated_request_gets_the_same_channel(start, network, client):
    mfaf = await start()
    body = {"messageConfigurations": [mfaf.message(await network.consumer())]}
    headers = {"3gpp-sbi-request-info": "idempotency-key=once"}
    first, second = [await client.post(mfaf.collection, body, headers=headers) for _ in range(2)]
    assert (first.headers["location"], first.json()) == (second.headers["location"], second.json())


async def test_bad_configurations_and_notifications_are_refused_by_name(start, network, client):
    mfaf, consumer = await start(), await network.consumer()
    analytics = SUBSCRIPTIONS["nwdaf"]
    for attributes, named in [
        ({"notificationURI": "ftp://nowhere"}, "notificationURI"),
        ({"notifEndpoints": [{"notifUri": "relative"}]}, "notifEndpoints/0/notifUri"),
        (
            {"mfafNotiInfo": {"mfafNotifUri": consumer.url, "mfafCorreId": "c"}},
            "mfafNotiInfo/mfafNotifUri",
        ),
        ({"adrfId": NF}, "adrfId"),
        ({"procInstruct": COUNTING | {"procInterval": 0}}, "procInstruct/procInterval"),
        ({"procInstruct": COUNTING, "multiProcInstructs": [COUNTING]}, "procInstruct"),
        ({VENDOR: []}, VENDOR),
        ({VENDOR: {"kind": "pcf"}}, f"{VENDOR}/kind"),
        ({VENDOR: {"kind": "amf", "anaSub": analytics}}, f"{VENDOR}/kind"),
        ({VENDOR: {"dataSub": wanting(), "anaSub": analytics}}, f"{VENDOR}/anaSub"),
    ]:
        body = {"messageConfigurations": [mfaf.message(consumer) | attributes]}
        reply = await client.post(mfaf.collection, body)
        assert reply.status == 400
        assert reply.problem["invalidParams"][0]["param"] == f"/messageConfigurations/0/{named}"
    assert (await status_of(client, mfaf.service))["channels"] == []

    await mfaf.configure(mfaf.message(consumer, {"kind": "amf"}))
    for body, status in [
        (amf(0, timeStamp="noon"), 400),
        ({"nrfEventNotifs": [REPORTS["nrf"]]}, 400),
        ([], 400),
        (json.dumps(amf(0, unknown="_")).replace('"_"', "[" * 300 + "]" * 300).encode(), 400),
        (amf(0, timezone="x" * 10**6), 413),
    ]:
        assert (await client.post(mfaf.channel["mfafNotifUri"], body)).status == status


async def test_fetch_gives_what_was_announced(start, network, client):
    mfaf, consumer = await start(), await network.consumer()
    await mfaf.configure(mfaf.message(consumer, formatInstruct={"consTrigNotif": True}))
    await mfaf.post(amf(4))
    instruction = (await consumer.expect(1))[0]["fetchInstruction"]
    answer = (await client.post(instruction["fetchUri"], instruction["fetchCorrIds"])).json()
    assert_conforms("TS29576_Nmfaf_3caDataManagement", "NmfafDataAnaNotification", answer)
    assert answer["dataNotif"]["amfEventNotifs"] == [amf(4)]


async def test_a_summary_spans_a_subscriptions_sources_and_a_restart(start, network, clock):
    mfaf, consumer = await start(), await network.consumer()
    for n in range(2):
        ours = {"subscriptionId": "s", "source": NF[:-1] + str(n)}
        await mfaf.configure(mfaf.message(consumer, ours, multiProcInstructs=[COUNTING]))
        await mfaf.post(amf(1, 2))
        await mfaf.post(amf(2))
    await handled(mfaf, 6)
    await network.stop(mfaf.service)
    await start()
    clock.advance(610)

    (body,) = await consumer.expect(1)
    assert body["dataNotifCorrId"] == "mine"
    assert [summary["eventReports"][0]["count"] for summary in body["dataReports"]] == [4]


async def test_a_repeated_update_retrieves_once_and_the_last_report_stays_last(start, network):
    mfaf, consumer = await start(), await network.consumer()

    def message(flag, revision):
        muting = {"subscription": "CONTINUE_WITH_MUTING", "bufferedNotifs": "DROP_OLD"}
        wanted = wanting(notifFlag=flag, maxReports=3, mutingExcInstructions=muting)
        return mfaf.message(
            consumer, {"subscriptionId": "s", "revision": revision, "dataSub": wanted}
        )

    await mfaf.configure(message("DEACTIVATE", 1))
    for n in range(2):
        await mfaf.post(amf(n))
        await handled(mfaf, n + 1)
        await mfaf.replace(message("RETRIEVAL", 2))
    await mfaf.post(amf(2, 3))
    await handled(mfaf, 4)
    await eventually(lambda: numbers(consumer) == [0])
    await mfaf.replace(message("RETRIEVAL", 3))

    async def ended():
        return (await mfaf.replace(message("RETRIEVAL", 3)))[0][VENDOR].get("ended") == "finished"

    await eventually(ended)
    await eventually(lambda: numbers(consumer) == [0, 1, 2])
    assert (await mfaf.configure(message("ACTIVATE", 4)))[0][VENDOR]["ended"] == "finished"


async def test_one_configuration_can_wait_for_anothers_event(start, network):
    mfaf, leader, follower = await start(), await network.consumer(), await network.consumer()
    await mfaf.configure(mfaf.message(leader))
    leading, options = mfaf.channel, {"depEventSubId": mfaf.location.rpartition("/")[2]}
    await mfaf.configure(mfaf.message(follower, formatInstruct={"reportingOptions": options}))
    for n in range(2):
        await mfaf.post(amf(n))
        await handled(mfaf, n + 1)
    await mfaf.post(amf(9), leading)
    await eventually(lambda: (len(follower.received), numbers(follower)) == (1, [0, 1]))


async def test_a_real_open5gs_notification_is_passed_on_with_its_time(start, network, clock):
    mfaf, consumer = await start(), await network.consumer()
    await mfaf.configure(mfaf.message(consumer, {"core": "open5gs"}))
    capture = reference("cores/open5gs/085-notify-real-smf-noreq.txt").read_text()
    before = clock.now()
    await mfaf.post(next(line for line in capture.splitlines() if line.startswith("{")).encode())

    notified = (await consumer.expect(1))[0]["dataAnaNotif"]["dataNotif"]
    assert before < parse_time(notified["timeStamp"]) < clock.now()
    assert notified["nrfEventNotifs"][0]["nfProfile"]["nfType"] == "SMF"
    assert "load" not in json.dumps(notified)
