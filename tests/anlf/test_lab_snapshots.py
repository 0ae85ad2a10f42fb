"""The lab's twelve snapshots, at their own times, through the DCCF, the MFAF and the AnLF.

Expected values are typed from `captures/open5gs-lab/truth.md`, or worked out by hand from it.
"""

from collections import Counter
from functools import partial
from typing import NamedTuple

import pytest

from sbi_common.protocol.times import parse_time
from tests.support.analytics import Analytics, events_in, period
from tests.support.dccf import Rig, notifications
from tests.support.open5gs import lab, lab_time
from tests.support.services import MovableClock, eventually
from tests.support.sources import amf_sub, data_sub

PLMN = {"mcc": "999", "mnc": "70"}
INTERNET, IOT = {"sst": 1}, {"sst": 2, "sd": "000002"}
TAIS = [{"plmnId": PLMN, "tac": f"00000{n}"} for n in (1, 2, 3)]
# So that a UE is 4% of the AMF, and a session 1% of the SMF and of the UPF.
MAX_UE = 25
NEW_IDS = {
    "08-amf-restarted": ("AMF", "0ead938c-fd26-41f1-996a-afe4ecdfab25"),
    "11-smf-restarted": ("SMF", "0ea0bbf8-fd26-41f1-a0fc-e377821ce866"),
}


class Truth(NamedTuple):
    snapshot: str
    time: str
    # In TAC 1, 2 and 3.
    registered: tuple
    idle: int
    # Of the internet slice, and of the IoT one. The IoT UEs are all in TAC 2.
    ues: tuple
    sessions: tuple
    # 4% for each of the slice's UEs, which is always more than its sessions make it.
    slice_loads: tuple
    # Of the AMF, 4% for each UE that is not idle, up to 100; of the SMF; and of the UPF.
    nf_loads: tuple


TRUTH = [
    Truth("00-empty", "18:41:13", (0, 0, 0), 0, (0, 0), (0, 0), (0, 0), (0, 0, 0)),
    Truth("01-twelve", "18:41:31", (12, 0, 0), 0, (12, 0), (12, 0), (48, 0), (48, 12, 12)),
    Truth("02-thirty", "18:45:15", (16, 8, 6), 0, (22, 8), (22, 8), (88, 32), (100, 30, 30)),
    Truth("03-radio-lost", "18:45:55", (16, 8, 6), 3, (22, 8), (22, 8), (88, 32), (100, 30, 30)),
    Truth("04-idle", "18:46:10", (16, 8, 6), 6, (22, 8), (22, 8), (88, 32), (96, 30, 30)),
    Truth("05-gone", "18:48:39", (14, 4, 6), 6, (20, 4), (19, 4), (80, 16), (72, 23, 23)),
    Truth("06-rehomed", "18:48:54", (11, 4, 9), 3, (20, 4), (19, 4), (80, 16), (84, 23, 23)),
    Truth("07-before-restarts", "18:52:23", (11, 4, 9), 3, (20, 4), (19, 4), (80, 16),
          (84, 23, 23)),
    # The SMF still holds the sessions, and they are all the load that the slices have.
    Truth("08-amf-restarted", "18:55:05", (0, 0, 0), 0, (0, 0), (19, 4), (19, 4), (0, 23, 23)),
    # The UPF holds 23 sessions that were never deleted. They load it, but no slice.
    Truth("09-reattached", "18:56:11", (16, 8, 6), 0, (22, 8), (22, 8), (88, 32), (100, 30, 53)),
    Truth("10-moved", "18:59:25", (13, 9, 8), 1, (22, 8), (22, 8), (88, 32), (100, 30, 53)),
    # The SMF's gauges are absent, and the AMF still says that there are 30 sessions.
    Truth("11-smf-restarted", "19:00:35", (13, 9, 8), 1, (22, 8), (0, 0), (88, 32), (100, 0, 0)),
]  # fmt: skip
# The internet slice's sessions in TAC 1, 2 and 3, where they are not one for each of its UEs.
# UE 30, in TAC 1, has none from 05 to 07. A session whose UE is not registered is in no area.
SESSIONS_BY_AREA = {
    "05-gone": (13, 0, 6),
    "06-rehomed": (10, 0, 9),
    "07-before-restarts": (10, 0, 9),
    "11-smf-restarted": (0, 0, 0),
}


