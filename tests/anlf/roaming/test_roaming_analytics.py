"""Analytics between two PLMNs: a home network, 001-01, and a visited one, 262-01."""

import re

import pytest

from anlf.app import DEFINITION as ANLF
from anlf.engine import forwarding
from anlf.reporting.plan import read_plan
from anlf.settings import AnlfSettings
from sbi_common.http.messages import created, no_content
from sbi_common.protocol.problems import Problem
from tests.anlf.queries.test_targets import Udm
from tests.nwdaf_analytics.ids.test_service_experience import scored
from tests.support.analytics import (
    PLMN,
    Analytics,
    events_in,
    location_report,
    nf,
    nrf_notification,
    period,
    supi,
    tai,
)
from tests.support.positions import circle
from tests.support.radio import measure_cell
from tests.support.several_nwdafs import Several
from tests.support.user_plane import established, ues

VISITED = {"mcc": "262", "mnc": "01"}
THERE = {"roamingInfo": {"plmnId": VISITED}}
# The home network's slice, its name in the agreement, the visited one's, and one not agreed on.
HOMES, AGREED, THEIRS, PRIVATE = ({"sst": n} for n in (1, 2, 3, 4))
# The visited network's own subscriber.
LOCAL = "imsi-262010000000001"
ROAMERS = "imsi-0010100000000"
OPEN = ["SERVICE_EXPERIENCE", "SLICE_LOAD_LEVEL", "NETWORK_PERFORMANCE", "QOS_SUSTAINABILITY"]
ATTRIBUTES = ["svcExps", "sliceLoadLevelInfo", "nwPerfs", "qosSustainInfos", "ueMobs"]
API = "/nnwdaf-roaminganalytics/v1/subscriptions"


def agreement(plmn, partner, **terms):
    common = {"analytics": [*OPEN, "UE_MOBILITY"], "any_ue": OPEN, "supis": [ROAMERS]}
    return {"plmn": plmn, "partners": {partner: common | {"attributes": ATTRIBUTES} | terms}}


def cause(reply):
    return reply.status, reply.problem.get("cause")


def pointer(reply):
    assert reply.status == 400, reply.body
    return reply.problem["invalidParams"][0]["param"]


async def visited_data(visited):
    """Two roamers and a local subscriber in one slice, and one of the roamers in a private one."""
    t = visited.past
    sessions = [established(t, 1, THEIRS), established(t, 2, THEIRS), established(t, 3, PRIVATE)]
    await visited.notify("smf", [*sessions, established(t, 9, THEIRS) | {"supi": LOCAL}])
    await visited.notify("amf", [location_report(t, ue, 1, ue) for ue in (1, 2)])
    local = scored(t + 10, 9, 5)
    local["svcExprcInfos"][0]["supis"] = [LOCAL]
    await visited.notify("af", [local, *(scored(t + 10, ue, 2 * ue - 1) for ue in (1, 2, 3))])
    profiles = [
        nrf_notification(n, load=10 * n, sNssais=[s]) for n, s in ((3, THEIRS), (4, PRIVATE))
    ]
    await visited.notify("nrf", profiles)
    return period(t, t + 60)


