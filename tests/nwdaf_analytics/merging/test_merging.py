"""Two AnLFs that each have half the data, aggregated, against one that has it all."""

import asyncio
import random
import re
from collections import defaultdict

import pytest

from nwdaf_analytics.registry import ANALYTICS
from nwdaf_analytics.values.units import quantity
from sbi_common.protocol.extension import VENDOR
from tests.nwdaf_analytics.ids.test_dn_performance import measured
from tests.nwdaf_analytics.ids.test_location_accuracy import by
from tests.nwdaf_analytics.ids.test_redundant_transmission import monitored
from tests.nwdaf_analytics.ids.test_service_experience import scored
from tests.nwdaf_analytics.ids.test_sm_congestion import rejected
from tests.nwdaf_analytics.ids.test_transfer_time import timed
from tests.nwdaf_analytics.ids.test_wlan_performance import on_wlan
from tests.support.analytics import (
    HOUR,
    amf_report,
    events_in,
    location_report,
    nf,
    nrf_notification,
    period,
    tai,
)
from tests.support.positions import fix
from tests.support.reference import ROOT
from tests.support.several_nwdafs import Several
from tests.support.user_plane import EMBB, established, ues, usage

EAST, WEST = 1, 2
# Each side's tracking areas and UEs. The last UE goes from east to west half-way through.
TACS, UES, MOVER = {EAST: (1, 2), WEST: (3, 4)}, {EAST: (1, 2, 3), WEST: (4, 5, 6, 7, 8)}, 9
LENGTH = 1200
ALL, MIDDLE = {"tais": [tai(n) for n in (1, 2, 3, 4)]}, {"tais": [tai(2), tai(3)]}
SOME, HALVES = ues(1, 2, 4, 5, MOVER), {"temporalGranSize": 600}
TYPES = ["NUM_OF_UE", "SESS_SUCC_RATIO", "HO_SUCC_RATIO", "GNB_COMPUTING_USAGE"]
TYPES += ["GNB_RSC_USAGE_OVERALL_TRAFFIC"]
TRAFFIC = {"dnns": ["internet"], "pduSesTrafReqs": [{"appId": "video"}]}
SPEEDS = {"movBehavReqs": [{"reportThresholds": {"speed": 20}}]}
BY_UES = {"nwPerfReqs": [{"orderCriterion": "NUMBER_OF_UES", "orderDirection": "ASCENDING"}]}
BY_RATE = [{"dnPerfOrderCriter": "MAXIMUM_TRAFFIC_RATE", "order": "DESCENDING"}]
DELAYS = {"listOfAnaSubsets": ["AVG_E2E_UL_PKT_DELAY", "VAR_E2E_UL_PKT_DELAY"]}

