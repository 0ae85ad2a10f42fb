"""The metrics of Open5GS's AMF and SMF, corrected and completed from their lists."""

from collections import Counter
from collections.abc import Collection, Iterable
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

from dccf.polling.open5gs.lists import Lists, sessions_of, tracking_areas, ues_by_supi
from dccf.polling.prometheus.exposition import Labels, Metrics
from dccf.polling.prometheus.mapping import STARTED, Values, spelled
from dccf.polling.prometheus.scrape import CorrectedValues, Scrape
from dccf.polling.slices import by_slice, slice_label
from dccf.polling.source import PollError
from sbi_common.events.measurement import CAPACITIES, CONNECTIONS, REGISTERED_UES, SESSIONS
from sbi_common.protocol.codec import Json
from sbi_common.protocol.problems import Problem

_REQUESTS, _SUCCESSES = "SM.PduSessionCreationReq", "SM.PduSessionCreationSucc"
_ALL_SESSIONS = "pfcp_sessions_active"
# For how long a slice or a gNB that is no longer listed is reported as empty.
_REMEMBERED_SECONDS = 86400
# A list that cannot be read costs only what comes from it.
_UNREADABLE = (PollError, Problem, AttributeError, KeyError, TypeError, ValueError)


@dataclass
class Open5gsAmfScrape(Scrape):
    # The registered UEs at which it is full.
    capacity: int

    @property
    def event_types(self) -> Collection[str]:
        return {*self.endpoint.rules, CAPACITIES[REGISTERED_UES], CONNECTIONS}

    async def refine(
        self, values: Values, metrics: Metrics, kept: Json, now: float
    ) -> CorrectedValues:
        lists, lacking, state = Lists(self.session, self.endpoint), None, dict(kept)
        supported: list[Labels] = []
        # Whether its release says who is registered. gNBs' names came with that, in 2.8.0.
        has_states = "areas" in kept
        try:
            gnbs = await lists.items("gnb-info")
            supported, connections = _supported_slices(gnbs), _connections(gnbs)
        except _UNREADABLE as error:
            reason = error if isinstance(error, PollError) else "/gnb-info has an unknown form"
            lacking = f"no UEs per gNB: {reason}"
        else:
            has_states = has_states or any("name" in gnb for gnb in gnbs)
            listed = {_without("tac", labels) for labels in connections}
            gone = [row for row in kept.get("gnbs", ()) if _without("tac", row[0]) not in listed]
            known = _remembered(gone, connections, now)
            _add(values, {labels: {CONNECTIONS: connections[labels]} for labels in known})
            state["gnbs"] = list(known.items())
        if REGISTERED_UES not in self.endpoint.rules:
            return CorrectedValues(values, state, lacking)

        counts = _take(values, REGISTERED_UES)
        # The gauge counts a UE in each slice that it subscribes to, and the list in those it uses.
        by_area = await _registered(lists)
        # Zeros from a release that can give nothing else would pass for the whole of a period.
        if by_area is not None and (by_area or has_states):
            areas = _remembered(kept.get("areas", ()), [*by_area, *supported], now)
            _add(values, {labels: {REGISTERED_UES: by_area[labels]} for labels in areas})
            counts = dict(Counter(_without("tac", labels) for labels in by_area.elements()))
            state["areas"] = list(areas.items())
        present = [*counts, *(_without("tac", labels) for labels in supported)]
        slices = _remembered(kept.get("slices", ()), present, now)
        _add(values, by_slice(REGISTERED_UES, counts, self.capacity, slices))
        state["slices"] = list(slices.items())
        return CorrectedValues(values, state, _negative(counts) or lacking)


