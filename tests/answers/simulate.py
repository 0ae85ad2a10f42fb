"""How `events.json.xz` was made: `python -m tests.answers.simulate`. No test runs this.

The events are kept as a file so that a change to the simulator changes no answer.
"""

import asyncio
import json
import lzma
from dataclasses import replace
from random import Random

from coresim import history
from coresim.demo import sites
from coresim.nfs.catalogue import profile_of
from coresim.recording import records
from coresim.world.network import NFS, named
from coresim.world.scenarios import Flood, PingPong
from coresim.world.ues import GROUPS, UES
from sbi_common.events.event import pack_data, unpack_data
from sbi_common.events.measurement import Measurement
from tests.answers.town import BROADBAND, DAY, EVENTS, HOUR, LATER, NOW, point
from tests.support.analytics import iso

SEED = 1
KEPT = [UES[n - 1] for n in (*range(1, 8), *range(31, 35), *range(43, 48), *range(53, 57))]


class Eventful(PingPong, Flood):
    """Meter 53 changes cells to and fro. Three meters flood, and some UEs are told to back off."""

    cast = frozenset(UES[52:55])
    app = replace(Flood.app, uplink=40_000_000)

    def sessions(self, ue, since, until):
        backoff = {53: 700, 54: 120, 55: 5, 1: 30}.get(ue.number, 0)
        for session in super().sessions(ue, since, until):
            yield replace(session, backoff=backoff) if session.start > NOW - HOUR else session


def _reports(world, start, end, after=0):
    supis = {ue.supi for ue in KEPT}
    for record in records(world, start, end, end):
        events = unpack_data(record["dataNotif"], end)
        if events := [e for e in events if e.supis <= supis and e.time >= after]:
            yield pack_data(events, metadata=True)


def _loads(end, days):
    events = [each.to_event(end) for each in history.measurements(SEED, end, days)]
    return [pack_data(events[at : at + 1000], metadata=True) for at in range(0, len(events), 1000)]


async def _profiles():
    notifications = [
        {
            "event": "NF_REGISTERED",
            "nfInstanceUri": f"http://nrf.example/nf-instances/{nf.id}",
            "nfProfile": await profile_of(nf, "http://192.0.2.1:80"),
        }
        for nf in NFS
    ]
    return {"nrfEventNotifs": notifications, "timeStamp": iso(NOW - 2 * DAY)}


def _user_plane():
    """The UPF's counters of N3, which the simulator lacks."""
    random, events = Random(SEED), []
    for time in range(NOW - 2 * HOUR, NOW, 300):
        values = {
            f"GTP.Delay{way}PsaUpfNgranMean": random.randint(2000, 6000) for way in ("Ul", "Dl")
        }
        for way in ("In", "Out"):
            values[f"GTP.{way}DataPktN3UPF"] = random.randint(50_000, 90_000)
            values[f"GTP.{way}DataPktPacketLossN3UPF"] = random.randint(100, 900)
        events.append(Measurement(named("upf-1").id, "UPF", time, 300, values).to_event(NOW))
    return pack_data(events, metadata=True)


def _rare_reports():
    """Inactivity timers, radio link failures, a URL and an AF's positions, which it lacks too."""

    def of(ue, time, **attributes):
        return {"supi": UES[ue - 1].supi, "timeStamp": iso(time), **attributes}

    timer = {"pduSessInfos": [{"pduSessId": 1, "sessInfo": {"sessInactiveTimer": 40}}]}
    timers = [of(ue, NOW - HOUR, event="UP_STATUS_INFO", **timer) for ue in (55, 56)]
    failure = {"type": "COMMUNICATION_FAILURE_REPORT", "state": {"active": True}}
    failure |= {"commFailure": {"ranReleaseCode": {"group": 0, "value": 21}}}
    failures = [of(2, NOW - 600 + 15 * n, **failure) for n in range(12)]
    page = {"appId": "web", "applicationRelatedInformation": {"urls": ["https://a.example/news/1"]}}
    url = of(1, NOW - 500, eventType="USER_DATA_USAGE_MEASURES", ueIpv4Addr=UES[0].address)
    url |= {"dnn": "internet", "snssai": BROADBAND, "userDataUsageMeasurements": [page]}

    def walk(ue, way):
        """Towards each other, to meet a minute after NOW."""
        at = {
            t: point(47.02, round(8.04 + way * (NOW + 60 - t) * 2e-5, 6))
            for t in range(NOW - 900, NOW, 30)
        }
        steps = [{"ts": iso(t), "locArea": {"geographicAreas": [shape]}} for t, shape in at.items()]
        return {"supi": UES[ue - 1].supi, "appId": "web", "ueTrajs": steps}

    walks = {
        "event": "UE_MOBILITY",
        "timeStamp": iso(NOW),
        "ueMobilityInfos": [walk(6, 1), walk(7, -1)],
    }
    notifications = {
        "smfEventNotifs": {"notifId": "-", "eventNotifs": timers},
        "amfEventNotifs": {"notifyCorrelationId": "-", "reportList": failures},
        "upfEventNotifs": {"correlationId": "-", "notificationItems": [url]},
        "afEventNotifs": {"notifId": "-", "eventNotifs": [walks]},
    }
    return [{name: [body], "timeStamp": iso(NOW)} for name, body in notifications.items()]


def main():
    world = Eventful(SEED, NOW - 900)
    past = [
        asyncio.run(_profiles()),
        *_loads(NOW, 2),
        *_reports(world, NOW - DAY - HOUR // 2, NOW - DAY + HOUR // 2),
        *_reports(world, NOW - 2 * HOUR, NOW),
        _user_plane(),
        *_rare_reports(),
    ]
    later = [*_loads(LATER, (LATER - NOW) / DAY), *_reports(world, NOW, LATER, NOW + 1)]
    groups = {g.internal_id: [ue.supi for ue in KEPT if ue.group is g] for g in GROUPS}
    content = {"sites": sites(), "groups": groups, "past": past, "later": later}
    EVENTS.write_bytes(lzma.compress(json.dumps(content).encode(), preset=9 | lzma.PRESET_EXTREME))


if __name__ == "__main__":
    main()
