"""What users do with a release, and what they expect of it after an upgrade.

Each story begins at 11:30. One that yields goes on at 11:54, and after a second yield while the
MFAF takes reports and delivers none. Meanwhile ANN is in cell 1 from 11:30, cell 2 from 11:40 and
cell 3 from 11:50, and from 11:45 the consumers refuse, so that backlogs form. Cell 4 stays on the
bus. After the upgrade, cell 5 comes to the old callbacks, and cell 6 to the subscriptions that the
AMF has by then. Expected values are worked out here, not read from answers.
"""

import asyncio
import base64
import json

from sbi_common.extension import VENDOR
from tests.promises.recording import messages
from tests.promises.recording.messages import (
    ANN,
    API,
    BOB,
    CONSUMER,
    EVE,
    LOADED,
    OPERATIONS,
    PARTNER,
    VISITOR,
    amf_sub,
    at,
    cell,
    consumer,
    iso,
    located,
    window,
)
from tests.promises.recording.recorder import Phase, analytics_url
from tests.promises.stored.peers import ROOT

# The consumers that are told of each of ANN's cells, and those that are told every ten minutes.
FOLLOWING = (
    "locations",
    "consenting",
    "exposure",
    "partner-data",
    "retrieval",
    "ticket",
    "fetching",
    "pages",
)
PERIODIC = ("periodic", "left", "counted", "expiring", "relayed", "partner-analytics", "models")

_EVENTS = "/nnwdaf-eventssubscription/v1"
_DCCF = "/ndccf-datamanagement/v1"
_ADRF = "/nadrf-datamanagement/v1"
_LOAD = {"event": "NF_LOAD", "tgtUe": {"anyUe": True}, "nfInstanceIds": LOADED[:1]}
_LAST_HOUR = _LOAD | {"extraReportReq": {"offsetPeriod": -3600}}


def _periodic(name, event=_LAST_HOUR, **reporting):
    return {
        "eventSubscriptions": [event],
        "notificationURI": ROOT + consumer(name),
        "notifCorrId": f"{name}-id",
        "evtReq": {"notifMethod": "PERIODIC", "repPeriod": 600} | reporting,
    }


def _generated(minute):
    """The beginning of a report's time, such as 11:5 for one from 11:50 to 11:59."""
    return f'"timeStampGen":"2026-01-15T{minute}'


def _data(name, data_sub=None, **more):
    body = {
        "dataNotifUri": ROOT + consumer(name),
        "dataNotifCorrId": f"{name}-id",
        "suppFeat": "7f",
    }
    return body | {"dataSub": data_sub or amf_sub(), "checkedConsentInd": True} | more


def _gets_every_cell(recorder, name, first=3):
    recorder.later_receives(Phase.BACKLOGS, name, f"{name}-id")
    recorder.later_receives(Phase.DELIVERIES, name, *map(cell, range(first, 6)))
    recorder.later_receives(Phase.TIMERS, name, cell(6), never={consumer(name): [cell(first - 1)]})


def _stay(number, seconds):
    place = {"loc": {"nrLocation": {"ncgi": {"nrCellId": cell(number)}}}}
    return {"ueMobs": [{"duration": seconds, "locInfos": [place]}]}


async def statistics(recorder):
    url = analytics_url("NF_LOAD", iso("11:30"), iso("11:50"), nfInstanceIds=LOADED[:1])
    load = {"nfInstanceId": LOADED[0], "nfType": "AMF", "nfLoadLevelAverage": 55}
    answer = {"nfLoadLevelInfos": [load | {"nfLoadLevelpeak": 70}]}
    recorder.later(Phase.ANSWERS, "the load of an NF", "GET", url, answer=answer)
    for phase, start, stop, number in (
        (Phase.ANSWERS, "11:30", "11:40", 1),
        (Phase.ANSWERS, "11:40", "11:50", 2),
        (Phase.TIMERS, "12:02", "12:12", 5),
        (Phase.TIMERS, "12:15", "12:20", 6),
    ):
        url = analytics_url("UE_MOBILITY", iso(start), iso(stop), {"supis": [ANN]})
        recorder.later(
            phase,
            f"a stay in cell {number}",
            "GET",
            url,
            answer=_stay(number, int(at(stop) - at(start))),
        )