async def test_what_is_agreed_crosses_and_nothing_else_does(network, client, consumer):
    several, udm = Several(network, client), Udm()
    consent = {"udm": await network.serve(*udm.routes()), "required": True}
    # The home network would allow more than the visited one does.
    generous = {"analytics": [*OPEN, "UE_MOBILITY", "UE_COMMUNICATION"], "supis": ["imsi-00101"]}
    ours = agreement("001-01", "262-01", nwdaf=several.root(2), slices={"1": "2"}, **generous)
    theirs = agreement("262-01", "001-01", slices={"3": "2"}, withheld=["svcExprcVariance"])
    home = await several.start(1, roaming=ours, consent=consent)
    visited = await several.start(2, roaming=theirs, sites={"001-01-000000001": [0, 10]})
    when = await visited_data(visited)

    async def experience(target=None, **filter):
        return (await home.ask("SERVICE_EXPERIENCE", when, target, **THERE, **filter))["svcExps"]

    udm.refusing.add(supi(5))
    scale = {"lowerRange": 1, "upperRange": 5}
    assert await experience(ues(1, 2, 5), snssais=[HOMES], appIds=["video"]) == [
        {"appId": "video", "snssai": HOMES, "svcExprc": {"mos": 2} | scale, "ratio": 100}
        | ues(1, 2)
    ]
    # For any UE the local subscriber counts, unnamed; and the private slice has no result.
    (everyone,) = await experience(anySlice=True, appIds=["video"])
    assert (everyone["svcExprc"]["mos"], everyone["supis"]) == (3, [supi(1), supi(2)])
    slices = await home.ask("LOAD_LEVEL_INFORMATION", anySlice=True, **THERE)
    assert slices["sliceLoadLevelInfos"] == [{"loadLevelInformation": 30, "snssais": [HOMES]}]
    around = {"plmnId": VISITED, "aois": [{"shapes": circle(0, 0, 500)}], "servingNfIds": [nf(3)]}
    (slot,) = (await home.ask("UE_MOBILITY", when, ues(1, 2), roamingInfo=around))["ueMobs"]
    assert [each["ratio"] for each in slot["locInfos"]] == [50]
    await measure_cell(visited, 1, [(visited.past, {"RRU.PrbTotDl": 70})])
    usage = {"networkArea": {"tais": [tai(1)]}, "nwPerfTypes": ["GNB_RSC_USAGE_OVERALL_TRAFFIC"]}
    performance = await home.ask("NETWORK_PERFORMANCE", when, **usage, **THERE)
    assert performance["nwPerfs"][0]["relativeRatio"] == 70

    async def refusal(event, target=None, when=when, **filter):
        return cause(await home.request(event, when, target, **THERE | filter))

    lacking = 403, "MISSING_ROAMING_AGREEMENT"
    # Stopped at home, and then at the visited network.
    assert await refusal("NF_LOAD") == lacking
    assert await refusal("UE_MOBILITY") == lacking
    assert await refusal("UE_MOBILITY", {"supis": [LOCAL]}) == lacking
    assert await refusal("UE_MOBILITY", {"gpsis": ["msisdn-49001"]}) == lacking
    assert await refusal("SERVICE_EXPERIENCE", snssais=[PRIVATE]) == lacking
    assert await refusal("UE_MOBILITY", ues(1), roamingInfo={"plmnId": PLMN}) == lacking
    assert await refusal("UE_MOBILITY", ues(5)) == (403, "USER_CONSENT_NOT_GRANTED")
    assert await refusal("UE_COMMUNICATION", ues(1)) == lacking
    assert await refusal("UE_MOBILITY", ues(100)) == lacking
    before = period(visited.past - 600, visited.past - 300)
    assert await refusal("UE_MOBILITY", ues(1), before) == (500, "UNAVAILABLE_DATA")
    unnamed = await home.request("UE_MOBILITY", when, ues(1), roamingInfo={"servingNfIds": [nf(3)]})
    assert pointer(unnamed).endswith("/roamingInfo/plmnId")
    with_metadata = when | {"anaMeta": ["ACCURACY"]}
    assert "anaMeta" in pointer(await home.request("UE_MOBILITY", with_metadata, ues(1), **THERE))
    # The agreement at the visited network names no NWDAF to ask.
    back = await visited.request("UE_MOBILITY", when, ues(1), roamingInfo={"plmnId": PLMN})
    assert cause(back) == (403, "NO_ROAMING_SUPPORT")

    busy = {"event": "SLICE_LOAD_LEVEL", "snssaia": [HOMES], "loadLevelThreshold": 80, **THERE}
    assert (await home.subscribe(consumer, busy, maxReportNbr=1)).status == 201
    await home.pass_time(1)
    assert not consumer.received
    await visited.notify("nrf", [nrf_notification(3, load=85, sNssais=[THEIRS])])
    await consumer.expect(1)
    level = events_in(consumer)[0]["sliceLoadLevelInfo"]
    assert level == {"loadLevelInformation": 85, "snssais": [HOMES]}

    roamer, follower = {"event": "UE_MOBILITY", "tgtUe": ues(2), **THERE}, await network.consumer()
    await home.subscribe(follower, roamer, notifMethod="PERIODIC", repPeriod=5)
    await udm.revoke(client, 2)
    await home.pass_time(5)
    assert (await follower.expect(1))[0][0]["termCause"] == "USER_CONSENT_REVOKED"

    # All that either network sent the other, whatever the other then made of it.
    sent = [line for file in network.common["capture"].glob("anlf*") for line in file.open()]
    crossed = "".join(line for line in sent if API in line)
    assert supi(1) in crossed
    for kept_back in (LOCAL, supi(5), "NF_LOAD", "svcExprcVariance", "anaMeta", "msisdn"):
        assert kept_back not in crossed
    assert set(re.findall(r"sst\W+(\d+)", crossed)) == {"2"}


