"""Open5GS has no event exposure. Its lists of UEs, gNBs and sessions give us the events."""

from collections import defaultdict
from collections.abc import Awaitable, Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field

import aiohttp

from dccf.polling.open5gs.lists import (
    Lists,
    gpsi_of,
    located_at,
    sessions_of,
    tracking_areas,
    ues_by_supi,
)
from dccf.polling.prometheus.targets import ScrapeEndpoint
from dccf.polling.slices import snssai_of
from dccf.polling.snapshots import ACCESS, INSTANT, amf_report, compare
from dccf.polling.source import PolledSource, PollError, PollResult, PollState
from sbi_common.protocol.codec import Json, canonical
from sbi_common.protocol.problems import Problem
from sbi_common.protocol.times import format_time
from sbi_common.runtime.clock import Clock

_REGISTRATION, _CONNECTIVITY = "REGISTRATION_STATE_REPORT", "CONNECTIVITY_STATE_REPORT"
_LOCATION, _MAPPING = "LOCATION_REPORT", "SNSSAI_TA_MAPPING_REPORT"
_OF_UE = (_REGISTRATION, _CONNECTIVITY, _LOCATION)
# In the AMF's other states a procedure is under way, and the UE is what it was before.
_DEREGISTERED = ("deregistered", "exception", "ue_context_will_remove")
_NO_STATES = "Open5GS before 2.8.0 lists a deregistered UE as an idle one, and so we count it"


@dataclass
class Open5gsAmf(PolledSource):
    kind = "amf"
    event_types = (*_OF_UE, _MAPPING)
    endpoint: ScrapeEndpoint
    session: aiohttp.ClientSession
    clock: Clock = field(compare=False)

    async def poll(self, last: PollState | None, now: float) -> PollResult:
        lists = Lists(self.session, self.endpoint, self.clock.now)
        state = last.state if last else {}
        ues = ues_by_supi(await lists.items("ue-info"))
        offset = lists.clock_offset(state.get("offset", 0))
        before, times = state.get("facts", {}), state.get("times", {})
        facts: dict[str, Json] = {}
        new_times: dict[str, float] = {}
        for supi, ue in ues.items():
            keys = {name: f"{supi} {name}" for name in _OF_UE}
            registered = _is_registered(ue)
            if registered is None:
                facts |= {key: before[key] for key in keys.values() if key in before}
                new_times |= {supi: times[supi]} if supi in times else {}
            elif registered:
                new_times[supi], stamp = located_at(ue), {}
                # A handover changes the cell and not the time, and so has the time of this poll.
                if last and new_times[supi] not in (0, times.get(supi)):
                    time = min(max(new_times[supi] - offset, last.time + INSTANT), now)
                    stamp = {"timeStamp": format_time(time)}
                facts |= {keys[report["type"]]: report for report in _of_registered(ue, stamp)}
            # One that appears between two polls and is not registered has failed to attach.
            elif last is None or keys[_REGISTRATION] in before:
                facts[keys[_REGISTRATION]] = _registration(ue, "DEREGISTERED")
        if mapping := _slices_by_area(await lists.items("gnb-info")):
            facts["slices"] = amf_report(_MAPPING, snssaiTaiList=mapping)
        events, kept, lacking = compare(self, facts, last, now)
        if any("mm_state" not in ue for ue in ues.values()):
            lacking = lacking or _NO_STATES
        return PollResult(events, kept | {"times": new_times, "offset": offset}, lacking)


@dataclass
class Open5gsSmf(PolledSource):
    kind = "smf"
    event_types = ("PDU_SES_EST", "PDU_SES_REL", "QFI_ALLOC", "UP_STATUS_INFO")
    endpoint: ScrapeEndpoint
    session: aiohttp.ClientSession
    # Only the AMFs list MSISDNs.
    amfs: Callable[[], Awaitable[Sequence[ScrapeEndpoint]]]

    async def poll(self, last: PollState | None, now: float) -> PollResult:
        items = await Lists(self.session, self.endpoint).items("pdu-info")
        sessions = {_key(supi, session): (supi, session) for supi, session in sessions_of(items)}
        before = last.state["facts"] if last else {}
        gpsis = await self._gpsis() if sessions.keys() - before.keys() else {}
        facts: dict[str, Json] = {}
        for key, (supi, session) in sessions.items():
            # A session keeps the names that it began with, or it would seem to begin again.
            gpsi = before[key].get("gpsi") if key in before else gpsis.get(supi)
            facts |= _of_session(key, {"supi": supi} | ({"gpsi": gpsi} if gpsi else {}), session)
        return compare(self, facts, last, now)

    async def _gpsis(self) -> dict[str, str | None]:
        """By SUPI. Sessions are reported without them while an AMF or the NRF is away."""
        gpsis: dict[str, str | None] = {}
        with suppress(Problem):
            for amf in await self.amfs():
                with suppress(PollError, Problem):
                    ues = ues_by_supi(await Lists(self.session, amf).items("ue-info"))
                    gpsis |= {supi: gpsi_of(ue).get("gpsi") for supi, ue in ues.items()}
        return gpsis