async def analytics_subscriptions(recorder):
    path = f"{_EVENTS}/subscriptions"
    await recorder.create("periodic", "anlf", path, _periodic("periodic"))
    recorder.later_receives(Phase.BACKLOGS, "periodic", _generated("11:5"), "periodic-id")
    recorder.later_receives(Phase.TIMERS, "periodic", _generated("12:2"), "nfLoadLevelAverage")

    muted = _periodic("muted", notifFlag="DEACTIVATE") | {"supportedFeatures": "f" * 14}
    reply = await recorder.create("muted", "anlf", path, muted, replace=False)
    recorder.later(Phase.TIMERS, "muted: silence", never={consumer("muted"): ["POST"]})
    unmuted = muted | {"evtReq": muted["evtReq"] | {"notifFlag": "ACTIVATE"}}
    held = {consumer("muted"): [_generated("11:4"), _generated("11:5")]}
    location = reply.headers.get("location")
    recorder.later(Phase.REPLACEMENTS, "muted: resumption", "PUT", location, unmuted, receives=held)

    # Its reports are at 11:41, 11:51, and then at the upgrade and at 12:20.
    for name, reporting in (
        ("counted", {"maxReportNbr": 4}),
        ("expiring", {"monDur": iso("12:15")}),
    ):
        body = _periodic(name, **reporting)
        reply = await recorder.create(name, "anlf", path, body, replace=False, delete=False)
        recorder.later_receives(Phase.DELIVERIES, name, _generated("12:0"))
        if name == "counted":
            recorder.later_receives(Phase.TIMERS, name, _generated("12:2"))
        recorder.later(
            Phase.DELETIONS, f"{name}: its end", "DELETE", reply.headers.get("location"), status=404
        )

    # The load is above this all along, which its consumer has been told once.
    crossing = _LAST_HOUR | {"nfLoadLvlThds": [{"nfLoadLevel": 20}], "matchingDir": "ASCENDING"}
    body = _periodic("threshold", crossing) | {"evtReq": {"notifMethod": "ON_EVENT_DETECTION"}}
    await recorder.create("threshold", "anlf", path, body)
    recorder.later(Phase.TIMERS, "threshold: no repeat", never={consumer("threshold"): ["POST"]})

    moved = await recorder.create("moved", "anlf", path, _periodic("left"), replace=False)
    yield
    await recorder.received(consumer("threshold"))
    (await recorder.client.put(moved.headers.get("location"), _periodic("moved"))).checked()
    recorder.later_receives(Phase.BACKLOGS, "moved", _generated("11:5"))


async def accuracy(recorder):
    """One prediction has been scored, and one waits for its truth."""

    async def predict(stop):
        start = iso(recorder.clock.now() + 5)
        url = analytics_url("NF_LOAD", start, iso(stop), nfInstanceIds=LOADED[:1])
        assert (await recorder.client.get(url)).status == 200

    await recorder.until(lambda: recorder.status("anlf", "models"))
    await recorder.until(lambda: recorder.query("select count(*) from anlf.chunks"))
    await predict("11:35")
    yield
    await recorder.until(lambda: recorder.query("select count(scored) from anlf.predictions"))
    await predict("12:00")
    recorder.later_status(Phase.TIMERS, "anlf", "accuracy", {"NF_LOAD": {"samples": 2}})


async def data_from_the_nwdaf(recorder):
    path = "/nnwdaf-datamanagement/v1/subscriptions"
    body = {"notifCorrId": "exposure-id", "dataSub": amf_sub()}
    await recorder.create(
        "exposure", "anlf", path, body | {"notificURI": ROOT + consumer("exposure")}
    )
    _gets_every_cell(recorder, "exposure")
    body |= {"notificURI": ROOT + consumer("ticket"), "formatInstruct": {"consTrigNotif": True}}
    await recorder.create("ticket", "anlf", path, body)
    yield
    _fetches(recorder, "ticket", (await recorder.received(consumer("ticket")))["fetchInstruct"])