# Each with its target, its filter and further requirements.
EXACT = {
    "NF_LOAD": [
        (None, {}),
        (None, {"networkArea": MIDDLE}),
        (None, {"listOfAnaSubsets": ["NF_PEAK_LOAD"]}, {"maxObjectNbr": 2}),
    ],
    "NETWORK_PERFORMANCE": [
        (None, {"networkArea": ALL, "nwPerfTypes": TYPES}),
        (None, {"networkArea": MIDDLE, "nwPerfTypes": TYPES, **HALVES}),
        (None, {"networkArea": ALL, "nwPerfTypes": TYPES[1:2], "spatialGranSizeTa": 1, **BY_UES}),
        (ues(MOVER), {"nwPerfTypes": [*TYPES[:3], TYPES[4]]}),
    ],
    "USER_DATA_CONGESTION": [
        (None, {"networkArea": ALL, "maxTopAppDlNbr": 2, **HALVES}),
        (ues(MOVER), {"userDataConReqs": [{"orderCriterion": "NETWORK_STATUS_INDICATION"}]}),
    ],
    "QOS_SUSTAINABILITY": [
        (None, {"networkArea": ALL, "qosRequ": {"5qi": 9}, **HALVES}, {"maxObjectNbr": 7}),
        (None, {"networkArea": MIDDLE, "qosRequ": {"5qi": 1}}),
    ],
    "UE_MOBILITY": [
        (None, HALVES),
        (SOME, {"networkArea": MIDDLE, "listOfAnaSubsets": ["UE_GEOG_DIST"]}),
        (ues(MOVER), {"locGranularity": "TA_LEVEL"}),
    ],
    "SERVICE_EXPERIENCE": [
        (None, {"anySlice": True}, {"maxSupiNbr": 4}),
        (None, {"appIds": ["video"], "networkArea": MIDDLE}),
        (SOME, {"appIds": ["video"], "locGranularity": "TA_LEVEL"}),
    ],
    "DN_PERFORMANCE": [
        (None, {"dnPerfReqs": BY_RATE, **HALVES}),
        (SOME, {"networkArea": ALL, "listOfAnaSubsets": ["VAR_PACKET_DELAY", "NUM_OF_UE"]}),
    ],
    "RED_TRANS_EXP": [(None, DELAYS | HALVES), (SOME, DELAYS | {"networkArea": MIDDLE})],
    "WLAN_PERFORMANCE": [
        (None, {"networkArea": ALL, **HALVES}),
        (SOME, {"wlanReqs": [{"wlanOrderCriter": "TRAFFIC_INFO"}]}, {"maxSupiNbr": 3}),
    ],
    "DISPERSION": [(None, {"networkArea": MIDDLE, **HALVES}), (None, {"snssais": [EMBB]})],
    "PDU_SESSION_TRAFFIC": [(None, TRAFFIC), (SOME, TRAFFIC)],
    "SM_CONGESTION": [
        (SOME, {"dnns": ["internet"]}),
        (SOME, {"snssais": [EMBB], "listOfAnaSubsets": ["LIST_OF_MEDIUM_EXP_UE"]}),
    ],
    "MOVEMENT_BEHAVIOUR": [
        (None, {"networkArea": ALL, **SPEEDS, **HALVES}),
        (
            None,
            {"networkArea": MIDDLE, "listOfAnaSubsets": ["MOV_UE_RATIO", "NUM_OF_UE"], **HALVES},
        ),
    ],
    "LOC_ACCURACY": [(None, {"networkArea": ALL}), (None, {"networkArea": MIDDLE})],
    "ABNORMAL_BEHAVIOUR": [(None, {"excepIds": ["PING_PONG_ACROSS_CELLS"]})],
}
PEAK = {"nwPerfType": TYPES[4], "rscUsgReq": {"valExp": "PEAK"}}
MEGABYTE = {"dataVolume": {"downlinkVolume": 1_000_000}, "repeatDataTrans": 1}
QUALIFIED = [
    ("ESTIMATED", "LOAD_LEVEL_INFORMATION", None, {"anySlice": True}),
    ("ESTIMATED", "NETWORK_PERFORMANCE", None, {"networkArea": ALL, "addNwPerfReqs": [PEAK]}),
    # One UE's mean speed, and its mean rate, are in both halves.
    ("ESTIMATED", "MOVEMENT_BEHAVIOUR", None, {"networkArea": ALL}),
    ("ESTIMATED", "DN_PERFORMANCE", None, {}),
    ("UNMERGED", "NSI_LOAD_LEVEL", None, {"anySlice": True}),
    ("UNMERGED", "UE_COMMUNICATION", None, {}),
    ("UNMERGED", "UE_MOBILITY", ues(MOVER), {"ueMobilityReqs": [{"ueLocOrderInd": True}]}),
    ("UNMERGED", "DISPERSION", ues(MOVER), {}),
    ("UNMERGED", "E2E_DATA_VOL_TRANS_TIME", SOME, {"dataVlTrnsTmRqs": [MEGABYTE]}),
    ("UNMERGED", "RELATIVE_PROXIMITY", SOME, {}),
]


