from anlf.app import DEFINITION as ANLF
from sbi_common.events.measurement import LOAD
from sbi_common.protocol.features import supports
from tests.support.analytics import (
    HOUR,
    Analytics,
    events_in,
    iso,
    nrf_notification,
    period,
)

NF_LOAD = {"event": "NF_LOAD"}
EVERY_MINUTE = {"notifMethod": "PERIODIC", "repPeriod": 60}


async def set_load(nwdaf, load, then=0):
    await nwdaf.notify("nrf", [nrf_notification(1, event="NF_PROFILE_CHANGED", load=load)])
    await nwdaf.pass_time(then)


def loads_in(consumer):
    return [event["nfLoadLevelInfos"][0]["nfLoadLevelAverage"] for event in events_in(consumer)]


async def test_create_replace_and_delete(nwdaf, consumer, network, client):
    body = {
        "eventSubscriptions": [NF_LOAD | {"snssais": [{"sst": 1}], "colour": "red"}],
        "evtReq": EVERY_MINUTE,
        "notificationURI": consumer.url,
        "notifCorrId": "mine",
        "supportedFeatures": "f" * 20,
    }
    reply = await client.post(nwdaf.subscriptions, body)
    location, answer = reply.headers.get("location"), reply.json()
    assert (reply.status, location.rpartition("/")[0]) == (201, nwdaf.subscriptions)
    assert answer["eventSubscriptions"] == [NF_LOAD | {"snssaia": [{"sst": 1}]}]
    assert supports(answer["supportedFeatures"], 7)
    assert not supports(answer["supportedFeatures"], 70)

    await set_load(nwdaf, 10, then=60)
    ((notification,),) = await consumer.expect(1)
    assert notification["notifCorrId"] == "mine"
    assert notification["subscriptionId"] == location.rpartition("/")[2]

    other = await network.consumer()
    assert (await client.put(location, body | {"notificationURI": other.url})).status == 200
    await set_load(nwdaf, 20, then=60)
    await other.expect(1)
    assert (await client.delete(location)).status == 204
    await nwdaf.pass_time(60)
    assert (loads_in(consumer), loads_in(other)) == ([10], [20])
    for reply in (await client.delete(location), await client.put(location, body)):
        assert (reply.status, reply.problem["cause"]) == (404, "SUBSCRIPTION_NOT_FOUND")


async def test_each_direction_reports_its_own_crossings(nwdaf, network):
    await set_load(nwdaf, 10)
    consumers = {}
    for direction in ("ASCENDING", "DESCENDING", None):
        consumers[direction] = await network.consumer()
        event = NF_LOAD | {"nfLoadLvlThds": [{"nfLoadLevel": 50}, {"nfLoadLevel": 90}]}
        await nwdaf.subscribe(consumers[direction], event | {"matchingDir": direction})
    for load in (49, 50, 60, 95, 70, 20, 30, 55):
        await set_load(nwdaf, load, then=1)
    await consumers[None].expect(5)
    assert loads_in(consumers["ASCENDING"]) == [50, 95, 55]
    assert loads_in(consumers["DESCENDING"]) == [70, 20]
    assert loads_in(consumers[None]) == [50, 95, 70, 20, 55]


async def test_one_time_immediate_and_a_limit_on_reports(nwdaf, network, client):
    await set_load(nwdaf, 10)
    once, at_once, thrice = [await network.consumer() for _ in range(3)]
    replies = [
        await nwdaf.subscribe(once, NF_LOAD, notifMethod="ONE_TIME"),
        await nwdaf.subscribe(at_once, NF_LOAD, notifMethod="ONE_TIME", immRep=True),
        await nwdaf.subscribe(thrice, NF_LOAD, **EVERY_MINUTE, immRep=True, maxReportNbr=3),
    ]
    assert ["eventNotifications" in reply.json() for reply in replies] == [False, True, True]
    await once.expect(1)
    for load in (20, 30, 40):
        await set_load(nwdaf, load, then=60)
    await thrice.expect(2)
    assert [loads_in(each) for each in (once, at_once, thrice)] == [[10], [], [20, 30]]
    assert [(await client.delete(r.headers.get("location"))).status for r in replies] == [404] * 3