def _fetches(recorder, name, instruction):
    url, ids = instruction["fetchUri"], instruction["fetchCorrIds"]
    recorder.later(Phase.ANSWERS, f"{name}: fetch", "POST", url, ids, status=200, shows=[cell(2)])


async def roaming(recorder):
    mobility = {"event": "UE_MOBILITY", "extraReportReq": {"offsetPeriod": -3600}}
    body = {
        "roamEventSubs": [mobility | {"tgtUe": {"supis": [ANN]}}],
        "consPlmnId": PARTNER,
        "notifUri": ROOT + consumer("partner-analytics"),
        "notifCorrId": "partner-analytics-id",
        "evtReq": {"notifMethod": "PERIODIC", "repPeriod": 600},
    }
    await recorder.create(
        "partner-analytics", "anlf", "/nnwdaf-roaminganalytics/v1/subscriptions", body
    )
    recorder.later_receives(Phase.BACKLOGS, "partner-analytics", _generated("11:5"), cell(2))
    recorder.later_receives(Phase.TIMERS, "partner-analytics", _generated("12:2"))

    path = "/nnwdaf-roamingdata/v1/subscriptions"
    body = {
        "notificationUri": ROOT + consumer("partner-data"),
        "notifCorrId": "partner-data-id",
        "plmnId": PARTNER,
        "dataSub": amf_sub(supi=ANN),
    }
    await recorder.create("partner-data", "anlf", path, body)
    _gets_every_cell(recorder, "partner-data")

    visitor = _periodic("visitor", mobility | {"tgtUe": {"supis": [VISITOR]}})
    await recorder.create("visitor", "anlf", f"{_EVENTS}/subscriptions", visitor)
    [(resource, asked)] = (await recorder.until(lambda: recorder.peers.held(path), 30)).items()
    reports = {"amfEventNotifs": [{"reportList": [located("12:02", 9, VISITOR, PARTNER)]}]}
    told = {"notifCorrId": asked["notifCorrId"], "notifTimestamp": iso("12:02")}
    url = asked["notificationUri"]
    recorder.later(
        Phase.CALLBACKS, "a partner's data", "POST", url, told | {"dataNotification": reports}
    )
    recorder.later_receives(Phase.TIMERS, "visitor", cell(9))
    nwdaf = recorder.stack.services["anlf"].nf_instance_id
    registration = f"/nudm-uecm/v1/{VISITOR}/registrations/nwdaf-registrations/{nwdaf}"
    ended = {resource: ["DELETE"], registration: ["DELETE"]}
    recorder.later(Phase.AFTERWARDS, "what a visitor needed is ended", receives=ended)


async def transfers(recorder):
    path = f"{_EVENTS}/transfers"
    info = {"transReqType": "PREPARE", "nwdafEvSub": _periodic("arriving"), "consumerId": CONSUMER}
    reply = await recorder.create(
        "arriving", "anlf", path, {"subsTransInfos": [info]}, False, False
    )
    body = {"subsTransInfos": [info | {"transReqType": "TRANSFER"}]}
    told = {consumer("arriving"): ["resourceUri"]}
    location = reply.headers.get("location")
    recorder.later(Phase.REPLACEMENTS, "arriving", "PUT", location, body, status=204, receives=told)

    # Of the visitor's subscription, the one of this ID that can move.
    (
        await recorder.client.post(f"{OPERATIONS['anlf']}/drain?step=prepare&event=UE_MOBILITY", {})
    ).checked()
    [prepared] = recorder.peers.held(path)
    url = f"{OPERATIONS['anlf']}/drain?step=cancel"
    cancelled = {"answer": {"cancelled": 1}, "receives": {prepared: ["DELETE"]}}
    recorder.later(Phase.CHANGES, "a prepared departure", "POST", url, status=200, **cancelled)