def reports_of(side, t, seeded):
    """Simulated events by kind of source."""
    found = defaultdict(list)
    spans = [(ue, t, t + LENGTH) for ue in UES[side]]
    spans.append((MOVER, t, t + 600) if side == EAST else (MOVER, t + 600, t + LENGTH))
    for ue, start, stop in spans:
        tac = TACS[side][ue % 2]
        found["amf"].append(location_report(start, ue, tac, 10 * tac))
        found["smf"] += [established(start, ue), rejected(start + 1, ue, 100 + 11 * ue)]
        found["smf"] += (
            [] if ue == MOVER else [on_wlan(ue, "hall", f"02-00-00-00-00-0{side}", start)]
        )
        found["af"].append(timed((start + 9, ue, 10**6, ue + side, "ml")))
        for time in (start + n for n in range(20, int(stop - start) - 70, 130 + 20 * side)):
            rate, app = seeded.randint(1, 90), seeded.choice(["video", "video", "game", "web"])
            found["af"].append(scored(time, ue, seeded.uniform(1, 2 + side), contrWeights=[ue]))
            found["af"].append(measured(time, ue, pdb=rate * side, plr=ue, thrputDl=f"{rate} Mbps"))
            found["upf"].append(
                usage(time, ue, 1000 * rate * side, rate, app=app) | {"dnn": "internet"}
            )
            found["upf"].append(monitored(time, ue, rate + 50 * side))
            method = by(seeded.choice(["DL_TDOA", "NR_ECID"]), seeded.choice(["LOS", "NLOS"]))
            del method["indoorOutdoorInd"]
            method |= {"indoorOutdoorInd": "INDOOR" if ue % 3 else "OUTDOOR"} if ue != MOVER else {}
            velocity = (rate, 90 * (ue % 3)) if ue != 5 else (0, 0)
            found["gmlc"].append(fix(time, ue, 10 * ue, 0, rate * side, velocity, **method))
    first, tac = t + 100 + 600 * (side - 1), TACS[side][1]
    for n in range(4 + 4 * side):
        found["amf"].append(location_report(first + 10 * n, UES[side][0], tac, 10 * tac + n % 2))
    if side == EAST:
        gone = [{"rmState": "DEREGISTERED", "accessType": "3GPP_ACCESS"}]
        found["amf"].append(
            amf_report("REGISTRATION_STATE_REPORT", t + 599, MOVER, rmInfoList=gone)
        )
    profile = {"sNssais": [EMBB], "smfInfo": {"taiList": [tai(tac) for tac in TACS[side]]}}
    profile["smfInfo"]["sNssaiSmfInfoList"] = [{"sNssai": EMBB, "dnnSmfInfoList": [{"dnn": "a"}]}]
    found["nrf"] = [nrf_notification(20 + side, **profile)]
    return found


def measurements_of(side, t, seeded):
    """Simulated (NF, type, samples, labels). The west has more cells, and busier ones."""

    def samples(**ranges):
        return [
            (t + step, {name.replace("_", "."): seeded.uniform(*r) for name, r in ranges.items()})
            for step in range(0, LENGTH, 300)
        ]

    busy = (20 * side, 40 * side)
    yield 20 + side, "SMF", samples(NF_Load=busy), {}
    yield 30 + side, "GNB", samples(VR_VCpuUsageMean=busy), {}
    for tac in TACS[side]:
        for cell in range(10 * tac, 10 * tac + side):
            place = {"plmn": "001-01", "tac": f"{tac:06x}", "cell": f"{cell:09x}"}
            tried, done = (100 * side**2, 150 * side**2), (20 * side, 90 * side)
            counters = {"SM_PDUSessionSetupReq": tried, "SM_PDUSessionSetupSucc": done}
            counters |= {"RRC_ConnEstabAtt": tried, "RRC_ConnEstabSucc": done}
            # No handover succeeds in the east, and so its ratio is not stated as one.
            counters |= {"MM_HoExeInterReq": tried, "MM_HoExeInterSucc": (0, 80 * (side - 1))}
            yield 30 + side, "GNB", samples(RRU_PrbTotDl=busy, **counters), place
            yield 30 + side, "GNB", samples(DRB_UEThpDl=(100, 9000)), place | {"5qi": "9"}
            releases = samples(QF_RelActNbr=(0, 9), QF_ReleaseAttNbr=tried, QF_SessionTimeQoS=tried)
            yield 30 + side, "GNB", releases, place | {"5qi": "1"}
        wlan = {"ssid": "hall", "bssid": f"02-00-00-00-00-0{side}"}
        yield 30 + side, "GNB", samples(WLAN_Rssi=(-40 * side, -30))[: side + 2], place | wlan


