"""Accuracy, from a prediction to its score, the consumer's notice and the MTLF's."""

import pytest

from anlf.app import DEFINITION as ANLF
from netdata import model_file
from netdata.training import train
from sbi_common.events.measurement import LOAD
from sbi_common.http.messages import Response, created, no_content
from sbi_common.protocol.features import supports
from tests.netdata.simulated import PERCENT, daily
from tests.support.analytics import Analytics, events_in, iso, nf, period
from tests.support.services import eventually, status_of

AHEAD = {"offsetPeriod": 600}
QUICK = {"least": 1, "recent": 1}
REGISTRATIONS = "/nnwdaf-mlmodelmonitor/v1/registrations"


async def count(nwdaf, condition):
    async with nwdaf.anlf.database.driver() as driver:
        return await driver.fetchval(f"select count(*) from predictions where {condition}")


async def stored(nwdaf, condition, expected):
    async def check():
        nwdaf.clock.advance(1)
        return await count(nwdaf, condition) == expected

    await eventually(check)


async def steady(nwdaf, *loads):
    """Each NF has had its load for hours."""
    now = nwdaf.clock.now()
    for number, load in enumerate(loads, 1):
        await nwdaf.measure(
            number, "SMF", [(now - 60 * n, {LOAD: load}) for n in range(1, 200)], 60
        )


async def then(nwdaf, *loads, seconds=700):
    """The loads of the next minutes, which pass."""
    now = nwdaf.clock.now()
    for number, load in enumerate(loads, 1):
        samples = [(now + n, {LOAD: load}) for n in range(0, seconds, 50)]
        await nwdaf.measure(number, "SMF", samples if load else [(now - 1e5, {LOAD: 1})], 50)
    nwdaf.clock.advance(seconds)


async def test_a_request_is_told_how_many_figures_were_within_tolerance(network, client):
    nwdaf = await Analytics.start(network, client, accuracy=QUICK)
    await steady(nwdaf, 40, 40, 40, 40, 40)
    assert "accuInfo" not in await nwdaf.ask("NF_LOAD", AHEAD, accuReq={})
    await nwdaf.ask("NF_LOAD", {"offsetPeriod": 2 * 86400})
    await stored(nwdaf, "true", 1)
    began = nwdaf.clock.now()
    # Right, right at the limit, wrong twice, and unknown.
    await then(nwdaf, 40, 45, 46, 20, None)
    await stored(nwdaf, "scored is not null and content is null", 1)

    async def told(**wish):
        return (await nwdaf.ask("NF_LOAD", AHEAD, accuReq=wish)).get("accuInfo")

    assert await eventually(told) == {"accuracyVal": 50, "accuSampleNbr": 4}
    assert await told(minNum=2) is None
    for start, expected in ((began, 50), (began - 5000, None)):
        info = await told(accuTimeWin={"startTime": iso(start), "stopTime": iso(start + 2000)})
        assert (info and info["accuracyVal"]) == expected
    assert "accuInfo" not in await nwdaf.ask("NF_LOAD", AHEAD, nfTypes=["SMF"], accuReq={})
    outcomes = {
        name: nwdaf.anlf.metrics.get_sample_value(
            "nwdaf_anlf_scored_predictions_total", {"event": "NF_LOAD", "outcome": name}
        )
        for name in ("correct", "wrong", "no truth")
    }
    assert outcomes == {"correct": 2, "wrong": 2, "no truth": 1}

    for when, wish, at in (
        (period(began - 9, began), {}, ""),
        (AHEAD, {"accuPeriod": 5}, "/accuPeriod"),
        (AHEAD, {"minNum": 1001}, "/minNum"),
    ):
        problem = (await nwdaf.request("NF_LOAD", when, accuReq=wish)).problem
        assert problem["invalidParams"][0]["param"] == f"query event-filter/accuReq{at}"


async def test_what_waits_is_bounded_and_what_has_no_truth_is_given_up(network, client):
    nwdaf = await Analytics.start(network, client, accuracy={"pending": 2})
    await steady(nwdaf, 40)
    for seconds in (600, 601, 602):
        await nwdaf.ask("NF_LOAD", {"offsetPeriod": seconds})
    await stored(nwdaf, "true", 2)
    await nwdaf.ask("NF_LOAD", {"offsetPeriod": 603})
    labels = {"event": "NF_LOAD", "outcome": "not kept"}
    value = nwdaf.anlf.metrics.get_sample_value
    await eventually(lambda: value("nwdaf_anlf_scored_predictions_total", labels) == 2)
    assert await count(nwdaf, "true") == 2
    nwdaf.clock.advance(1600)
    await stored(nwdaf, "true", 0)