async def mdaf(recorder):
    path = f"/mdaf/MDARequest={recorder.stack.services['anlf'].nf_instance_id}"
    asked = (await recorder.received(path))["attributes"]
    said = {"affectedObjects": ["NetworkSlice=video"], "serviceExperienceStatistics": 4}
    outputs = asked["requestedMDAOutputs"][0] | {
        "mDAOutputList": [{"mDAOutputIEName": n, "mDAOutputIEValue": v} for n, v in said.items()],
        "analyticsWindow": {"mDAOutputStartTime": iso("11:00"), "mDAOutputEndTime": iso("12:00")},
    }
    report = {"attributes": {"mDAOutputs": outputs}}
    recorder.later(Phase.CALLBACKS, "an MDAF's report", "POST", asked["reportingTarget"], report)
    url = analytics_url(
        "SERVICE_EXPERIENCE", iso("11:00"), iso("12:00"), {"anyUe": True}, anySlice=True
    )
    answer = {"svcExps": [{"svcExprc": {"mos": 4}}]}
    recorder.later(Phase.CHANGES, "an MDAF's level", "GET", url, answer=answer)


async def data_subscriptions(recorder):
    path = f"{_DCCF}/data-subscriptions"
    copy = [{"notifUri": ROOT + consumer("copy"), "notifCorrId": "copy-id"}]
    await recorder.create("locations", "dccf", path, _data("locations", notifEndpoints=copy))
    await recorder.create("consenting", "dccf", path, _data("consenting", checkedConsentInd=False))
    for name in ("locations", "copy", "consenting"):
        _gets_every_cell(recorder, name)

    silent = amf_sub()
    silent["amfDataSub"]["options"] = {"trigger": "CONTINUOUS", "notifFlag": "DEACTIVATE"}
    reply = await recorder.create(
        "buffered", "dccf", path, _data("buffered", silent), replace=False
    )
    recorder.later(Phase.TIMERS, "buffered: silence", never={consumer("buffered"): ["POST"]})
    resumed = json.loads(json.dumps(_data("buffered", silent)).replace("DEACTIVATE", "ACTIVATE"))
    cells = {consumer("buffered"): [cell(number) for number in range(1, 7)]}
    location = reply.headers.get("location")
    recorder.later(
        Phase.REPLACEMENTS, "buffered: resumption", "PUT", location, resumed, receives=cells
    )

    # Its interval ends at 12:10, between cells 5 and 6. Cell 3 is reported twice.
    counted = {"name": "/reportList/0/supi", "values": [ANN], "sumAttrs": ["OCCURRENCES"]}
    instruction = {"eventId": {"amfEvent": "LOCATION_REPORT"}, "procInterval": 2400}
    body = _data("summary", procInstructs=[instruction | {"paramProcInstructs": [counted]}])
    await recorder.create("summary", "dccf", path, body)
    recorder.later_receives(Phase.TIMERS, "summary", '"count":6')

    body = _data("fetching", formatInstruct={"consTrigNotif": True})
    await recorder.create("fetching", "dccf", path, body)
    yield
    _fetches(
        recorder, "fetching", (await recorder.received(consumer("fetching")))["fetchInstruction"]
    )


async def other_sources(recorder):
    """The SMF's callback has a correlation ID, and the UDM's has none."""
    path = f"{_DCCF}/data-subscriptions"
    await recorder.create("sessions", "dccf", path, _data("sessions", messages.smf_sub("PLMN_CH")))
    [asked] = recorder.peers.held("/nsmf").values()
    report = {"event": "PLMN_CH", "timeStamp": iso("12:02"), "supi": BOB, "plmnId": PARTNER}
    body = {"notifId": asked["notifId"], "eventNotifs": [report]}
    recorder.later(Phase.CALLBACKS, "an SMF's report", "POST", asked["notifUri"], body)
    recorder.later_receives(Phase.DELIVERIES, "sessions", BOB)
    for name, service in (("direct", "dccf_direct"), ("roamers", "dccf")):
        before = recorder.peers.held("/nudm-ee")
        await recorder.create(name, service, path, _data(name, messages.udm_sub()))
        [(resource, asked)] = [
            i for i in recorder.peers.held("/nudm-ee").items() if i[0] not in before
        ]
        [reference] = asked["monitoringConfigurations"]
        report = {
            "referenceId": int(reference),
            "eventType": "ROAMING_STATUS",
            "timeStamp": iso("12:02"),
        }
        body = [report | {"gpsi": "msisdn-15550100002"}]
        recorder.later(
            Phase.CALLBACKS, f"{name}: a UDM's report", "POST", asked["callbackReference"], body
        )
        recorder.later_receives(Phase.DELIVERIES, name, "msisdn-15550100002")
        recorder.later(
            Phase.AFTERWARDS, f"{name}: the end at the UDM", receives={resource: ["DELETE"]}
        )
    yield
    yield
    earlier = report | {"gpsi": "msisdn-15550100001", "timeStamp": iso("11:56")}
    (await recorder.client.post(asked["callbackReference"], [earlier])).checked()
    recorder.later_receives(Phase.BACKLOGS, "roamers", "msisdn-15550100001")