async def test_evtreq_wins_and_the_subscription_ends_on_time(nwdaf, consumer):
    await set_load(nwdaf, 10)
    event = NF_LOAD | {"notificationMethod": "PERIODIC", "repetitionPeriod": 1}
    await nwdaf.subscribe(consumer, event, repPeriod=100, monDur=iso(nwdaf.clock.now() + 280))
    for _ in range(4):
        await nwdaf.pass_time(100)
    assert len(await consumer.expect(2)) == 2


async def test_without_method_or_threshold_a_change_is_reported_at_most_once_a_period(
    network, client, consumer
):
    nwdaf = await Analytics.start(network, client, change_period=100)
    await set_load(nwdaf, 10)
    assert (await nwdaf.subscribe(consumer, NF_LOAD)).status == 201
    await consumer.expect(1)
    for load, seconds in ((10, 100), (20, 10), (30, 90), (30, 100)):
        await set_load(nwdaf, load, then=seconds)
    await consumer.expect(2)
    assert loads_in(consumer) == [10, 30]


async def test_missing_data_is_reported_as_missing(nwdaf, consumer):
    never = NF_LOAD | {"extraReportReq": period(nwdaf.past, nwdaf.past + HOUR)}
    refused = await nwdaf.subscribe(consumer, never)
    assert (refused.status, refused.problem["cause"]) == (500, "UNAVAILABLE_DATA")
    last_hour = NF_LOAD | {"extraReportReq": {"offsetPeriod": -HOUR}}
    assert (await nwdaf.subscribe(consumer, last_hour, notifMethod="ONE_TIME")).status == 500
    reply = await nwdaf.subscribe(consumer, {"event": "WEATHER"}, never, NF_LOAD, **EVERY_MINUTE)
    assert reply.json()["failEventReports"] == [
        {"event": "WEATHER", "failureCode": "OTHER"},
        {"event": "NF_LOAD", "failureCode": "UNAVAILABLE_DATA"},
    ]
    await nwdaf.pass_time(60)
    await consumer.expect(1)
    assert [event["failNotifyCode"] for event in events_in(consumer)] == ["UNAVAILABLE_DATA"]


async def test_a_consumer_gets_no_code_that_it_has_not_agreed_to(nwdaf, consumer, client):
    body = {"eventSubscriptions": [NF_LOAD], "notificationURI": consumer.url}
    body["evtReq"] = EVERY_MINUTE
    reply = await client.post(nwdaf.subscriptions, body | {"supportedFeatures": "40"})
    (await client.put(reply.headers.get("location"), body)).checked()
    await nwdaf.pass_time(60)
    await consumer.expect(1)
    assert [event["failNotifyCode"] for event in events_in(consumer)] == ["OTHER"]


async def test_a_crossing_waits_until_it_is_as_accurate_as_wished(nwdaf, consumer):
    strict = {"offsetPeriod": 600, "accuracy": "HIGH", "anaMetaInd": {"strategy": "BINARY"}}
    event = NF_LOAD | {"nfLoadLvlThds": [{"nfLoadLevel": 80}], "extraReportReq": strict}
    now = nwdaf.clock.now()
    await nwdaf.measure(1, "SMF", [(now - 300, {LOAD: 90})])
    await nwdaf.subscribe(consumer, event)
    await nwdaf.pass_time(10)
    assert events_in(consumer) == []
    await nwdaf.measure(1, "SMF", [(now - 300 * n, {LOAD: 90}) for n in range(2, 300)])
    await nwdaf.pass_time(10)
    await consumer.expect(1)
    assert loads_in(consumer) == [90]


async def test_a_result_not_ready_when_needed_is_told_once(nwdaf, consumer):
    needed = {"extraReportReq": {"timeAnaNeeded": iso(nwdaf.clock.now() + 100)}}
    await nwdaf.subscribe(consumer, NF_LOAD | needed)
    for _ in range(2):
        await nwdaf.pass_time(100)
    await consumer.expect(1)
    (event,) = events_in(consumer)
    assert (event["failNotifyCode"], event["rvWaitTime"]) == (
        "UNSATISFIED_REQUESTED_ANALYTICS_TIME",
        10,
    )