async def feed(nwdaf, t, *sides):
    for side in sides:
        seeded = random.Random(side)
        for kind, reports in reports_of(side, t, seeded).items():
            await nwdaf.notify(kind, reports, source=side)
        await nwdaf.measure_many(measurements_of(side, t, seeded))


def differences(ours, theirs, at=""):
    """Beyond rounding. Whole numbers that are rounded shares may be one apart."""
    if isinstance(ours, dict) and isinstance(theirs, dict) and ours.keys() == theirs.keys():
        # Any UE that goes that way may be named.
        names = ours.keys() - ({"supi"} if "direction" in ours else set())
        return [d for name in names for d in differences(ours[name], theirs[name], f"{at}/{name}")]
    if isinstance(ours, list) and isinstance(theirs, list) and len(ours) == len(theirs):
        if at.endswith(("locInfos", "ueLocs", "directionUeInfos", "circums")):
            ours, theirs = (sorted(own, key=_place) for own in (ours, theirs))
        pairs = enumerate(zip(ours, theirs, strict=True))
        return [d for n, pair in pairs for d in differences(*pair, f"{at}/{n}")]
    if all(isinstance(each, str) and each.endswith("bps") for each in (ours, theirs)):
        ours, theirs = quantity(ours), quantity(theirs)
    if all(type(each) in (int, float) for each in (ours, theirs)):
        margin = 1 if at.endswith("/ratio") else 1e-5 * abs(theirs)
        return [] if abs(ours - theirs) <= margin else [(at, ours, theirs)]
    return [] if ours == theirs else [(at, ours, theirs)]


def _place(item):
    return str([item.get(name) for name in ("loc", "locArea", "direction")])


async def halves_and_whole(network, client, t):
    several = Several(network, client)
    east = await several.aggregator(EAST, 1, 2, neighbours=[several.neighbour(WEST, 3, 4)])
    west, whole = await several.start(WEST, 3, 4), await several.start(3)
    await asyncio.gather(feed(east, t, EAST), feed(west, t, WEST), feed(whole, t, EAST, WEST))
    return east, west, whole