async def consent(recorder):
    body = _data("withdrawn", amf_sub(supi=EVE), checkedConsentInd=False)
    await recorder.create("withdrawn", "dccf", f"{_DCCF}/data-subscriptions", body, False, False)
    [asked] = recorder.peers.held(f"/nudm-sdm/v2/{EVE}").values()
    change = {
        "resourceId": asked["monitoredResourceUris"][0],
        "changes": [{"op": "ADD", "path": "/"}],
    }
    recorder.later(
        Phase.CHANGES,
        "a withdrawal of consent",
        "POST",
        asked["callbackReference"],
        {"notifyItems": [change]},
        pages=messages.consents(EVE),
        receives={consumer("withdrawn"): ["USER_CONSENT_REVOKED"]},
    )


async def analytics_through_the_dccf(recorder):
    asked = {name: _periodic("")[name] for name in ("eventSubscriptions", "evtReq")}
    body = {
        "anaSub": asked,
        "anaNotifUri": ROOT + consumer("relayed"),
        "anaNotifCorrId": "relayed-id",
    }
    await recorder.create("relayed", "dccf", f"{_DCCF}/analytics-subscriptions", body)
    recorder.later_receives(Phase.BACKLOGS, "relayed", _generated("11:5"))
    recorder.later_receives(Phase.TIMERS, "relayed", _generated("12:2"))
    path = "/ndccf-contextmanagement/v1/data-collection-profiles"
    await recorder.create(
        "profile", "dccf", path, {"dataSub": messages.udm_sub(), "nwdafId": CONSUMER}
    )


async def polling(recorder):
    """What changes during the upgrade is found only by comparison with what was stored."""
    path, peers = f"{_DCCF}/data-subscriptions", recorder.peers
    nfs = {messages.OPEN5GS_AMF: "AMF"}
    cells = {ANN: (1, "11:20"), BOB: (1, "11:20"), EVE: (1, "11:20")}
    peers.pages |= messages.open5gs(cells, nfs | {messages.OPEN5GS_NSSF: "NSSF"})
    for name, service, data_sub in (
        ("counter", "dccf", messages.measurements_sub("N4.Requests")),
        ("polled-ues", "dccf_direct", amf_sub("LOCATION_REPORT", "REGISTRATION_STATE_REPORT")),
        ("polled-sessions", "dccf_direct", messages.smf_sub("PDU_SES_EST", "PDU_SES_REL")),
        ("polled-nfs", "dccf_direct", messages.nrf_sub("NF_REGISTERED", "NF_DEREGISTERED")),
    ):
        await recorder.create(name, service, path, _data(name, data_sub))
    recorder.upgraded_pages |= messages.open5gs({ANN: (2, "12:01"), EVE: cells[EVE]}, nfs)
    # This increase waits in the DCCF for the MFAF, which stopped before it.
    recorder.later_receives(Phase.DELIVERIES, "counter", '"N4.Requests":111')
    recorder.later_receives(Phase.DELIVERIES, "polled-ues", cell(2))
    recorder.later_receives(Phase.DELIVERIES, "polled-ues", '"DEREGISTERED"')
    recorder.later_receives(Phase.DELIVERIES, "polled-nfs", messages.OPEN5GS_NSSF)
    again = {consumer("polled-sessions"): ["PDU_SES_EST", ANN, EVE]}
    recorder.later_receives(Phase.DELIVERIES, "polled-sessions", "PDU_SES_REL", never=again)


