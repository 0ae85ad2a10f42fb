import pytest

from adrf.app import DEFINITION as ADRF
from mtlf.provisioning.publisher import KEPT
from sbi_common.protocol.times import format_time
from tests.support.analytics import tai
from tests.support.services import eventually, status_of

EXT = {"suppFeats": "8"}
IMMEDIATE = {"immRep": True}
PAST = "2020-01-01T00:00:00Z"
PERIOD = {"startTime": "2090-01-01T00:00:00Z", "stopTime": "2090-02-01T00:00:00Z"}


@pytest.fixture
async def alone(bench):
    await bench.start(adrf=False, vendors=["032473"])
    return bench


def ids(notifications):
    return [[report["modelUniqueId"] for report in reports] for reports in notifications]


async def is_gone(bench, reply):
    return (await bench.client.delete(reply.headers.get("location"))).status == 404


async def test_a_subscription_waits_for_the_first_model_and_gets_each_new_one(alone):
    reply = await alone.subscribe(notifCorreId="mine", eventReq=IMMEDIATE)
    assert reply.status == 201
    assert reply.json() == alone.body(notifCorreId="mine", eventReq=IMMEDIATE)
    for count, file in enumerate([b"first", b"second"], 1):
        id = await alone.promote(file)
        (report,) = (await alone.notified(count))[-1]
        address = {"mLModelUrl": f"{alone.mtlf.api_root}/models/{id}"}
        assert report == {"event": "NF_LOAD", "notifCorreId": "mine", "mLFileAddr": address}
        assert await alone.download(report) == file
    location = reply.headers.get("location")
    assert location == f"{alone.subscriptions}/{alone.consumer.received[0][0]['subscriptionId']}"
    assert (await alone.client.delete(location)).status == 204
    assert await is_gone(alone, reply)


async def test_the_present_model_is_told_once_in_the_answer_or_by_notification(alone):
    first = await alone.promote()
    answer = (await alone.subscribe(eventReq=IMMEDIATE, suppFeats="ff")).json()
    assert (answer["suppFeats"], ids([answer["mLEventNotifs"]])) == ("e", [[first]])
    assert "mLEventNotifs" not in (await alone.subscribe(**EXT)).json()
    await alone.notified(1)
    second = await alone.promote()
    assert ids(await alone.notified(3)) == [[first], [second], [second]]


async def test_one_time_reporting_ends_with_its_report(alone):
    question = {"notifMethod": "ONE_TIME"} | IMMEDIATE
    early = await alone.subscribe(eventReq=question)
    assert (early.status, early.problem["cause"]) == (500, "UNAVAILABLE_ML_MODEL_FOR_ALLEVENTS")
    waiting = await alone.subscribe(eventReq={"notifMethod": "ONE_TIME"}, **EXT)
    id = await alone.promote()
    assert ids(await alone.notified(1)) == [[id]]
    asked = await alone.subscribe(eventReq=question, **EXT)
    assert ids([asked.json()["mLEventNotifs"]]) == [[id]]
    assert await is_gone(alone, waiting)
    assert await is_gone(alone, asked)


async def test_periodic_reports_come_by_the_clock_up_to_the_most(alone, clock):
    await alone.promote()
    periodic = {"notifMethod": "PERIODIC", "repPeriod": 600, "maxReportNbr": 3} | IMMEDIATE
    reply = await alone.subscribe(eventReq=periodic, **EXT)
    await alone.promote()
    latest = await alone.promote()
    for count in (1, 2):
        clock.advance(601)
        assert ids(await alone.notified(count)) == [[latest]] * count
    assert await is_gone(alone, reply)


async def test_expiry_ends_one_wish_and_then_the_subscription(alone, clock):
    soon, later = (format_time(clock.now() + seconds) for seconds in (600, 1200))
    lasting = {"mLEventFilter": {"nfTypes": ["AMF"]}, "mLTargetPeriod": PERIOD}
    by_duration = await alone.subscribe(
        {"expiryTime": soon}, lasting, eventReq={"monDur": later}, **EXT
    )
    by_wish = await alone.subscribe({"expiryTime": soon})
    clock.advance(601)
    await alone.promote()
    ((report,),) = await alone.notified(1)
    assert (report["mLEventFilter"], report["validityPeriod"]) == ({"nfTypes": ["AMF"]}, PERIOD)
    assert await is_gone(alone, by_wish)
    clock.advance(601)
    assert await is_gone(alone, by_duration)