async def test_a_consumer_is_told_to_stop_and_while_paused_to_resume(network, client, consumer):
    nwdaf = await Analytics.start(network, client, accuracy=QUICK)
    await steady(nwdaf, 40)
    wish = {"accuDevThr": 80, "updatedAnaFlg": True, "correctionInterval": 3600}
    event = {"event": "NF_LOAD", "extraReportReq": AHEAD, "accuReq": wish}
    body = {"notificationURI": consumer.url, "supportedFeatures": "f" * 14}
    body["evtReq"] = {"repPeriod": 690, "immRep": True}
    reply = await client.post(nwdaf.subscriptions, body | {"eventSubscriptions": [event]})
    assert supports(reply.json()["supportedFeatures"], 47)
    await stored(nwdaf, "true", 1)

    def having(name):
        return [each for each in events_in(consumer) if name in each]

    await then(nwdaf, 90)
    (stop,) = await eventually(lambda: having("pauseInd"))
    failing = {"accuracyVal": 0, "accuSampleNbr": 1, "anaAccuInd": "NOT_MEET"}
    assert (stop["accuInfo"], "nfLoadLevelInfos" in stop) == (failing, False)
    corrected = events_in(consumer)[events_in(consumer).index(stop) + 1]
    assert corrected["accuInfo"] == failing
    assert corrected["nfLoadLevelInfos"][0]["nfLoadLevelAverage"] > 45

    paused = body | {"eventSubscriptions": [event | {"pauseFlg": True}]}
    assert (await client.put(reply.headers.get("location"), paused)).status == 200
    reports = len(having("nfLoadLevelInfos"))

    async def recovers():
        await then(nwdaf, 90)
        await nwdaf.pass_time(1)
        await stored(nwdaf, "due is not null", 1)
        return having("resumeInd")

    (resume,) = await eventually(recovers)
    assert resume["accuInfo"] == {"accuracyVal": 100, "accuSampleNbr": 1, "anaAccuInd": "MEET"}
    assert (len(having("pauseInd")), len(having("nfLoadLevelInfos"))) == (1, reports)


async def test_accuracy_has_its_own_period_and_is_cancelled_without_a_rule(
    network, client, consumer
):
    nwdaf = await Analytics.start(network, client, accuracy=QUICK)
    await steady(nwdaf, 40)
    event = {"event": "NF_LOAD", "extraReportReq": AHEAD, "accuReq": {"accuPeriod": 1000}}
    reply = await nwdaf.subscribe(consumer, event, repPeriod=10**6, immRep=True, maxReportNbr=2)
    assert "accuInfo" not in reply.json()["eventNotifications"][0]
    await stored(nwdaf, "true", 1)
    await then(nwdaf, 40)
    await stored(nwdaf, "scored is not null", 1)
    assert consumer.received == []
    for expected in (1, 2):
        await nwdaf.pass_time(1000)
        await consumer.expect(expected)
    told = [(each["accuInfo"]["accuracyVal"], len(each)) for each in events_in(consumer)]
    assert told == [(100, 3), (100, 3)]

    other = await network.consumer()
    await nwdaf.subscribe(other, event | {"event": "UE_COMMUNICATION"}, repPeriod=10**6)
    assert (await other.expect(1))[0][0]["eventNotifications"][0]["cancelAccuInd"] is True

    feedback = {"feedback": {"actionTimes": [iso(0)]}}
    for more, at in (
        ({"accuReq": {"accuDevThr": 101}}, "accuReq/accuDevThr"),
        ({"accuReq": {"accuPeriod": 0}}, "accuReq/accuPeriod"),
        ({"accuReq": {"correctionInterval": 5}}, "accuReq/correctionInterval"),
        ({"extraReportReq": {}}, "accuReq"),
        (feedback, "feedback"),
    ):
        problem = (await nwdaf.subscribe(consumer, event | more)).problem
        assert problem["invalidParams"][0]["param"] == f"/eventSubscriptions/0/{at}"


@pytest.fixture(scope="module")
def file():
    return model_file.dump(train([daily(0, days=2)], **PERCENT)[0])