async def test_bad_subscriptions_point_at_the_attribute(nwdaf, consumer, client):
    good = {"eventSubscriptions": [NF_LOAD], "notificationURI": consumer.url}

    def having(**attributes):
        return good | {"eventSubscriptions": [NF_LOAD | attributes]}

    first = "/eventSubscriptions/0"
    for body, param in [
        ({"eventSubscriptions": [NF_LOAD]}, "/notificationURI"),
        (good | {"notificationURI": "file:///etc/passwd"}, "/notificationURI"),
        (good | {"evtReq": {"notifMethod": "PERIODIC"}}, "/evtReq/repPeriod"),
        (good | {"evtReq": {"repPeriod": -1}}, "/evtReq/repPeriod"),
        (good | {"evtReq": {"notifMethod": "SOMETIMES"}}, "/evtReq/notifMethod"),
        (good | {"evtReq": {"monDur": iso(nwdaf.past)}}, "/evtReq/monDur"),
        (having(event="WEATHER"), f"{first}/event"),
        (having(event={"type": "NF_LOAD"}), f"{first}/event"),
        (having(snssais=[{"sst": 1, "sd": "123"}]), f"{first}/snssais/0/sd"),
        (having(nfLoadLvlThds=[{"speed": 1}]), f"{first}/nfLoadLvlThds/0/speed"),
        (having(event="NETWORK_PERFORMANCE", nwPerfTypes=["NUM_OF_UE"]), f"{first}/nwPerfTypes"),
        (having(event="SERVICE_EXPERIENCE", tgtUe={"anyUe": False}), f"{first}/tgtUe/anyUe"),
        (having(matchingDir="SIDEWAYS"), f"{first}/matchingDir"),
    ]:
        reply = await client.post(nwdaf.subscriptions, body)
        assert (reply.status, reply.problem["invalidParams"][0]["param"]) == (400, param)


async def test_muted_reports_wait_until_they_are_retrieved(network, client, consumer):
    nwdaf = await Analytics.start(network, client, muted_reports=2)
    instructions = {"notifFlagInstruct": {"bufferedNotifs": "DROP_OLD"}}
    reply = await nwdaf.subscribe(
        consumer, NF_LOAD, **EVERY_MINUTE, notifFlag="DEACTIVATE", **instructions
    )
    location, body = reply.headers.get("location"), reply.json()
    assert body["evtReq"]["mutingSetting"] == {"maxNoOfNotif": 2}
    for load in (10, 20, 30):
        await set_load(nwdaf, load, then=60)
    assert consumer.received == []

    await client.put(location, body | {"evtReq": EVERY_MINUTE | {"notifFlag": "RETRIEVAL"}})
    await consumer.expect(2)
    await set_load(nwdaf, 40, then=60)
    assert loads_in(consumer) == [20, 30]
    await client.put(location, body | {"evtReq": EVERY_MINUTE | {"notifFlag": "ACTIVATE"}})
    await set_load(nwdaf, 50, then=60)
    await consumer.expect(4)
    assert loads_in(consumer) == [20, 30, 40, 50]


async def test_a_paused_event_is_silent_until_resumed(nwdaf, consumer, client):
    reply = await nwdaf.subscribe(consumer, NF_LOAD | {"pauseFlg": True}, **EVERY_MINUTE)
    await set_load(nwdaf, 10, then=60)
    resumed = reply.json() | {"eventSubscriptions": [NF_LOAD | {"resumeFlg": True}]}
    assert (await client.put(reply.headers.get("location"), resumed)).status == 200
    await set_load(nwdaf, 20, then=60)
    await consumer.expect(1)
    assert loads_in(consumer) == [20]


async def test_two_replicas_report_once_and_evaluate_equal_subscriptions_once(
    network, client, consumer
):
    nwdaf = await Analytics.start(network, client, staleness=30)
    other = await network.start(ANLF, staleness=30)
    await set_load(nwdaf, 10)
    for _ in range(20):
        await nwdaf.subscribe(consumer, NF_LOAD, notifMethod="PERIODIC", repPeriod=600)
    for _ in range(3):
        await nwdaf.pass_time(600)
    assert len(await consumer.expect(60)) == 60
    labels = {"event": "NF_LOAD", "kind": "statistics"}
    computed = [
        s.metrics.get_sample_value("nwdaf_anlf_answers_total", labels) for s in (nwdaf.anlf, other)
    ]
    assert 3 <= sum(filter(None, computed)) <= 6


async def test_a_guard_time_keeps_reports_apart(nwdaf, consumer):
    await set_load(nwdaf, 10)
    await nwdaf.subscribe(consumer, NF_LOAD, **EVERY_MINUTE, grpRepTime=200)
    for load in (20, 30, 40, 50):
        await set_load(nwdaf, load, then=100)
    await consumer.expect(2)
    assert loads_in(consumer) == [30, 50]