async def test_a_partner_subscribes_changes_and_leaves(network, client, consumer):
    udm = Udm()
    # Our UDM knows no consent of the partner's subscribers: that is the partner's to check.
    udm.refusing |= {supi(1), supi(2), LOCAL}
    settings = {"consent": {"udm": await network.serve(*udm.routes()), "required": True}}
    roaming = agreement("262-01", "001-01", slices={"3": "2"}, supis=[ROAMERS, LOCAL])
    visited = await Analytics.start(network, client, roaming=roaming, **settings)
    when, url = await visited_data(visited), visited.anlf.api_root + API

    def body(*events, plmn=PLMN, **reporting):
        own = {"roamEventSubs": list(events), "notifUri": consumer.url, "notifCorrId": "c"}
        return own | {"consPlmnId": plmn} | ({"evtReq": reporting} if reporting else {})

    moves = {"event": "UE_MOBILITY", "tgtUe": ues(1)}
    before = {"extraReportReq": period(visited.past - 600, visited.past - 300)}
    unknown = {"event": "NOT_YET_INVENTED"}
    wanted = body(unknown, moves, moves | before, immRep=True, repPeriod=10) | {"suppFeat": "ff"}
    reply = await client.post(url, wanted)
    answer, location = reply.json(), reply.headers.get("location")
    assert (reply.status, answer["suppFeat"]) == (201, "0")
    assert answer["failEventReports"] == [
        unknown | {"failureCode": "OTHER"},
        {"event": "UE_MOBILITY", "failureCode": "UNAVAILABLE_DATA"},
    ]
    await visited.pass_time(10)
    ((notification,),) = await consumer.expect(1)
    assert notification["notifCorrId"] == "c"
    for (report,) in (answer["roamEventNotifs"], notification["roamEventNotifs"]):
        assert report["ueMobs"][0]["locInfos"][0]["loc"]["nrLocation"]["tai"] == tai(1)

    # It is not an ordinary subscription, which could be changed without the agreement.
    inside = f"{visited.subscriptions}/{location.rpartition('/')[2]}"
    assert (await client.delete(inside)).status == 404
    load = {"event": "SLICE_LOAD_LEVEL", "snssais": [AGREED]}
    assert (await client.put(location, body(load, repPeriod=10, notifFlag="DEACTIVATE"))).ok
    await visited.pass_time(10)
    assert len(consumer.received) == 1
    reply = await client.put(location, body(load, repPeriod=10))
    assert (reply.status, reply.json()["roamEventSubs"][0]["snssaia"]) == (200, [AGREED])
    (report,) = (await consumer.expect(2))[1][0]["roamEventNotifs"]
    assert report["sliceLoadLevelInfo"] == {"loadLevelInformation": 30, "snssais": [AGREED]}

    lacking = 403, "MISSING_ROAMING_AGREEMENT"
    for refused in (
        body({"event": "NF_LOAD"}),
        body(unknown),
        body(moves, {"event": "NF_LOAD"}),
        body(moves | {"tgtUe": ues(1, 100)}),
        body(moves | {"tgtUe": {"anyUe": True}}),
        body(load | {"snssais": [THEIRS]}),
        body(moves, plmn={"mcc": "999", "mnc": "99"}),
    ):
        assert cause(await client.post(url, refused)) == lacking
        assert cause(await client.put(location, refused)) == lacking
    local = body(moves | {"tgtUe": {"supis": [LOCAL]}})
    assert cause(await client.post(url, local)) == (403, "USER_CONSENT_NOT_GRANTED")
    assert cause(await client.post(url, body(moves | before))) == (500, "UNAVAILABLE_DATA")
    for at, more in {
        "pauseFlg": {"pauseFlg": True},
        "dnns": {"dnns": ["internet"]},
        "extraReportReq/anaMeta": {"extraReportReq": when | {"anaMeta": ["NUM_OF_SAMPLES"]}},
        "roamingInfo/plmnId": {"roamingInfo": {"plmnId": PLMN}},
    }.items():
        assert pointer(await client.post(url, body(moves | more))) == f"/roamEventSubs/0/{at}"
    assert [(await client.delete(location)).status for _ in range(2)] == [204, 404]

    # It outlives a restart, but not the agreement.
    location = (await client.post(url, body(moves, repPeriod=10))).headers.get("location")
    other = (await client.post(url, body(load, repPeriod=10))).headers.get("location")
    await network.stop(visited.anlf)
    narrower = agreement("262-01", "001-01", slices={"3": "2"}, supis=[])
    visited.anlf = await network.start(ANLF, roaming=narrower, **settings)
    await visited.pass_time(10)
    assert "sliceLoadLevelInfo" in (await consumer.expect(3))[2][0]["roamEventNotifs"][0]
    assert [(await client.delete(each)).status for each in (location, other)] == [404, 204]