async def configuration(recorder):
    message = {"correId": "channel-id", "notificationURI": ROOT + consumer("channel")}
    path = "/nmfaf-3dadatamanagement/v1/configurations"
    reply = await recorder.create("channel", "mfaf", path, {"messageConfigurations": [message]})
    channel = reply.json()["messageConfigurations"][0]["mfafNotiInfo"]

    def notification(time, number):
        return {
            "notifyCorrelationId": channel["mfafCorreId"],
            "reportList": [located(time, number)],
        }

    url = channel["mfafNotifUri"]
    recorder.later(Phase.CALLBACKS, "a channel", "POST", url, notification("12:02", 5))
    recorder.later_receives(Phase.DELIVERIES, "channel", "channel-id", cell(3), cell(5))
    yield
    (await recorder.client.post(url, notification("11:50", 3))).checked()
    yield
    # Notifications that arrive together share a message.
    together = range(7, 15)
    await asyncio.gather(*(recorder.client.post(url, notification("11:56", n)) for n in together))
    for number in together:
        recorder.later_receives(Phase.BACKLOGS, "channel", cell(3), cell(number))


def _record(*reports, **more):
    data = {"amfEventNotifs": [{"notifyCorrelationId": "-", "reportList": list(reports)}]}
    return {"dataSub": [amf_sub(supi=BOB)], "dataNotif": data} | more


async def records(recorder):
    path, api = f"{_ADRF}/data-store-records", API["adrf"] + _ADRF
    tag = {"dataSetId": "drive-test", "dataSetDesc": "Two cells"}
    body = _record(located("10:00", 10, BOB), located("10:10", 11, BOB), dataSetTag=tag)
    reply = await recorder.create("record", "adrf", path, body, replace=False)
    id = reply.headers.get("location").rpartition("/")[2]
    whole = {"dataSub": body["dataSub"], "dataSetTag": tag}
    for query, answer in ((f"store-trans-id={id}", whole), ("data-set-id=drive-test", {})):
        url = f"{api}/data-store-records?{query}"
        recorder.later(
            Phase.ANSWERS, "record", "GET", url, answer=answer, shows=[cell(10), cell(11)]
        )

    # Its alert is due at 12:15, when half its life is over.
    handling = {
        "lifetime": 5400,
        "delNotifUri": ROOT + consumer("alert"),
        "delNotifCorrId": "alert-id",
    }
    body = _record(located("10:20", 12, BOB), storeHandl=handling)
    await recorder.create("short-lived record", "adrf", path, body, replace=False)
    recorder.later(Phase.CHANGES, "alert: not yet", never={consumer("alert"): ["POST"]})
    recorder.later_receives(Phase.TIMERS, "alert", "alert-id")

    handling = {"lifetime": 5400, "delNotifInd": True}
    body = _data("storing", amf_sub(supi=ANN), storeInd=True, storeHandl=handling)
    await recorder.create("storing", "dccf", f"{_DCCF}/data-subscriptions", body)
    recorder.later_receives(Phase.TIMERS, "storing", "delAlert")

    asked = {
        "dataSub": amf_sub(supi=ANN),
        "targetNfId": CONSUMER,
        "dataSetTag": {"dataSetId": "ann"},
    }
    stored = (await recorder.client.post(f"{api}/request-storage-sub", asked)).json()
    url = f"{api}/data-store-records?data-set-id=ann"
    recorder.later(
        Phase.TIMERS, "a storage subscription", "GET", url, shows=[cell(n) for n in range(1, 7)]
    )
    recorder.later(
        Phase.DELETIONS,
        "a storage subscription",
        "POST",
        f"{api}/request-storage-sub-removal",
        stored,
    )


async def retrievals(recorder):
    path = f"{_ADRF}/data-retrieval-subscriptions"

    def retrieval(name):
        body = {"notificationURI": ROOT + consumer(name), "notifCorrId": f"{name}-id"}
        return body | {"dataSetId": "ann", "timePeriod": window("11:00", "23:00"), "suppFeat": "7"}

    await recorder.create("retrieval", "adrf", path, retrieval("retrieval"), replace=False)
    _gets_every_cell(recorder, "retrieval")
    body = retrieval("pages") | {"consTrigNotif": True}
    await recorder.create("pages", "adrf", path, body, replace=False)
    yield
    told = (await recorder.received(consumer("pages")))["fetchInstruct"]
    url = f"{told['fetchUri']}?fetch-correlation-ids={told['fetchCorrIds'][0]}"
    recorder.later(Phase.ANSWERS, "pages: fetch", "GET", url, shows=[cell(2)])