def _is_registered(ue: Json) -> bool | None:
    """None in the middle of a procedure."""
    if "mm_state" not in ue:
        # Release 2.7.7. A UE has its GUTI once its registration is complete.
        return True if "guti" in ue else None
    if ue["mm_state"] in _DEREGISTERED:
        return False
    return True if ue["mm_state"] == "registered" else None


def _registration(ue: Json, state: str) -> Json:
    states = [{"rmState": state, "accessType": ACCESS}]
    return amf_report(_REGISTRATION, supi=ue["supi"], **gpsi_of(ue), rmInfoList=states)


def _of_registered(ue: Json, stamp: Json) -> Iterator[Json]:
    """`stamp` is the time of the request that registered it, connected it and located it."""
    named = {"supi": ue["supi"]} | gpsi_of(ue)
    yield _registration(ue, "REGISTERED") | stamp
    state = {"cmState": ue["cm_state"].upper(), "accessType": ACCESS}
    connectivity = amf_report(_CONNECTIVITY, **named, cmInfoList=[state])
    yield connectivity | (stamp if state["cmState"] == "CONNECTED" else {})
    tai, cell = (ue.get("location", {}).get(name) for name in ("nr_tai", "nr_cgi"))
    if tai and cell and int(tai["plmn"]):
        location = {
            "tai": {"plmnId": _plmn(tai["plmn"]), "tac": f"{int(tai['tac']):06x}"},
            "ncgi": {"plmnId": _plmn(cell["plmn"]), "nrCellId": f"{int(cell['nci']):09x}"},
        }
        yield amf_report(_LOCATION, **named, location={"nrLocation": location}) | stamp


def _slices_by_area(gnbs: list[Json]) -> list[Json]:
    slices: dict[tuple[str, str], dict[bytes, Json]] = defaultdict(dict)
    for area in (area for gnb in gnbs for area in tracking_areas(gnb)):
        for snssai in area.snssais:
            slices[area.plmn, area.tac][canonical(snssai)] = {"sNssai": snssai}
    return [
        {
            "reportingArea": {"taList": [{"plmnId": _plmn(plmn), "tac": tac}]},
            "supportedSnssaiList": [supported[key] for key in sorted(supported)],
        }
        for (plmn, tac), supported in sorted(slices.items())
    ]


def _key(supi: str, session: Json) -> str:
    """With another address, DNN or slice, it is another session under the same ID."""
    return canonical([{"supi": supi} | _described(session), _addresses(session)]).decode()


def _described(session: Json) -> Json:
    snssai = snssai_of(session["snssai"])
    return {"pduSeId": session["psi"], "dnn": session["dnn"], "snssai": snssai}


def _addresses(session: Json) -> Json:
    ipv4, ipv6 = session.get("ipv4"), session.get("ipv6")
    addresses: Json = {"pduSessType": "IPV4V6" if ipv4 and ipv6 else "IPV4" if ipv4 else "IPV6"}
    return (
        addresses | ({"ipv4Addr": ipv4} if ipv4 else {}) | ({"ipv6Addrs": [ipv6]} if ipv6 else {})
    )


def _of_session(key: str, ue: Json, session: Json) -> dict[str, Json]:
    named = ue | _described(session)
    facts = {key: {"event": "PDU_SES_EST", **named, **_addresses(session)}}
    for flow in session.get("qos_flows", ()):
        qos = {"qfi": flow["qfi"], "5qi": flow["5qi"]}
        facts[f"{key} {flow['qfi']}"] = {"event": "QFI_ALLOC", **named, **qos}
    if status := {"active": "ACTIVATED", "inactive": "DEACTIVATED"}.get(session["pdu_state"]):
        info = {"pduSessId": session["psi"], "sessInfo": {"pduSessStatus": status}}
        facts[f"{key} status"] = {"event": "UP_STATUS_INFO", **named, "pduSessInfos": [info]}
    return facts


def _plmn(digits: str) -> Json:
    return {"mcc": digits[:3], "mnc": digits[3:]}