async def test_a_replacement_moves_the_address_and_keeps_the_agreed_features(alone, network):
    location = (await alone.subscribe(**EXT)).headers.get("location")
    old, alone.consumer = alone.consumer, await network.consumer()
    assert (await alone.client.put(location, alone.body())).json() == alone.body(**EXT)
    refused = await alone.client.put(location, alone.body({"mLEvent": "SM_CONGESTION"}))
    assert refused.status == 500
    assert (await alone.client.put(f"{alone.subscriptions}/none", alone.body())).status == 404
    id = await alone.promote()
    assert (ids(await alone.notified(1)), old.received) == ([[id]], [])


async def test_a_wish_that_no_model_fits_fails_alone_or_fails_the_request(alone):
    for wish in (
        {"mLEvent": "FROM_A_LATER_RELEASE"},
        {"mLEvent": "PFD_DETERMINATION"},
        {"modelId": 2**63},
        {"modelInterInfo": "onnx"},
        {"mLEvent": "UE_MOBILITY", "modelInterInfo": "nwdaf-forecaster/1"},
        {"modelProvExt": {"modelInterInfo": "onnx"}},
        {"timeModelNeeded": PAST},
        {"nfConsumerInfo": "000001"},
    ):
        failure = {"event": wish.get("mLEvent", "NF_LOAD"), "failureCode": "UNAVAILABLE_ML_MODEL"}
        fitting = {"modelInterInfo": "nwdaf-forecaster/1", "nfConsumerInfo": "032473"}
        beside = await alone.subscribe(wish, fitting)
        assert (beside.status, beside.json()["failEventReports"]) == (201, [failure])
        only = await alone.subscribe(wish)
        assert (only.status, only.problem["cause"]) == (500, "UNAVAILABLE_ML_MODEL_FOR_ALLEVENTS")


async def test_what_would_not_be_honoured_is_refused_by_name(alone):
    backwards = {"startTime": PERIOD["stopTime"], "stopTime": PERIOD["startTime"]}
    wishes = {
        "expiryTime": PAST,
        "mLTargetPeriod": backwards,
        "inferDataForModel": {"adrfSetId": "set1"},
        "mLEventFilter/dnns": ["internet"],
        "mlEvRepCon/mlTrainRound": 2,
        "mlEvRepCon/modelMetric": "SPEED",
        "mlEvRepCon/mlAccuracyThreshold": 101,
        "modelProvExt/reqRepRatio": 50,
        "modelProvExt/accuLevels": ["PERFECT"],
        "modelProvExt/numModels": 2,
    }
    for path, value in wishes.items():
        outer, _, inner = path.partition("/")
        reply = await alone.subscribe({outer: {inner: value} if inner else value})
        assert reply.problem["invalidParams"][0]["param"] == f"/mLEventSubscs/0/{path}"
    for name, reporting in (
        ("repPeriod", {"notifMethod": "PERIODIC"}),
        ("repPeriod", {"repPeriod": -1}),
        ("repPeriod", {"repPeriod": 5, "notifMethod": "ONE_TIME"}),
        ("notifMethod", {"notifMethod": "SOMETIMES"}),
        ("monDur", {"monDur": PAST}),
        ("maxReportNbr", {"maxReportNbr": -1}),
        ("sampRatio", {"sampRatio": 5}),
        ("notifFlag", {"notifFlag": "DEACTIVATE"}),
    ):
        reply = await alone.subscribe(eventReq=reporting)
        assert reply.problem["invalidParams"][0]["param"] == f"/eventReq/{name}"
    assert (await alone.subscribe(notifUri="mailto:someone")).status == 400
    for id in ("1", "x", "9" * 30):
        assert (await alone.client.get(f"{alone.mtlf.api_root}/models/{id}")).status == 404


async def test_a_threshold_holds_back_no_new_model_and_a_named_model_stays(alone):
    first = await alone.promote(accuracy=90)
    wishes = {"mlEvRepCon": {"mlAccuracyThreshold": 80}}, {"modelId": first}, {}
    await alone.subscribe(*wishes, **EXT)
    await alone.notified(1)
    above = await alone.promote(accuracy=85)
    await alone.notified(2)
    below = await alone.promote(accuracy=70)
    assert ids(await alone.notified(3)) == [[first] * 3, [above] * 2, [below] * 2]