async def test_a_partner_that_reports_only_by_notification(network, client, monkeypatch):
    """It is the visitor's home, which is found from the SUPI; and it says more than was agreed."""
    asked, deleted = [], []

    async def subscribe(request):
        asked.append(body := request.parsed())
        lists = {"highLevel": [supi(1), supi(100)]}
        report = {"event": "SM_CONGESTION", "smccExps": [{"snssai": AGREED, "smcceUeList": lists}]}
        if len(asked) == 1:
            notification = {"notifCorrId": body["notifCorrId"], "roamEventNotifs": [report]}
            assert (await client.post(body["notifUri"], [notification])).status == 204
        return created(f"{root}{API}/1", body)

    async def unsubscribe(request):
        deleted.append(request.params["id"])
        return no_content()

    root = await network.serve(("POST", API, subscribe), ("DELETE", API + "/{id}", unsubscribe))
    terms = {"nwdaf": root, "analytics": ["SM_CONGESTION"], "any_ue": [], "slices": {"3": "2"}}
    visited = await Analytics.start(
        network, client, roaming=agreement("262-01", "001-01", **terms), staleness=0
    )
    filter = {"roamingInfo": {}, "snssais": [THEIRS]}
    answer = await visited.ask("SM_CONGESTION", None, ues(1), **filter)
    assert answer["smccExps"] == [{"snssai": THEIRS, "smcceUeList": {"highLevel": [supi(1)]}}]
    assert asked[0]["consPlmnId"] == VISITED
    assert asked[0]["roamEventSubs"] == [
        {"event": "SM_CONGESTION", "snssaia": [AGREED], "tgtUe": ues(1)}
        | {"roamingInfo": {"plmnId": PLMN}}
    ]
    assert (await client.post(asked[0]["notifUri"], [])).status == 404

    monkeypatch.setattr(forwarding, "_TIMEOUT", 0.1)
    silent = await visited.request("SM_CONGESTION", None, ues(1), **filter)
    assert (cause(silent), deleted) == ((503, "TARGET_NF_NOT_REACHABLE"), ["1"])


def test_without_partners_there_is_no_roaming():
    settings = AnlfSettings(postgres="postgresql://unused", redis="redis://unused")
    with pytest.raises(Problem) as caught:
        read_plan({"eventSubscriptions": [{"event": "NF_LOAD", **THERE}]}, settings, 0)
    assert (caught.value.status, caught.value.cause) == (403, "NO_ROAMING_SUPPORT")