async def stored_model(recorder):
    path = "/nadrf-mlmodelmanagement/v1/mlmodel-store-records"
    model = {"modelUniqueId": 7, "mlModel": base64.b64encode(b"Another vendor's model").decode()}
    body = {"nfInstanceId": CONSUMER, "mlModels": [model]}
    await recorder.create("a stored model", "adrf", path, body)
    url = f"{API['adrf']}{path}?model-unique-ids=7"
    [info] = (await recorder.client.get(url)).json()["mlModelInfo"]
    answer = {"nfInstanceId": CONSUMER, "mlModelInfo": [info]}
    recorder.later(Phase.ANSWERS, "a stored model", "GET", url, answer=answer)
    await recorder.later_file("a stored model's file", info["mlFileAddr"]["mLModelUrl"])


async def owners(recorder):
    """With OAuth2, what one NF has made stays its own."""
    owner, stranger = recorder.token(CONSUMER), recorder.token(messages.STRANGER)
    retrieval = {
        "notificationURI": ROOT + consumer("owner"),
        "notifCorrId": "-",
        "dataSetId": "none",
    }
    model = {"nfInstanceId": CONSUMER, "mlModels": [{"modelUniqueId": 8, "mlModel": "bW9kZWw="}]}
    for name, path, body in (
        ("record", f"{_ADRF}/data-store-records", _record(located("10:00", 13, BOB))),
        (
            "retrieval",
            f"{_ADRF}/data-retrieval-subscriptions",
            retrieval | {"timePeriod": window("11:00", "23:00")},
        ),
        ("model", "/nadrf-mlmodelmanagement/v1/mlmodel-store-records", model),
    ):
        reply = await recorder.client.post(API["adrf_secured"] + path, body, headers=owner)
        url = reply.checked().headers.get("location")
        refusal = (await recorder.client.request("DELETE", url, headers=stranger)).status
        assert refusal in (403, 404)
        recorder.later(
            Phase.DELETIONS, f"another's {name}", "DELETE", url, None, stranger, status=refusal
        )
        recorder.later(Phase.DELETIONS, f"one's own {name}", "DELETE", url, None, owner)


async def provision(recorder):
    [served] = await recorder.status("mtlf", "models")
    kept = {name: served[name] for name in ("event", "modelId", "version", "error", "trained")}
    recorder.later_status(Phase.ANSWERS, "mtlf", "models", [kept])
    id = served["modelId"]
    recorder.later_status(Phase.ANSWERS, "anlf", "models", {"NF_LOAD": id})
    url = analytics_url("NF_LOAD", iso("12:30"), iso("12:35"), nfInstanceIds=LOADED[1:2])
    url = url.replace("%22startTs", f"%22{VENDOR}%22%3A%7B%7D%2C%22startTs")
    answer = {"nfLoadLevelInfos": [{"nfInstanceId": LOADED[1]}], VENDOR: {"modelId": id}}
    recorder.later(Phase.CHANGES, "a prediction by the stored model", "GET", url, answer=answer)

    body = {
        "mLEventSubscs": [{"mLEvent": "NF_LOAD", "mLEventFilter": {}}],
        "notifUri": ROOT + consumer("models"),
        "eventReq": {"notifMethod": "PERIODIC", "repPeriod": 600, "immRep": True},
    }
    path = "/nnwdaf-mlmodelprovision/v1/subscriptions"
    reply = await recorder.create("models", "mtlf", path, body)
    url = reply.json()["mLEventNotifs"][0]["mLFileAddr"]["mLModelUrl"]
    await recorder.later_file("a provisioned model's file", url)
    recorder.later_receives(Phase.BACKLOGS, "models", url)

    wanted = (
        "select wanted->'body'->>'notifUri' from anlf.remote_subscriptions where key = 'models'"
    )
    reports = [
        {
            "event": event,
            "modelUniqueId": number,
            "mLFileAddr": {"mLModelUrl": f"{ROOT}/models/{event}.zip"},
        }
        for number, event in enumerate(("UE_MOBILITY", "ABNORMAL_BEHAVIOUR"), 1)
    ]
    told = [{"subscriptionId": "-", "eventNotifs": reports}]
    recorder.later(Phase.AFTERWARDS, "model files", "POST", await recorder.query(wanted), told)
    adopted = {report["event"]: report["modelUniqueId"] for report in reports}
    recorder.later_status(Phase.AFTERWARDS, "anlf", "models", adopted)