@dataclass
class Open5gsSmfScrape(Scrape):
    further_metrics = (_ALL_SESSIONS,)
    # The sessions at which it is full.
    capacity: int

    @property
    def event_types(self) -> Collection[str]:
        return {*self.endpoint.rules, CAPACITIES[SESSIONS]}

    async def refine(
        self, values: Values, metrics: Metrics, kept: Json, now: float
    ) -> CorrectedValues:
        state, lacking = self._correct_successes(values, metrics, kept), None
        if SESSIONS in self.endpoint.rules:
            counts = _take(values, SESSIONS)
            slices = _remembered(kept.get("slices", ()), counts, now)
            total = metrics.get(_ALL_SESSIONS, {}).get(())
            # The gauges drift: they miss some releases, and count others twice.
            if total == 0:
                counts = {}
            elif _negative(counts) or total not in (None, sum(counts.values())):
                with suppress(*_UNREADABLE):
                    items = await Lists(self.session, self.endpoint).items("pdu-info")
                    counts = _listed_sessions(items, slices)
            _add(values, by_slice(SESSIONS, counts, self.capacity, slices))
            state["slices"], lacking = list(slices.items()), _negative(counts)
        return CorrectedValues(values, state, lacking)

    def _correct_successes(self, values: Values, metrics: Metrics, kept: Json) -> Json:
        """From release 2.7.7 a session succeeds twice: as it is created, and once the UDM has it.

        No metric names the release, but only such an SMF can have more successes than requests.
        """
        rules, process = self.endpoint.rules, metrics.get(STARTED, {}).get((), 0)
        if not {_REQUESTS, _SUCCESSES} <= rules.keys():
            return {}
        for named in values.values():
            # A slice has no series of successes until it has had one.
            if _REQUESTS in named:
                named.setdefault(_SUCCESSES, 0)
        requests, successes = (metrics.get(rules[n].metric, {}) for n in (_REQUESTS, _SUCCESSES))
        exceeds = any(count > requests.get(labels, count) for labels, count in successes.items())
        if not (exceeds or kept.get("doubling") == process):
            return {}
        for named in values.values():
            if _SUCCESSES in named:
                named[_SUCCESSES] /= 2
        return {"doubling": process}


async def _registered(lists: Lists) -> Counter[Labels] | None:
    """By allowed slice and tracking area. None if no one answer says who is registered."""
    counts: Counter[Labels] = Counter()
    try:
        for ue in ues_by_supi(await lists.at_once("ue-info")).values():
            # Release 2.7.7 has no such member.
            if ue["mm_state"] == "registered":
                tai = ue["location"]["nr_tai"]
                area = {"plmn": tai["plmn"], "tac": f"{int(tai['tac']):06x}"}
                # A slice can be listed several times.
                counts.update(
                    {_labels(snssai=slice_label(s), **area) for s in ue["allowed_slices"]}
                )
    except _UNREADABLE:
        return None
    return counts


def _supported_slices(gnbs: list[Json]) -> list[Labels]:
    return [
        _labels(plmn=area.plmn, tac=area.tac, snssai=slice_label(snssai))
        for gnb in gnbs
        for area in tracking_areas(gnb)
        for snssai in area.snssais
    ]


def _connections(gnbs: list[Json]) -> Counter[Labels]:
    """Of each gNB; with its tracking area, if all gNBs of that area have no other."""
    served = [(gnb, {(a.plmn, a.tac) for a in tracking_areas(gnb)}) for gnb in gnbs]
    shared = {area for _, areas in served if len(areas) > 1 for area in areas}
    counts: Counter[Labels] = Counter()
    for gnb, areas in served:
        if areas:
            plmn, tac = min(areas)
            place = {"plmn": gnb["plmn"]} if areas & shared else {"plmn": plmn, "tac": tac}
            counts[_labels(gnb=f"{int(gnb['gnb_id']):x}", **place)] = int(gnb["num_connected_ues"])
    return counts


def _listed_sessions(items: list[Json], gauges: Iterable[Labels]) -> dict[Labels, float]:
    """The list names no PLMN, so a slice's sessions all go under the first labels that it has."""
    labels = {dict(labels)["snssai"]: labels for labels in sorted(gauges, reverse=True)}
    slices = {(supi, s["psi"]): slice_label(s["snssai"]) for supi, s in sessions_of(items)}
    return dict(Counter(labels.get(name, _labels(snssai=name)) for name in slices.values()))


def _negative(counts: dict[Labels, float]) -> str | None:
    names = sorted(dict(labels)["snssai"] for labels, count in counts.items() if count < 0)
    if not names:
        return None
    return f"its gauge of slice {', '.join(names)} is below zero, and is left out until it restarts"


def _remembered(rows: Iterable[Any], present: Iterable[Labels], now: float) -> dict[Labels, float]:
    """Sets of labels, each with when it was last seen."""
    seen = {tuple(map(tuple, labels)): time for labels, time in rows}
    recent = {labels: time for labels, time in seen.items() if now - time < _REMEMBERED_SECONDS}
    return recent | dict.fromkeys(present, now)


def _take(values: Values, name: str) -> dict[Labels, float]:
    return {labels: named.pop(name) for labels, named in values.items() if name in named}


def _add(values: Values, more: Values) -> None:
    for labels, named in more.items():
        values.setdefault(labels, {}).update(named)


def _labels(**labels: str) -> Labels:
    return tuple(sorted((name, spelled(name, text)) for name, text in labels.items()))


def _without(name: str, labels: Iterable[tuple[str, str]]) -> Labels:
    return tuple((label, text) for label, text in labels if label != name)