async def test_the_mtlf_hears_of_the_models_in_use_their_accuracy_and_feedback(
    network, client, consumer, file
):
    registered = {}

    async def register(request):
        body = request.parsed()
        registered[str(body["modelId"])] = body
        return created(f"{REGISTRATIONS}/{body['modelId']}", body)

    async def deregister(request):
        del registered[request.params["id"]]
        return no_content()

    async def identify(_):
        return Response(200, headers={"server": f"NWDAF-{nf(5)}"})

    async def download(_):
        return Response(200, file)

    mtlf = await network.serve(
        ("POST", REGISTRATIONS, register),
        ("DELETE", REGISTRATIONS + "/{id}", deregister),
        ("GET", "/file", download),
        ("GET", "/", identify),
    )
    nwdaf = await Analytics.start(network, client, peers={"mtlf": mtlf}, accuracy=QUICK)

    async def provide(id):
        report = {"event": "NF_LOAD", "modelUniqueId": id}
        report["mLFileAddr"] = {"mLModelUrl": f"{mtlf}/file"}
        body = [{"subscriptionId": "s", "eventNotifs": [report]}]
        (await client.post(nwdaf.anlf.parts.model_callback, body)).checked()
        await eventually(lambda: list(registered) == [str(id)])

        async def served():
            return (await status_of(client, nwdaf.anlf))["models"] == {"NF_LOAD": id}

        await eventually(served)

    await provide(7)
    us = nwdaf.anlf.nf_instance_id
    assert registered["7"] == {"consumerId": us, "modelId": 7, "mLEvent": "NF_LOAD"}
    url = f"{nwdaf.anlf.api_root}/nnwdaf-mlmodelmonitor/v1/subscriptions"
    monitor = {"modelIds": [7], "notificationUri": consumer.url, "notifCorrId": "m"}
    location = (await client.post(url, monitor | {"accuThreshold": 70})).headers.get("location")

    await steady(nwdaf, 40, 40)
    await nwdaf.ask("NF_LOAD", AHEAD)
    await stored(nwdaf, "model_id = 7", 1)
    await then(nwdaf, 40, 80)
    (fallen,) = await consumer.expect(1)
    (info,) = fallen["modelAccuInfos"]
    assert (fallen["notifCorrId"], fallen["accuMeetInd"]) == ("m", False)
    assert (info["modelId"], info["mlModelAcc"], info["inferenceNum"]) == (7, 50, 2)
    replica = await network.start(ANLF, accuracy=QUICK)
    status = {"NF_LOAD": {"modelId": 7, "accuracy": 50, "samples": 2}}
    assert (await status_of(client, replica))["accuracy"] == status
    value = nwdaf.anlf.metrics.get_sample_value
    await eventually(lambda: value("nwdaf_anlf_model_accuracy_percent", {"event": "NF_LOAD"}) == 50)

    # A first report counts from the registration, and any other from the one before.
    once = monitor | {"eventReportReq": {"notifMethod": "ONE_TIME", "immRep": True}}
    (info,) = (await client.post(url, once)).json()["immReport"]["modelAccuInfos"]
    assert info["inferenceNum"] == 2
    watcher = await network.consumer()
    crossings = {"notifMethod": "ON_EVENT_DETECTION", "repPeriod": 50}
    watching = {"notificationUri": watcher.url, "accuThreshold": 10, "eventReportReq": crossings}
    watch = (await client.post(url, monitor | watching | {"mLEvent": "NF_LOAD"})).checked()

    periodic = monitor | {"eventReportReq": {"repPeriod": 100, "immRep": True}}
    at_once = (await client.put(location, periodic)).json()["immReport"]
    assert [(i["mlModelAcc"], i["inferenceNum"]) for i in at_once["modelAccuInfos"]] == [(50, 0)]
    await nwdaf.pass_time(101)
    assert (await consumer.expect(2))[1]["modelAccuInfos"][0]["inferenceNum"] == 0
    untold = (await client.put(watch.headers.get("location"), once)).json()["immReport"]
    assert (untold["modelAccuInfos"][0]["inferenceNum"], watcher.received) == (2, [])

    # An action that changes the truth takes the prediction out of the count.
    event, analyst = {"event": "NF_LOAD", "extraReportReq": AHEAD}, await network.consumer()
    reply = await nwdaf.subscribe(analyst, event, repPeriod=10**6, immRep=True)
    await stored(nwdaf, "due is not null", 1)
    acted = iso(nwdaf.clock.now())
    body = {"notificationURI": analyst.url, "evtReq": {"repPeriod": 10**6}}
    body["eventSubscriptions"] = [event | {"feedback": {"actionTimes": [acted], "impactInd": True}}]
    for _ in range(2):
        assert (await client.put(reply.headers.get("location"), body)).status == 200
    assert (await count(nwdaf, "due is not null"), await count(nwdaf, "true")) == (0, 1)
    said = {"events": ["NF_LOAD"], "modelIds": [7], "groundDataImpactInd": True, "timeStamp": acted}
    assert (await consumer.expect(3))[2] == {"notifCorrId": "m", "anaFeedbacks": [said]}

    # The context of that subscription names the MTLF's, and the accuracy so far.
    named = {"subscriptionId": reply.headers.get("location")[-32:], "nfAnaCtxts": ["NF_LOAD"]}
    context = f"{nwdaf.anlf.api_root}/nnwdaf-analyticsinfo/v1/context"
    (held,) = (await client.get(context, {"context-ids": {"contextIds": [named]}})).json()[
        "contextElems"
    ]
    own = {"modelId": 7, "mlModelAcc": 50}
    assert held["modelAccuInfos"] == [
        {"subscriptionId": location[-32:], "sourceId": us, "accuSubInfo": own}
    ]
    assert held["modelInfo"] == [
        {"analyticsId": "NF_LOAD", "mlModelInfos": [{"modelProvId": nf(5)}]}
    ]

    for more, at in (
        ({"tgtUe": {"supis": ["imsi-001010000000001"]}}, "/tgtUe/supis"),
        ({"accuThreshold": 101}, "/accuThreshold"),
        ({"mLEvent": "UE_MOBILITY"}, "/mLEvent"),
        ({"modelIds": [2**63]}, "/modelIds"),
        ({"eventReportReq": {"notifMethod": "PERIODIC"}}, "/eventReportReq/repPeriod"),
    ):
        assert (await client.post(url, monitor | more)).problem["invalidParams"][0]["param"] == at
    assert (await client.delete(location)).status == 204
    await provide(8)
    assert len(consumer.received) == 3
