"""What gNBs (TS 28.552) and access points measure, counted from the sessions that they carry."""

import math
from collections import Counter, defaultdict
from statistics import fmean
from typing import NamedTuple

from coresim.world.chance import uniform
from coresim.world.life import STEP, World
from coresim.world.load import ResourceUsage
from coresim.world.map import CELLS, Cell
from coresim.world.network import SimulatedNf
from coresim.world.quality import DOWNLINK, UPLINK, fails, is_dropped, loss_at, path
from coresim.world.sessions import CALL, SSID, WEB, SimulatedSession, bssid_in

AVAILABILITY = "NF.Availability"
RSSI, RTT = "WLAN.Rssi", "WLAN.Rtt"
# In millionths.
_LOSSES = ("DRB.PacketLossRateUl", "DRB.RlcPacketDropRateDl")
# The gauges and the counters: of a whole cell, and of each 5QI in it.
GAUGES = {
    None: (
        *("RRU.PrbTotDl", "RRU.PrbTotUl", "RRU.PrbAvailDl", "RRU.PrbAvailUl", "RRC.ConnMean"),
        *_LOSSES,
    ),
    WEB.five_qi: ("RRU.PrbUsedDl", "RRU.PrbUsedUl", "DRB.UEThpDl"),
    CALL.five_qi: ("RRU.PrbUsedDl", "RRU.PrbUsedUl"),
}
_PROCEDURES = {
    "connection": ("RRC.ConnEstabAtt", "RRC.ConnEstabSucc"),
    "setup": ("SM.PDUSessionSetupReq", "SM.PDUSessionSetupSucc"),
    "inter": ("MM.HoExeInterReq", "MM.HoExeInterSucc"),
    "intra": ("MM.HoExeIntraReq", "MM.HoExeIntraSucc"),
}
COUNTERS = {
    None: tuple(name for names in _PROCEDURES.values() for name in names),
    CALL.five_qi: ("QF.RelActNbr", "QF.SessionTimeQoS", "QF.ReleaseAttNbr"),
}
# The resource blocks of 10 MHz at 15 kHz, and the part of them that common channels take.
_BLOCKS, _OVERHEAD = 52, 0.04


class CellShare(NamedTuple):
    """A cell, or one 5QI in it."""

    cell: Cell
    five_qi: int | None = None

    @property
    def labels(self) -> dict[str, str]:
        return self.cell.labels | ({"5qi": str(self.five_qi)} if self.five_qi else {})


Figures = dict[CellShare, dict[str, float]]


def measure(world: World, since: int, until: int) -> Figures:
    """The gauges' means and the counters' growth, between two multiples of `STEP`."""
    tallies = {CellShare(cell, five_qi): Counter[str]() for cell in CELLS for five_qi in GAUGES}
    for ue in world.ues:
        for session in world.sessions(ue, since, until):
            if not session.on_wlan:
                _count(world, session, range(since, until, STEP), tallies)
    figures = {}
    for part, tally in tallies.items():
        gauges = _gauges(tally, tallies[CellShare(part.cell)], until - since)
        figures[part] = {name: round(gauges[name], 2) for name in GAUGES[part.five_qi]}
        figures[part] |= {name: tally[name] for name in COUNTERS.get(part.five_qi, ())}
    return figures


def measure_wlan(world: World, time: float) -> list[tuple[dict[str, str], dict[str, float]]]:
    """The labels and values of each access point that is in use."""
    signals, delays = defaultdict(list), defaultdict(list)
    for ue in world.ues:
        if (session := world.session(ue, time)) and session.on_wlan:
            cell = world.cell(ue, session.start)
            metres = max(math.dist(world.position(ue, time), cell.centre), 1)
            signals[cell].append(-20 - 20 * math.log10(metres))
            delays[cell].append(2 * path(world, session, time).delay)
    return [
        (
            cell.labels | {"ssid": SSID, "bssid": bssid_in(cell)},
            {RSSI: round(fmean(signals[cell]), 1), RTT: round(fmean(delays[cell]), 1)},
        )
        for cell in signals
    ]


def gnb_usage(seed: int, gnb: SimulatedNf, figures: Figures) -> ResourceUsage:
    used = [figures[CellShare(cell)]["RRU.PrbTotDl"] for cell in CELLS if cell.gnb == gnb]
    load, offset = sum(used) / len(used), 10 * uniform(seed, gnb.name)
    return ResourceUsage(
        *(round(v, 2) for v in (load, 12 + 0.8 * load, 30 + offset + 0.2 * load, 20 + offset))
    )


def _count(
    world: World, session: SimulatedSession, steps: range, tallies: dict[CellShare, Counter[str]]
) -> None:
    def attempt(procedure: str, cell: Cell, time: int) -> None:
        tried, succeeded = _PROCEDURES[procedure]
        tallies[CellShare(cell)].update(
            {tried: 1 + fails(world, session, procedure, time), succeeded: 1}
        )

    bits = {"Ul": session.uplink * STEP, "Dl": session.downlink * STEP, "QF.SessionTimeQoS": STEP}
    for time in range(max(steps.start, session.start), min(steps.stop, session.stop), STEP):
        cell, onward = (world.cell(session.ue, time + ahead) for ahead in (0, STEP))
        tally = tallies[CellShare(cell, session.app.five_qi)]
        tally.update(bits)
        tallies[CellShare(cell)].update(bits)
        if time == session.start:
            attempt("connection", cell, time)
            attempt("setup", cell, time)
        if time + STEP == session.stop:
            tally.update({"QF.ReleaseAttNbr": 1, "QF.RelActNbr": int(is_dropped(world, session))})
        elif onward != cell:
            attempt("intra" if onward.area == cell.area else "inter", cell, time)


def _gauges(part: Counter[str], cell: Counter[str], seconds: int) -> dict[str, float]:
    gauges = {"RRC.ConnMean": part["QF.SessionTimeQoS"] / seconds}
    for way, capacity in (("Ul", UPLINK), ("Dl", DOWNLINK)):
        # A cell that is asked for more than it has gives everyone the same part less.
        share = (1 - _OVERHEAD) * part[way] / max(capacity * seconds, cell[way])
        gauges[f"RRU.PrbTot{way}"] = 100 * (_OVERHEAD + share)
        gauges[f"RRU.PrbUsed{way}"] = _BLOCKS * share
        gauges[f"RRU.PrbAvail{way}"] = _BLOCKS
    full = min(max(cell["Ul"] / UPLINK, cell["Dl"] / DOWNLINK) / seconds, 1)
    gauges |= dict.fromkeys(_LOSSES, 1000 * loss_at(full**3))
    # A burst gets what is free, or else an equal share.
    free = DOWNLINK - cell["Dl"] / seconds
    equal = DOWNLINK / (1 + cell["QF.SessionTimeQoS"] / seconds)
    return gauges | {"DRB.UEThpDl": max(free, equal) / 1000}
