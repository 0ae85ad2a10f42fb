"""How `events.json.xz` was made: `python -m tests.answers.simulate`. No test runs this.

The events are kept as a file so that a change to the simulator changes no answer.
"""

import asyncio
import json
import lzma
from dataclasses import replace

from coresim import history
from coresim.demo import sites
from coresim.nfs.catalogue import profile_of
from coresim.recording import records
from coresim.world.network import NFS
from coresim.world.scenarios import Flood, PingPong
from coresim.world.ues import GROUPS, UES
from sbi_common.events.event import pack_data, unpack_data
from tests.answers.town import DAY, EVENTS, HOUR, LATER, NOW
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


def main():
    world = Eventful(SEED, NOW - 900)
    past = [
        asyncio.run(_profiles()),
        *_loads(NOW, 2),
        *_reports(world, NOW - DAY - HOUR // 2, NOW - DAY + HOUR // 2),
        *_reports(world, NOW - 2 * HOUR, NOW),
    ]
    later = [*_loads(LATER, (LATER - NOW) / DAY), *_reports(world, NOW, LATER, NOW + 1)]
    groups = {g.internal_id: [ue.supi for ue in KEPT if ue.group is g] for g in GROUPS}
    content = {"sites": sites(), "groups": groups, "past": past, "later": later}
    EVENTS.write_bytes(lzma.compress(json.dumps(content).encode(), preset=9 | lzma.PRESET_EXTREME))


if __name__ == "__main__":
    main()
