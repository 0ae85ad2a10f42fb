"""Open5GS has no event exposure, but lists its UEs, gNBs and sessions beside its metrics."""

from collections import defaultdict
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from itertools import count

import aiohttp

from dccf.polling.census import ACCESS, Census, amf_report
from dccf.polling.source import PollError
from dccf.polling.targets import Endpoint
from dccf.polling.web import fetch
from sbi_common.codec import Json, canonical, parse
from sbi_common.problems import Problem

_MOST_PAGES = 10_000


@dataclass
class _Lists(Census):
    endpoint: Endpoint
    session: aiohttp.ClientSession

    async def _items(self, name: str) -> list[Json]:
        if self.endpoint.fault:
            raise PollError(self.endpoint.fault)
        with suppress(PollError, Problem):
            return list((await self._page(name, -1))["items"])
        # Too long for one answer. Pages shift as items go, so one pass could miss an item.
        return [item for _ in range(2) for item in await self._paged(name)]

    async def _paged(self, name: str) -> list[Json]:
        items: list[Json] = []
        for number in count():
            page = await self._page(name, number)
            items += page["items"]
            if "next" not in page["pager"]:
                return items
            if number == _MOST_PAGES:
                break
        raise PollError(f"/{name} has over {_MOST_PAGES} pages")

    async def _page(self, name: str, number: int) -> Json:
        url = f"{self.endpoint.url.removesuffix('/metrics')}/{name}?page={number}"
        page = parse(await fetch(self.session, url, self.endpoint.ca))
        if not isinstance(page, dict) or "items" not in page or page["pager"].get("truncated"):
            raise PollError(f"/{name} gave no whole list")
        return page


class Open5gsAmf(_Lists):
    kind = "amf"

    async def facts(self) -> dict[str, Json]:
        # A UE has no SUPI until it has authenticated.
        ues = {ue["supi"]: ue for ue in await self._items("ue-info") if ue.get("supi")}
        facts = {f"{supi} {r['type']}": r for supi, ue in ues.items() for r in _of_ue(ue)}
        if mapping := _slices_by_area(await self._items("gnb-info")):
            facts["slices"] = amf_report("SNSSAI_TA_MAPPING_REPORT", snssaiTaiList=mapping)
        return facts


class Open5gsSmf(_Lists):
    kind = "smf"

    async def facts(self) -> dict[str, Json]:
        facts: dict[str, Json] = {}
        for ue in await self._items("pdu-info"):
            for session in ue.get("pdu", ()):
                # LTE sessions have no PSI, and one that is being set up has no address.
                if session.get("psi") and (session.get("ipv4") or session.get("ipv6")):
                    facts |= _of_session(ue["supi"], session)
        return facts


def _of_ue(ue: Json) -> Iterator[Json]:
    named = {"supi": ue["supi"]}
    # Older releases have no `mm_state`. In a procedure's states the UE is not yet registered.
    registered = ue.get("mm_state", "registered") == "registered"
    state = {"rmState": "REGISTERED" if registered else "DEREGISTERED", "accessType": ACCESS}
    yield amf_report("REGISTRATION_STATE_REPORT", **named, rmInfoList=[state])
    if not registered:
        return
    state = {"cmState": ue["cm_state"].upper(), "accessType": ACCESS}
    yield amf_report("CONNECTIVITY_STATE_REPORT", **named, cmInfoList=[state])
    tai, cell = (ue.get("location", {}).get(name) for name in ("nr_tai", "nr_cgi"))
    if tai and cell and int(tai["plmn"]):
        location = {
            "tai": {"plmnId": _plmn(tai["plmn"]), "tac": f"{int(tai['tac']):06x}"},
            "ncgi": {"plmnId": _plmn(cell["plmn"]), "nrCellId": f"{int(cell['nci']):09x}"},
        }
        yield amf_report("LOCATION_REPORT", **named, location={"nrLocation": location})


def _slices_by_area(gnbs: list[Json]) -> list[Json]:
    slices: dict[tuple[str, str], dict[bytes, Json]] = defaultdict(dict)
    for gnb in gnbs:
        for area in gnb.get("supported_ta_list", ()) if gnb["ng"]["setup_success"] else ():
            for plmn in area["bplmns"]:
                for snssai in map(_snssai, plmn["snssai"]):
                    slices[plmn["plmn"], area["tac"]][canonical(snssai)] = {"sNssai": snssai}
    return [
        {
            "reportingArea": {"taList": [{"plmnId": _plmn(plmn), "tac": tac}]},
            "supportedSnssaiList": [supported[key] for key in sorted(supported)],
        }
        for (plmn, tac), supported in sorted(slices.items())
    ]


def _of_session(supi: str, session: Json) -> dict[str, Json]:
    named = {"supi": supi, "pduSeId": session["psi"], "dnn": session["dnn"]}
    named["snssai"] = _snssai(session["snssai"])
    ipv4, ipv6 = session.get("ipv4"), session.get("ipv6")
    addresses: Json = {"pduSessType": "IPV4V6" if ipv4 and ipv6 else "IPV4" if ipv4 else "IPV6"}
    addresses |= ({"ipv4Addr": ipv4} if ipv4 else {}) | ({"ipv6Addrs": [ipv6]} if ipv6 else {})
    # With another address, DNN or slice, it is another session under the same ID.
    key = canonical([named, addresses]).decode()
    facts = {key: {"event": "PDU_SES_EST", **named, **addresses}}
    for flow in session.get("qos_flows", ()):
        qos = {"qfi": flow["qfi"], "5qi": flow["5qi"]}
        facts[f"{key} {flow['qfi']}"] = {"event": "QFI_ALLOC", **named, **qos}
    if status := {"active": "ACTIVATED", "inactive": "DEACTIVATED"}.get(session["pdu_state"]):
        info = {"pduSessId": session["psi"], "sessInfo": {"pduSessStatus": status}}
        facts[f"{key} status"] = {"event": "UP_STATUS_INFO", **named, "pduSessInfos": [info]}
    return facts


def _plmn(digits: str) -> Json:
    return {"mcc": digits[:3], "mnc": digits[3:]}


def _snssai(given: Json) -> Json:
    sd = given.get("sd", "ffffff").lower()
    return {"sst": given["sst"]} | ({} if sd == "ffffff" else {"sd": sd})