async def monitoring(recorder):
    [served] = await recorder.status("mtlf", "models")
    id, api = served["modelId"], "/nnwdaf-mlmodelmonitor/v1"
    body = {
        "modelIds": [id],
        "notificationUri": ROOT + consumer("monitor"),
        "notifCorrId": "monitor-id",
        "eventReportReq": {"notifMethod": "PERIODIC", "repPeriod": 600},
    }
    await recorder.create("monitor", "anlf", f"{api}/subscriptions", body)
    recorder.later_receives(Phase.DELIVERIES, "monitor", "monitor-id", "mlModelAcc")
    body = {"modelId": id, "consumerId": CONSUMER}
    await recorder.create("registration", "mtlf", f"{api}/registrations", body, replace=False)
    yield
    asked = json.loads(await recorder.query("select wanted->'body' from mtlf.remote_subscriptions"))
    said = {"modelId": id, "mlModelAcc": 100, "inferenceNum": 500}
    told = {"notifCorrId": asked["notifCorrId"], "modelAccuInfos": [said]}
    recorder.later(Phase.CALLBACKS, "an AnLF's accuracy", "POST", asked["notificationUri"], told)
    recorder.later_status(
        Phase.CALLBACKS, "mtlf", "models", [{"modelId": id, "live": {"degraded": False}}]
    )


async def federation(recorder):
    """A process waits for its one client's first round. That client then leaves."""
    held = await recorder.until(lambda: recorder.peers.held("/nnwdaf-mlmodeltraining"))
    [(resource, asked)] = held.items()
    process = {"mlCorreId": asked["mlCorreId"], "clients": {ROOT: "joined"}}
    recorder.later_status(Phase.ANSWERS, "mtlf", "federation", [process])
    recorder.later(
        Phase.BACKLOGS, "a round is asked again", receives={resource: ["PUT", "roundInd"]}
    )
    leaving = {"notifCorreId": "round 1", "termTrainReq": "NOT_AVAILABLE_ML_TRAIN"}
    ended = {resource: ["DELETE"]}
    recorder.later(
        Phase.CHANGES, "an FL client leaves", "POST", asked["notifUri"], leaving, receives=ended
    )


async def vertical_model(recorder):
    yield
    question = {"nfInstanceIds": LOADED, "start": int(at("12:03")), "stop": int(at("12:08"))}
    outcome = (await recorder.status("mtlf", "vertical"))["last"]
    answer = {"vflCorreId": outcome["vflCorreId"], "loads": {id: {} for id in LOADED}}
    url = f"{API['mtlf']}/nnwdaf-vfl/v1/predictions"
    recorder.later(
        Phase.ANSWERS, "a vertical model", "POST", url, question, status=200, answer=answer
    )


async def past_window(recorder):
    """Begun while the ADRF is down, so that its live events wait for its past."""
    body = _data("past", amf_sub(supi=ANN), timePeriod=window("11:00", "23:00"))
    await recorder.create("past", "dccf", f"{_DCCF}/data-subscriptions", body, replace=False)
    recorder.later_receives(Phase.TIMERS, "past", *(cell(number) for number in range(1, 7)))


STORIES = (
    vertical_model,
    statistics,
    analytics_subscriptions,
    accuracy,
    data_from_the_nwdaf,
    roaming,
    transfers,
    mdaf,
    data_subscriptions,
    other_sources,
    consent,
    analytics_through_the_dccf,
    polling,
    configuration,
    records,
    retrievals,
    stored_model,
    owners,
    provision,
    monitoring,
    federation,
)
