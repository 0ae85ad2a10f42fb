"""Sound requests with one value made extreme. These get past the checks that stop random ones."""

import copy
import random

import pytest

from nwdaf_analytics.registry import ANALYTICS
from sbi_common.events.event import from_reports, pack_data
from sbi_common.protocol.extension import VENDOR
from tests.support.analytics import iso, nf, supi, tai
from tests.support.sources import REPORTS, SUBSCRIPTIONS, amf_sub, data_sub

NUMBERS = [0, -1, 1, 2**31, 2**63 - 1, -(2**63), 2**64 - 1]
TEXTS = ["", " ", "x" * 5000, "%s/../{x}~2\n'", "\U0001f4e1"]
TIMES = ["0001-01-01T00:00:00+23:59", "1970-01-01T00:00:00Z", "9999-12-31T23:59:59-23:59"]
OTHERS = [None, [], {}, "x", 1.5]


def paths(value, path=()):
    items = value.items() if isinstance(value, dict) else enumerate(value)
    for key, item in items:
        yield (*path, key), item
        if isinstance(item, dict | list):
            yield from paths(item, (*path, key))


def mutations(body):
    for path, value in paths(body):
        if isinstance(value, bool):
            extremes = [not value]
        elif isinstance(value, int):
            extremes = NUMBERS
        elif isinstance(value, str):
            extremes = TIMES if value[:2] == "20" else TEXTS
        else:
            extremes = OTHERS
        yield from ((path, extreme) for extreme in [*extremes, None])


def mutated(body, path, value):
    holder = body = copy.deepcopy(body)
    for key in path[:-1]:
        holder = holder[key]
    holder[path[-1]] = value
    return body


def data_requests(url, now):
    window = {"startTime": iso(now - 60), "stopTime": iso(now - 1)}
    summary = {
        "eventId": {"amfEvent": "LOCATION_REPORT"},
        "procInterval": 5,
        "paramProcInstructs": [
            {"name": "/reportList/0/supi", "values": [1], "sumAttrs": ["SPACING"]}
            | {"temporalAggrLevel": 1}
        ],
    }
    options = {"notifyPeriod": 5, "minClubbedNotif": 1, "maxClubbedNotif": 9}
    format = {"formatInstruct": {"consTrigNotif": True, "reportingOptions": options}}
    limits = {"trigger": "CONTINUOUS", "maxReports": 3, "expiry": iso(now + 60)}
    amf = amf_sub("LOCATION_REPORT", options=limits | {"notifFlag": "DEACTIVATE"})
    own = {"dataSub": amf, "dataNotifUri": url, "dataNotifCorrId": "c", VENDOR: {}}
    stored = {"storeInd": True, "storeHandl": {"lifetime": 60, "delNotifInd": True}}
    for more in (format, {"procInstructs": [summary]}, {"timePeriod": window}, stored):
        yield "/ndccf-datamanagement/v1", "/data-subscriptions", own | more
    analytics = {"anaSub": SUBSCRIPTIONS["nwdaf"], "anaNotifUri": url, "anaNotifCorrId": "c"}
    yield "/ndccf-datamanagement/v1", "/analytics-subscriptions", analytics
    told = {"kind": "amf", "source": nf(1), "dataSub": amf, "timePeriod": window}
    message = {"correId": "c", "notificationURI": url, "procInstruct": summary, VENDOR: told}
    yield (
        "/nmfaf-3dadatamanagement/v1",
        "/configurations",
        {"messageConfigurations": [message | format]},
    )
    adrf = "/nadrf-datamanagement/v1"
    for kind in sorted(SUBSCRIPTIONS.keys() - {"nwdaf"}):
        yield "/ndccf-datamanagement/v1", "/data-subscriptions", own | {"dataSub": data_sub(kind)}
        profile = {"dataSub": data_sub(kind), "adrfId": nf(1)}
        yield "/ndccf-contextmanagement/v1", "/data-collection-profiles", profile
        events = pack_data(from_reports(kind, [REPORTS[kind]], nf(1), now), metadata=True)
        record = {"dataSub": [data_sub(kind)], "dataNotif": events, "storeHandl": {"lifetime": 9}}
        yield adrf, "/data-store-records", record | {"dataSetTag": {"dataSetId": "imported"}}
    retrieval = {"notificationURI": url, "notifCorrId": "c", "timePeriod": window, "dataSub": amf}
    yield adrf, "/data-retrieval-subscriptions", retrieval
    yield adrf, "/remove-stored-data-analytics", {"dataSpec": amf, "timePeriod": window}
    models = {"nfInstanceId": nf(1), "mlModels": [{"modelUniqueId": 1, "mlModel": "AAAA"}]}
    yield "/nadrf-mlmodelmanagement/v1", "/mlmodel-store-records", models
    yield "/nadrf-mlmodelmanagement/v1", "/remove-stored-mlmodel", [1]


def analytics_requests(url, now):
    reporting = {"notifMethod": "PERIODIC", "repPeriod": 60, "maxReportNbr": 2, "immRep": True}
    reporting["monDur"] = iso(now + 30)
    wish = {"mLEvent": "NF_LOAD", "mLEventFilter": {}, "expiryTime": iso(now + 60)}
    provision = {"mLEventSubscs": [wish], "notifUri": url, "eventReq": reporting}
    yield "/nnwdaf-mlmodelprovision/v1", "/subscriptions", provision
    filters = {"networkArea": {"tais": [tai(1)]}, "temporalGranSize": 60, "qosRequ": {"5qi": 9}}
    filters |= {"dnns": ["internet"], "appIds": ["video"], "snssais": [{"sst": 1}]}
    periods = [{"offsetPeriod": 600}, {"startTs": iso(now - 600), "maxObjectNbr": 3}]
    for index, (name, analytic) in enumerate(sorted(ANALYTICS.items())):
        event = {"event": name, "extraReportReq": periods[index % 2 or not analytic.predicts]}
        event |= {key: value for key, value in filters.items() if key in analytic.filters}
        event |= {"tgtUe": {"supis": [supi(1)]}} if "supis" in analytic.targets else {}
        body = {"eventSubscriptions": [event], "evtReq": reporting, "notificationURI": url}
        yield "/nnwdaf-eventssubscription/v1", "/subscriptions", body


@pytest.mark.parametrize("share", [0.03, pytest.param(1, marks=pytest.mark.soak)])
async def test_an_extreme_value_is_served_or_refused(target, client, clock, share):
    seeded, url, now, sent = random.Random(1), target.consumer.url, clock.now(), 0
    for api, path, body in (*data_requests(url, now), *analytics_requests(url, now)):
        for place, value in mutations(body):
            if seeded.random() < share:
                reply = await client.post(
                    target.root_of(api) + api + path, mutated(body, place, value)
                )
                target.note(reply.status, reply.problem, (api + path, place, str(value)[:40]))
                if location := reply.headers.get("location"):
                    assert (await client.delete(location)).status in (200, 204, 404)
                sent += 1
    failures = [
        sample
        for service in target.services
        for sample in service.tasks.failing.values()
        if sample.endswith("Error")
    ]
    assert (failures, sent > 100) == ([], True)