async def test_the_models_that_fit_a_wish_are_given_best_first(alone, clock):
    poor, good, upf, edge, champion = [
        await alone.promote(accuracy=n) for n in (40, 80, 91, 92, 95)
    ]
    scope = {"nfTypes": ["UPF", "SMF"], "snssais": [{"sst": 1, "sd": "0000ab"}]}
    specialists = {"upf": {"model": upf, "filter": scope}, "edge": {"model": edge, "filter": {}}}
    await alone.mtlf.parts.specialize("NF_LOAD", specialists)

    async def asked(extension=None, **wish):
        question = {"notifMethod": "ONE_TIME"} | IMMEDIATE
        reply = await alone.subscribe(
            wish | {"modelProvExt": extension or {}}, eventReq=question, **EXT
        )
        return reply.json()["mLEventNotifs"][0]["addModelInfo"] if reply.ok else []

    within = {"nfTypes": ["UPF"], "snssais": [{"sst": 1, "sd": "0000AB"}]}
    several = {"multModelsInd": True}
    for expected, extension, wish in (
        ([champion], {}, {"useCaseCxt": "unknown"}),
        ([edge], {}, {"useCaseCxt": "edge", "mLEventFilter": within}),
        ([edge], {}, {"mLEventFilter": {"useCaseCxt": "edge"}}),
        ([upf], {}, {"mLEventFilter": within}),
        ([champion], {}, {"mLEventFilter": within | {"nfTypes": ["UPF", "AMF"]}}),
        ([champion], {}, {"mLEventFilter": {"nfTypes": ["UPF"]}}),
        ([champion, edge, upf, good, poor], several, {}),
        ([upf, champion], several | {"numModels": 2}, {"useCaseCxt": "upf"}),
        ([good, poor], several | {"accuLevels": ["LOW", "HIGH", "OF_RELEASE_30"]}, {}),
        ([], {"accuLevels": ["MEDIUM"]}, {}),
    ):
        assert [each["modelUniqueId"] for each in await asked(extension, **wish)] == expected

    area = {"tais": [tai(1)]}
    (details,) = await asked(mLEventFilter={"networkArea": area}, mLTargetPeriod=PERIOD)
    assert (details["spatialValidity"], details["validityPeriod"]) == (area, PERIOD)

    # No later model is sent for a period that is over, or in the place of a specialist.
    brief = {"startTime": PAST, "stopTime": format_time(clock.now() + 600)}
    wishes = {"mLTargetPeriod": brief}, {"useCaseCxt": "edge"}, {}
    await alone.subscribe(*wishes, eventReq=IMMEDIATE, **EXT)
    clock.advance(601)
    newest = await alone.promote()
    await alone.notified(1)
    await alone.mtlf.parts.specialize("NF_LOAD", {"edge": {"model": good, "filter": {}}})
    assert ids(await alone.notified(2)) == [[newest], [good]]


async def test_subscriptions_and_the_model_outlive_the_service(alone, network):
    await alone.promote(b"kept")
    answer = (await alone.subscribe(eventReq=IMMEDIATE, **EXT)).json()
    await network.stop(alone.mtlf)
    await alone.start(adrf=False)
    assert await alone.download(answer["mLEventNotifs"][0]) == b"kept"
    id = await alone.promote()
    assert ids(await alone.notified(1)) == [[id]]


async def test_extended_provisioning_refers_to_the_file_in_the_adrf(bench, client):
    await bench.start()
    await bench.subscribe({"modelProvExt": {"multModelsInd": True, "numModels": 3}}, **EXT)
    id = await bench.promote(b"archived", accuracy=87.6)
    ((report,),) = await bench.notified(1)
    (details,) = report["addModelInfo"]
    assert (details["modelUniqueId"], details["accMLModel"]) == (id, 88)
    assert details["mLModelAdrf"]["adrfId"] == bench.adrf.nf_instance_id
    records = f"{bench.adrf.api_root}/nadrf-mlmodelmanagement/v1/mlmodel-store-records"
    found = await client.get(records, {"store-trans-id": details["mLModelAdrf"]["storTransId"]})
    address = found.json()["mlModelInfo"][0]["mlFileAddr"]
    assert await bench.download({"mLFileAddr": address}) == b"archived"


async def test_an_adrf_that_was_down_gets_the_model_later_and_old_ones_go(bench, network, clock):
    await bench.start(adrf=False, peers={"adrf": network.root("adrf")})
    oldest = await bench.promote()
    assert (await bench.serving())["modelId"] == oldest
    adrf = await network.start(ADRF, collect_defaults=False)

    async def stored(count):
        clock.advance(31)
        return (await status_of(bench.client, adrf))["models"] == count

    await eventually(lambda: stored(1))
    for _ in range(KEPT + 1):
        await bench.promote()
    await eventually(lambda: stored(KEPT + 1))

    async def forgotten():
        return (await bench.client.get(f"{bench.mtlf.api_root}/models/{oldest}")).status == 404

    await eventually(forgotten)
