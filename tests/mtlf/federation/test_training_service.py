"""Nnwdaf_MLModelTraining, as a consumer or another vendor's FL server would use it."""

import asyncio
import base64

import numpy as np

from netdata.forecast import Forecaster
from netdata.model_file import dump
from sbi_common.events.asking import af
from sbi_common.events.event import from_reports, pack_data
from sbi_common.events.kinds import kind_of_subscription
from sbi_common.http.messages import Response, ok
from sbi_common.protocol.extension import VENDOR
from sbi_common.protocol.problems import Problem
from sbi_common.protocol.times import Window, format_time
from tests.mtlf.federation.sites import API, MERGE, model_in, nf
from tests.netdata.simulated import DAY, START, forecast, regular, swinging
from tests.support.analytics import supi
from tests.support.services import eventually

WISH = {"mLEvent": "NF_LOAD", "mLEventFilter": {}, "modelInterInfo": "nwdaf-forecaster/1"}
OPINIONS = {"mLEvent": "SERVICE_EXPERIENCE"}
UNMET = 403, "ML_MODEL_TRAINING_REQS_NOT_MET"
NOTHING = 500, "UNAVAILABLE_ML_MODEL_TRAINING_FOR_ALLEVENTS"
GONE = 403, "NOT_AVAILABLE_FOR_FL_PROCESS_ANYMORE"


def trees(model):
    return model.correction.text.count("\nTree=")


def needing(**data):
    required = {"inpEvents": [{"nwdafEvent": "NF_LOAD"}]} | data
    return {"mLModelTrainInfos": [{"dataAvReq": required}], "mLPreFlag": True}


def given(url):
    return {"mLModelInfos": [{"event": "NF_LOAD", "mLFileAddr": {"mLModelUrl": url}}]}


class Asker:
    def __init__(self, site, consumer):
        self.site, self.client, self.consumer = site, site.client, consumer
        self._read = 0

    def body(self, wish=None, **attributes):
        wishes = {"mLEventSubscs": [WISH | (wish or {})]}
        return wishes | {"notifUri": self.consumer.url, "notifCorreId": "c"} | attributes

    async def post(self, wish=None, **attributes):
        return await self.client.post(self.site.root + API, self.body(wish, **attributes))

    async def subscribe(self, wish=None, **attributes):
        reply = await self.post(wish, **attributes)
        assert reply.status == 201, reply.body
        return reply.headers.get("location")

    async def patch(self, url, **attributes):
        return await self.client.request("PATCH", url, attributes, headers=MERGE)

    async def next(self):
        self._read += 1
        return (await self.consumer.expect(self._read))[self._read - 1]


async def hold_opinions(site):
    """Ten opinion scores of each of eight UEs."""
    reports = [
        {
            "event": "SVC_EXPERIENCE",
            "timeStamp": format_time(START + 300 * at),
            "svcExprcInfos": [{"supis": [supi(ue)], "svcExpPerFlows": [{"svcExprc": {"mos": 4}}]}],
        }
        for ue in range(8)
        for at in range(10)
    ]
    data_sub = af("SVC_EXPERIENCE")
    events = from_reports(kind_of_subscription(data_sub), reports, None, 0)
    record = {"dataSub": [data_sub], "dataNotif": pack_data(events)}
    url = f"{site.adrf.api_root}/nadrf-datamanagement/v1/data-store-records"
    (await site.client.post(url, record)).checked()


async def udm(network):
    async def group(request):
        size = int(request.query["int-group-id"][-2:])
        return ok({"ueIdList": [{"supi": supi(ue)} for ue in range(size)]})

    return await network.serve(("GET", "/nudm-sdm/v2/group-data/group-identifiers", group))


def of_group(size, least):
    wanted = needing(minNumSamples=least, inpEvents=[{"afEvent": "SVC_EXPERIENCE"}])
    return wanted | {"tgtRepUe": {"intGroupIds": [f"00000001-001-01-{size:02}"]}}