class StoppedClock(MovableClock):
    """It moves only when told to, so that each snapshot is polled at its own time."""

    def now(self):
        return lab_time(TRUTH[0].time) + self._skipped

    async def wait(self, event, seconds):
        """Only short waits, such as those between looks for work, also end in real time."""
        deadline = self.now() + seconds
        await super().wait(event, seconds)
        while seconds > 2 and self.now() < deadline and not event.is_set():
            await super().wait(event, deadline - self.now())


@pytest.fixture
def clock():
    return StoppedClock()


async def performance(nwdaf, type, when=None, **filter):
    reply = await nwdaf.request("NETWORK_PERFORMANCE", when, nwPerfTypes=[type], **filter)
    found = reply.json()["nwPerfs"] if reply.status == 200 else []
    return [each.get("relativeRatio", each.get("absoluteNum")) for each in found]


async def slices(nwdaf, **filter):
    """The levels, UEs and sessions of the two slices."""
    answer = await nwdaf.ask("NSI_LOAD_LEVEL", snssais=[INTERNET, IOT], **filter)
    found = sorted(answer["nsiLoadLevelInfos"], key=lambda each: each["snssai"]["sst"])
    counts = (
        tuple(each.get(name, {}).get("number") for each in found)
        for name in ("numOfUes", "numOfPduSess")
    )
    return tuple(each["loadLevelInformation"] for each in found), *counts


def reports(consumer, kind):
    holder = {"amf": "reportList", "smf": "eventNotifs"}[kind]
    return [r for n in notifications(consumer.received, f"{kind}EventNotifs") for r in n[holder]]


def idle_ues(consumer):
    registered, connected = {}, {}
    for report in reports(consumer, "amf"):
        for state in report.get("rmInfoList", ()):
            registered[report["supi"]] = state["rmState"] == "REGISTERED"
        for state in report.get("cmInfoList", ()):
            connected[report["supi"]] = state["cmState"] == "CONNECTED"
    return sum(registered[supi] and not connected.get(supi) for supi in registered)


def sessions_by_dnn(consumer):
    open = Counter()
    for report in reports(consumer, "smf"):
        open[report["dnn"]] += 1 if report["event"] == "PDU_SES_EST" else -1
    return open["internet"], open["iot"]


async def agrees(nwdaf, amf_events, smf_events, truth):
    # A little time passes, for whatever waits to try again, but not enough for another poll.
    if nwdaf.clock.now() < lab_time(truth.time) + 5:
        nwdaf.clock.advance(0.5)
    assert (idle_ues(amf_events), sessions_by_dnn(smf_events)) == (truth.idle, truth.sessions)
    assert await slices(nwdaf) == (truth.slice_loads, truth.ues, truth.sessions)
    levels = (await nwdaf.ask("LOAD_LEVEL_INFORMATION", anySlice=True))["sliceLoadLevelInfos"]
    assert [(each["snssais"], each["loadLevelInformation"]) for each in levels] == [
        ([INTERNET], truth.slice_loads[0]),
        ([IOT], truth.slice_loads[1]),
    ]
    nfs = (await nwdaf.ask("NF_LOAD", nfTypes=["AMF", "SMF", "UPF"]))["nfLoadLevelInfos"]
    loads = sorted((nf["nfType"], nf.get("nfLoadLevelAverage", -1)) for nf in nfs)
    assert loads == list(zip(("AMF", "SMF", "UPF"), truth.nf_loads, strict=True))

    assert await performance(nwdaf, "NUM_OF_UE") == [sum(truth.registered)]
    for n, tai in enumerate(TAIS):
        area = {"networkArea": {"tais": [tai]}}
        assert await performance(nwdaf, "NUM_OF_UE", **area) == [truth.registered[n]]
        iot = truth.ues[1] if n == 1 else 0
        ues = (truth.registered[n] - iot, iot)
        sessions = ues
        if truth.snapshot in SESSIONS_BY_AREA:
            sessions = (SESSIONS_BY_AREA[truth.snapshot][n], min(iot, truth.sessions[1]))
        # No SMF counts by area, and until the first UE came there was no event to count from.
        sessions = (None, None) if truth.snapshot == "00-empty" else sessions
        assert await slices(nwdaf, **area) == (truth.slice_loads, ues, sessions)
    return True