async def test_two_halves_aggregated_equal_the_whole(network, client):
    t = (network.clock.now() // HOUR - 24) * HOUR
    east, west, whole = await halves_and_whole(network, client, t)
    when = period(t, t + LENGTH)

    faults = []
    for event, cases in EXACT.items():
        for n, (target, filter, *more) in enumerate(cases):
            asked = when | {"anaMeta": ["ACCURACY"]} | (more[0] if more else {})
            replies = [await e.request(event, asked, target, **filter) for e in (east, west, whole)]
            merged, half, expected = (r.problem | {"timeStampGen": r.status} for r in replies)
            faults += differences(merged, expected, f"{event} {n}")
            if replies[2].status != 200 or not differences(half, expected):
                faults.append((event, n, "would hold without any merging", expected))
    assert not faults, "\n".join(map(str, faults))

    for caveat, event, target, filter in QUALIFIED:
        answer = await east.ask(event, when | {VENDOR: {}}, target, **filter)
        accuracy = {"ESTIMATED": "MEDIUM", "UNMERGED": "LOW"}[caveat]
        assert answer[VENDOR].get("caveats") == [caveat], event
        assert answer["anaMetaInfo"] == {"accuracy": accuracy}
        assert str(answer).count(VENDOR) == 1
    # With all the data on one side, there is nothing to merge.
    merged, expected = [await e.ask("UE_COMMUNICATION", when, ues(5)) for e in (east, whole)]
    assert (merged["ueComms"], "anaMetaInfo" in merged) == (expected["ueComms"], False)

    await thresholds_see_merged_results(east, whole, when, network)


async def thresholds_see_merged_results(east, whole, when, network):
    """Neither half has over six UEs. Every other event is one whose levels the wire lacks."""
    crowd = [{"nwPerfType": "NUM_OF_UE", "absoluteNum": 8}]
    area, slow = {"networkArea": ALL}, [MEGABYTE | {"highTransTmThr": 7000}]
    events = [
        {"event": "NETWORK_PERFORMANCE", "nwPerfRequs": crowd, **area},
        {"event": "QOS_SUSTAINABILITY", "qosRequ": {"5qi": 9}, **area}
        | {"ranUeThrouThds": ["5 Mbps"]},
        {"event": "QOS_SUSTAINABILITY", "qosRequ": {"5qi": 1}, **area}
        | {"qosFlowRetThds": [{"relFlowRatio": 2}], "matchingDir": "ASCENDING"},
        {"event": "LOC_ACCURACY", "locAccReqs": [{"accThres": 5}], **area},
        {"event": "MOVEMENT_BEHAVIOUR", **SPEEDS, **HALVES, **area},
        {"event": "ABNORMAL_BEHAVIOUR"}
        | {"excepRequs": [{"excepId": "PING_PONG_ACROSS_CELLS", "excepLevel": 1}]},
        {"event": "E2E_DATA_VOL_TRANS_TIME", "dataVlTrnsTmRqs": slow, "tgtUe": ues(4, 5)},
    ]  # fmt: skip
    never = {
        "event": "NETWORK_PERFORMANCE",
        "nwPerfRequs": [crowd[0] | {"absoluteNum": 10}],
        **area,
    }
    reports = []
    for nwdaf in (east, whole):
        consumer = await network.consumer()
        timed_events = [each | {"extraReportReq": when} for each in (*events, never)]
        assert (await nwdaf.subscribe(consumer, *timed_events, maxReportNbr=1)).status == 201
        await consumer.expect(1)
        reports.append([each | {"timeStampGen": None} for each in events_in(consumer)])
    assert [each["event"] for each in reports[0]] == [each["event"] for each in events]
    assert not differences(*reports)


@pytest.mark.soak
async def test_predictions_take_the_same_rules(network, client):
    """They are not equal, since the forecast of a sum is not the sum of forecasts."""
    east, _, whole = await halves_and_whole(network, client, network.clock.now() - LENGTH)
    cases = [(event, *case[:2]) for event, own in EXACT.items() for case in own]
    answered = set()
    for event, target, filter in cases + [case[1:] for case in QUALIFIED]:
        asked = {"offsetPeriod": 1200, VENDOR: {}}
        merged, expected = [await e.request(event, asked, target, **filter) for e in (east, whole)]
        assert merged.status == expected.status, (event, filter, merged.body)
        if merged.status == 200:
            assert merged.json()[VENDOR]["nwdafIds"] == [nf(EAST), nf(WEST)], event
            answered.add(event)
    assert answered >= {event for event in EXACT if ANALYTICS[event].predicts}


def test_the_manual_says_how_each_analytic_merges():
    rows = re.findall(r"^\| `(\w+)` \|", (ROOT / "docs/aggregation.md").read_text(), re.M)
    assert set(rows) >= ANALYTICS.keys()
    tested = {*EXACT, *(event for _, event, _, _ in QUALIFIED)}
    assert ANALYTICS.keys() - tested == {"SLICE_LOAD_LEVEL", "PFD_DETERMINATION"}