async def test_the_training_service(site, network, clock, jobs):
    histories = [swinging(seed, 700) for seed in range(2)]
    mtlf = await site("a").hold(histories)
    await mtlf.hold([regular(np.full(60, 5.0))], first=3, nf_type="UPF")
    await hold_opinions(mtlf)
    until = format_time(clock.now() + DAY)
    await mtlf.start(federation={"available_until": until}, consent={"udm": await udm(network)})
    asker = Asker(mtlf, await network.consumer())

    await refuses_what_it_cannot_honour(asker)
    report = await trains_on_request(asker)
    await answers_a_question_once_it_can(asker, report)
    await trains_periodically(asker, clock, report)
    await serves_an_fl_server(asker, clock, jobs, histories)
    await leaves(asker, clock)


async def refuses_what_it_cannot_honour(asker):
    async def junk(_):
        return Response(200, b"no model", "application/zip")

    elsewhere = await asker.site.network.serve(("GET", "/junk", junk))
    later, info = Window(START + 9 * DAY, START + 10 * DAY).to_wire(), "/mLModelTrainInfos/0"
    data, bad = f"{info}/dataAvReq", (400, "OPTIONAL_IE_INCORRECT")
    first_hours = [Window(START, START + 100 * 300).to_wire()]
    upfs, third = ({"mLEventFilter": f} for f in ({"nfTypes": ["UPF"]}, {"nfInstanceIds": [nf(3)]}))
    two = {"mLEventSubscs": [WISH, WISH | {"mLEvent": "DISPERSION"}], "mlCorreId": "p"}
    for wish, attributes, expected, param in (
        ({"mLEvent": "SM_CONGESTION"}, {}, NOTHING, None),
        ({"mLEvent": "DISPERSION"}, {}, NOTHING, None),
        ({"modelInterInfo": "onnx"}, {}, NOTHING, None),
        ({"mLEventFilter": {"dnns": ["a"]}}, {}, bad, "/mLEventSubscs/0/mLEventFilter/dnns"),
        ({"tgtUe": {"anyUe": True}}, {}, bad, "/mLEventSubscs/0/tgtUe"),
        ({}, two, bad, "/mlCorreId"),
        ({}, {"tgtRepUe": {"supis": ["imsi-001010000000001"]}}, bad, "/tgtRepUe/supis"),
        ({}, {"eventReq": {"sampRatio": 5}}, bad, "/eventReq/sampRatio"),
        ({}, {"mLTrainRepInfo": {"maxResTime": 0}}, bad, "/mLTrainRepInfo/maxResTime"),
        ({}, {"mLAccChkFlg": True}, (400, "MANDATORY_IE_MISSING"), "/mLModelInfos"),
        ({}, given(f"{elsewhere}/junk"), UNMET, "/mLModelInfos/0"),
        ({}, given(f"{elsewhere}/absent"), UNMET, "/mLModelInfos/0"),
        ({}, needing(minNumSamples=1461), UNMET, f"{data}/minNumSamples"),
        (upfs, needing(minNumSamples=61), UNMET, f"{data}/minNumSamples"),
        (third, needing(minNumSamples=61), UNMET, f"{data}/minNumSamples"),
        ({}, needing(minNumSamples=261, timeWindows=first_hours), UNMET, f"{data}/minNumSamples"),
        (OPINIONS, of_group(6, least=61), UNMET, f"{data}/minNumSamples"),
        (OPINIONS, of_group(4, least=1), UNMET, "/tgtRepUe/intGroupIds"),
        ({}, needing(timeWindows=[later]), UNMET, f"{data}/timeWindows"),
        ({}, needing(dataStatProps=["NO_OUTLIERS"]), UNMET, f"{data}/dataStatProps"),
        ({}, needing(inpEvents=[{"amfEvent": "LOCATION_REPORT"}]), UNMET, f"{data}/inpEvents/0"),
        ({}, {"mLModelTrainInfos": [{"timeAvReq": "soon"}]}, UNMET, f"{info}/timeAvReq"),
        (
            {},
            {"mLModelTrainInfos": [{"timeAvReq": "90000"}], "mlCorreId": "p"},
            UNMET,
            f"{info}/timeAvReq",
        ),
    ):
        reply = await asker.post(wish, **attributes)
        found = reply.problem.get("invalidParams", [{}])[0].get("param")
        assert (reply.status, reply.problem.get("cause"), found) == (*expected, param), reply.body
    for wish, attributes in (
        ({}, needing(minNumSamples=1460, inpEvents=[{"nrfEvent": "OAM_MEASUREMENTS"}])),
        (OPINIONS, of_group(6, least=60)),
        (upfs, needing(minNumSamples=60)),
        (third, needing(minNumSamples=60)),
        ({}, needing(minNumSamples=260, timeWindows=first_hours)),
    ):
        assert (await asker.client.delete(await asker.subscribe(wish, **attributes))).status == 204

    # Enough to be accepted, and too little to learn from.
    url = await asker.subscribe(upfs)
    assert await asker.next() == {"notifCorreId": "c", "termTrainReq": "NOT_AVAILABLE_ML_TRAIN"}
    assert (await asker.client.delete(url)).status == 404