async def test_the_snapshots_in_order_give_what_happened_in_the_lab(network, client, clock):
    core = await network.stack.enter_async_context(lab(TRUTH[0].snapshot))
    core.now = clock.now
    upf = {"nf_type": "UPF", "name": "upf", "url": core.metrics_url("UPF")}
    dccf = {"nrf": core.url, "polling": {"max_ue": MAX_UE, "targets": [upf]}}
    nwdaf = await Analytics.up(network, client, core="open5gs", dccf=dccf, anlf={"staleness": 0})
    rig = Rig(network, client)
    rig.dccf = nwdaf.dccf

    amf_events = await rig.subscribe(
        amf_sub("REGISTRATION_STATE_REPORT", "CONNECTIVITY_STATE_REPORT")
    )
    changes = [{"event": "PDU_SES_EST"}, {"event": "PDU_SES_REL"}]
    smf_events = await rig.subscribe(data_sub("smf", eventSubs=changes))
    by_gpsi = {"gpsi": "msisdn-15550100027"}
    located = [{"type": "LOCATION_REPORT"}]
    moves = await rig.subscribe(data_sub("amf", eventList=located, anyUE=None, **by_gpsi))
    opened = await rig.subscribe(data_sub("smf", eventSubs=changes[:1], anyUeInd=None, **by_gpsi))
    alarms = {}
    for name, snssai in (("internet", INTERNET), ("iot", IOT)):
        alarms[name] = await network.consumer()
        event = {"event": "SLICE_LOAD_LEVEL", "snssaia": [snssai], "loadLevelThreshold": 40}
        assert (await nwdaf.subscribe(alarms[name], event)).status == 201

    for truth in TRUTH:
        core.show(truth.snapshot)
        if truth.snapshot in NEW_IDS:
            core.register(*NEW_IDS[truth.snapshot])
        clock.advance(lab_time(truth.time) - clock.now())
        await eventually(partial(agrees, nwdaf, amf_events, smf_events, truth), timeout=60)
        await nwdaf.pass_time(1)

    # The internet slice's UEs crossed its threshold, and never the other slice's.
    told = [each["sliceLoadLevelInfo"] for each in events_in(alarms["internet"])]
    # Between these, either the AMF or the SMF is heard of first after each gap in the snapshots.
    assert [told[n]["loadLevelInformation"] for n in (0, -2, -1)] == [48, 19, 88]
    assert events_in(alarms["iot"]) == []

    # The SMF's counter shows 24 successes for these 12 requests.
    first = period(lab_time("18:41:13"), lab_time("18:41:31"))
    assert await performance(nwdaf, "SESS_SUCC_RATIO", first) == [100]
    assert await performance(nwdaf, "SESS_SUCC_RATIO", first, networkArea={"tais": TAIS}) == [100]
    assert await performance(nwdaf, "SESS_SUCC_RATIO", first, networkArea={"tais": TAIS[:2]}) == []

    # UE 27 by its MSISDN, with no UDM. Its stay on gNB 2 fell between two snapshots.
    assert [r["supi"] for r in reports(opened, "smf")] == ["imsi-999700000000027"] * 3
    seen = reports(moves, "amf")
    assert [r["location"]["nrLocation"]["tai"] for r in seen] == [TAIS[n] for n in (0, 2, 0, 2)]
    # Each has its own time, within a few seconds of when the UE set out, and not the poll's.
    for report, began in zip(seen, ("18:44:40", "18:48:41", "18:55:41", "18:58:50"), strict=True):
        assert 0 <= parse_time(report["timeStamp"]) - lab_time(began) < 5
    when = period(lab_time("18:56:11"), lab_time("19:00:11"))
    target, in_order = {"gpsis": [by_gpsi["gpsi"]]}, [{"ueLocOrderInd": True}]
    answer = await nwdaf.ask("UE_MOBILITY", when, target, ueMobilityReqs=in_order)
    # It moved at 18:58:50, and the core learnt of it 4 s later.
    assert [stay["duration"] for stay in answer["ueMobs"]] == [163, 77]