async def trains_on_request(asker):
    wishes = [WISH, {"mLEvent": "SM_CONGESTION", "mLEventFilter": {}}]
    reply = await asker.post(mLEventSubscs=wishes, suppFeats="ff")
    failure = {"mLTrainEvent": "SM_CONGESTION", "failureCodeTrain": "UNAVAILABLE_ML_MODEL_TRAIN"}
    assert (reply.json()["failEventReports"], reply.json()["suppFeats"]) == ([failure], "0")
    report = await asker.next()
    assert report.keys() == {"notifCorreId", "mLModelInfos", "statusReport"}
    forecaster = Forecaster(await model_in(asker.client, report))
    assert forecast(forecaster, swinging(9)).method == "lightgbm"
    again = await asker.patch(reply.headers.get("location"), eventReq={"immRep": True})
    assert again.json()["immReport"] == report
    refused = await asker.patch(reply.headers.get("location"), notifCorreId="d")
    assert (refused.status, refused.problem["cause"]) == (403, "MODIFICATION_NOT_ALLOWED")
    return report


async def answers_a_question_once_it_can(asker, report):
    """Nnwdaf_MLModelTrainingInfo, with the model in the message."""
    model = await model_in(asker.client, report)
    (info,) = given(f"{asker.site.root}/unused")["mLModelInfos"]
    info["mlFile"] = base64.b64encode(dump(model)).decode()
    question = {"mLModelInfos": [info], "eventReq": {"immRep": True, "notifMethod": "ONE_TIME"}}
    reply = await asker.post(**question)
    assert (reply.status, reply.problem["cause"]) == (403, "ML_TRAINING_NOT_COMPLETE")

    async def answered():
        await asyncio.sleep(0.1)
        return (reply := await asker.post(**question)).ok and reply

    reply = await eventually(answered)
    assert trees(await model_in(asker.client, reply.json()["immReport"])) > trees(model)
    assert (await asker.client.delete(reply.headers.get("location"))).status == 404

    # A PATCH need not bring the model again, even if there was no work for it before.
    url = await asker.subscribe(mLModelInfos=[info], mLPreFlag=True)
    (await asker.patch(url, skipFlInd=True)).checked()
    reply = await asker.patch(url, skipFlInd=False, mLPreFlag=False, mLAccChkFlg=True)
    assert (reply.status, "mlFile" in reply.json()["mLModelInfos"][0]) == (200, False)
    accuracy = (await asker.next())["statusReport"]["mlModelAcc"]
    assert accuracy == report["statusReport"]["mlModelAcc"]

    # A question by PUT, on a subscription that was prepared with a model in the ADRF.
    adrf, file = asker.site.adrf, info["mlFile"]
    record = {"nfInstanceId": nf(9), "mlModels": [{"modelUniqueId": 7, "mlModel": file}]}
    records = f"{adrf.api_root}/nadrf-mlmodelmanagement/v1/mlmodel-store-records"
    (await asker.client.post(records, record)).checked()
    stored = {"event": "NF_LOAD", "mLModelAdrf": {"adrfId": adrf.nf_instance_id}}
    assert (await asker.post(mLModelInfos=[stored | {"modelUniqueId": 8}])).status == 403
    url = await asker.subscribe(mLModelInfos=[stored | {"modelUniqueId": 7}], mLPreFlag=True)

    async def checked():
        await asyncio.sleep(0.1)
        reply = await asker.client.put(url, asker.body(mLAccChkFlg=True, **question))
        return reply.ok and reply.json()["immReport"]["statusReport"]

    assert (await eventually(checked))["mlModelAcc"] == report["statusReport"]["mlModelAcc"]


async def trains_periodically(asker, clock, report):
    every = {"notifMethod": "PERIODIC", "repPeriod": 600, "maxReportNbr": 2}
    url = await asker.subscribe(
        eventReq=every, mLAccChkFlg=True, mLModelInfos=report["mLModelInfos"]
    )
    first = await asker.next()
    assert first["mLModelInfos"] == report["mLModelInfos"]
    assert first["statusReport"]["mlModelAcc"] == report["statusReport"]["mlModelAcc"]
    clock.advance(600)
    assert await asker.next() == first
    assert (await asker.client.delete(url)).status == 404


async def serves_an_fl_server(asker, clock, jobs, histories):
    process = {"mlCorreId": "p", "mLTrainRepInfo": {"maxResTime": 100}}
    begun, url = jobs.begun, await asker.subscribe(mLPreFlag=True, **process)
    assert (await asker.client.put(url, asker.body(roundInd=1, **process))).status == 200
    first = await asker.next()
    assert (first["mlCorreId"], first["roundInd"], VENDOR in first) == ("p", 1, False)
    assert jobs.begun == begun + 1
    highest = max(series.values.max() for series in histories)
    data = {"minValues": ["5"], "maxValues": [f"{np.ceil(highest / 10) * 10:g}"], "samplRatio": 100}
    assert first["statusReport"]["trainInDataInfo"] == data
    model = await model_in(asker.client, first)

    # A slow round is announced, goes on when given more time, and stops when skipped.
    jobs.free.clear()
    kept = given(await offered(asker, model))
    (await asker.patch(url, roundInd=2, **kept)).checked()
    await eventually(lambda: jobs.begun == begun + 2)
    slow = {"delayEventInd": True, "delayCause": "NEED_MORE_TIME"}
    for seconds in (100, 300):
        (await asker.patch(url, roundInd=2, mLTrainRepInfo={"maxResTime": seconds})).checked()
        clock.advance(0.9 * seconds)
        notice = await asker.next()
        assert (notice["roundInd"], notice["delayEventNotif"]) == (2, slow)
    assert (jobs.begun, jobs.stopped) == (begun + 2, 0)
    (await asker.patch(url, skipFlInd=True)).checked()
    await eventually(lambda: jobs.stopped == 1)

    jobs.error = Problem(500, "SYSTEM_FAILURE", "the job died")
    jobs.free.set()
    (await asker.patch(url, roundInd=3)).checked()
    assert (await asker.next())["delayEventNotif"]["delayCause"] == "ML_MODEL_TRAIN_FAILURE"

    # Work that was accepted survives a restart.
    jobs.error = None
    jobs.free.clear()
    (await asker.patch(url, roundInd=4, mLAccChkFlg=True)).checked()
    settings = asker.site.mtlf.settings.federation
    await asker.site.stop()
    jobs.free.set()
    await asker.site.start(federation=settings)
    fourth = await asker.next()
    assert fourth["statusReport"]["mlModelAcc"] == first["statusReport"]["mlModelAcc"]
    assert trees(await model_in(asker.client, fourth)) == 2 * trees(model)

    assert (await asker.client.delete(url)).status == 204
    assert (
        await asker.client.get(fourth["mLModelInfos"][0]["mLFileAddr"]["mLModelUrl"])
    ).status == 404


async def offered(asker, model):
    async def download(_):
        return Response(200, dump(model), "application/zip")

    return await asker.site.network.serve(("GET", "/model", download)) + "/model"


async def leaves(asker, clock):
    farewell = {"notifCorreId": "c", "mlCorreId": "p", "termTrainReq": "NOT_AVAILABLE_ML_TRAIN"}
    url = await asker.subscribe(mlCorreId="p", mLPreFlag=True)
    assert (await asker.site.operate("leave")).json() == {"left": 1}
    assert await asker.next() == farewell
    assert (await asker.patch(url, roundInd=1)).status == 404

    await asker.subscribe(mlCorreId="p", mLPreFlag=True)
    clock.advance(DAY)
    assert await asker.next() == farewell
    reply = await asker.post(mlCorreId="p", mLPreFlag=True)
    assert (reply.status, reply.problem["cause"]) == GONE
