"""The way that an application's traffic took, from what AFs, SMFs and AMFs each know of it."""

import re
from bisect import bisect_right
from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from ipaddress import ip_interface
from typing import Self

from nwdaf_analytics.data.estimates import evidence
from nwdaf_analytics.data.timelines import Session, Stay, place_at, sessions, stays
from nwdaf_analytics.data.view import View
from nwdaf_analytics.inputs.applications import OPINIONS, OpinionScore
from nwdaf_analytics.inputs.input import NF_PROFILES, Input
from nwdaf_analytics.inputs.sessions import (
    ADDRESS_CHANGES,
    TRAITS,
    UPF,
    AddressChange,
    SessionAttribute,
    trait_key,
    upf_names,
)
from nwdaf_analytics.inputs.ue import LOCATIONS, SESSION_CHANGES, SessionChange
from nwdaf_analytics.query import Query, Question
from nwdaf_analytics.values.hosts import Host, ue_address
from nwdaf_analytics.values.identifiers import slice_of
from nwdaf_analytics.values.places import Place
from sbi_common.protocol.times import Window

# The filters that `TrafficRoutes.route` honours.
FILTERS = frozenset({
    "appIds", "dnns", "dnais", "snssais", "anySlice", "nsiIdInfos", "appServerAddrs", "upfInfo",
    "networkArea", "fineGranAreas",
})  # fmt: skip
FURTHER_INPUTS: tuple[Input, ...] = (LOCATIONS, TRAITS, NF_PROFILES)

_ENDS = re.compile(r"\b(?:from|to) +(\S+)")
_OF_TRAITS = frozenset({"upfInfo", "ratFreqs", "pduSesInfos"})
_OF_PLACES = frozenset(
    {"networkArea", "fineGranAreas", "spatialGranSizeTa", "spatialGranSizeCell", "locGranularity"}
)


@dataclass(frozen=True, slots=True)
class TrafficRoute:
    """As much as is known."""

    app: str | None = None
    slice: str | None = None
    nsi: str | None = None
    dnn: str | None = None
    dnai: str | None = None
    server: Host | None = None


def further_inputs(query: Query) -> tuple[Input, ...]:
    needed = (_needs_places(query), _OF_TRAITS & query.filter.keys(), _needs_instances(query))
    return tuple(input for input, need in zip(FURTHER_INPUTS, needed, strict=True) if need)


class Sessions:
    """Finds the PDU session that a report is about."""

    def __init__(self, opened: Iterable[Session], changes: Iterable[AddressChange] = ()) -> None:
        self._by_ue = defaultdict(list)
        # Each session for as long as it had the address, in order.
        self._by_address: defaultdict[str, list[Session]] = defaultdict(list)
        changed = defaultdict(list)
        for change in changes:
            changed[change.supi].append(change)
        for session in opened:
            self._by_ue[session.opening.supi].append(session)
            for address, span in _leases(session, changed.get(session.opening.supi, ())):
                self._by_address[address].append(Session(session.opening, span))
        for leases in self._by_address.values():
            leases.sort(key=lambda session: session.span.start)

    @classmethod
    async def addressed(cls, opened: Iterable[Session], data: View, window: Window) -> Self:
        return cls(opened, await data.states(ADDRESS_CHANGES, window, per="address"))

    def with_address(self, address: str | None, time: float) -> SessionChange | None:
        leases = self._by_address.get(address, ()) if address else ()
        begun = bisect_right(leases, time, key=lambda session: session.span.start)
        return leases[begun - 1].opening if begun and time <= leases[begun - 1].span.stop else None

    def with_flows(self, flows: Iterable[str], time: float) -> SessionChange | None:
        """The one whose address is in these IPFilterRules. Between two UEs, there is no one."""
        owners = {self.with_address(address, time) for address in _addresses_in(flows)} - {None}
        return owners.pop() if len(owners) == 1 else None

    def of_ue(self, supi: str, time: float, flows: Iterable[str] = ()) -> SessionChange | None:
        """Its only one, or the one whose address is in a flow's description."""
        openings = [s.opening for s in self._by_ue.get(supi, ()) if s.span.holds(time)]
        if len(openings) > 1:
            used = {self.with_address(address, time) for address in _addresses_in(flows)}
            openings = [opening for opening in openings if opening in used]
        return openings[0] if len(openings) == 1 else None


def _leases(session: Session, changes: Iterable[AddressChange]) -> Iterator[tuple[str, Window]]:
    opening, span = session.opening, session.span
    since = {ue_address(a): span.start for a in (opening.address, opening.prefix) if a}
    for change in changes:
        if change.session in (None, opening.session) and opening.time <= change.time <= span.stop:
            if change.added:
                since.setdefault(change.address, max(change.time, span.start))
            elif change.address in since and (start := since.pop(change.address)) < change.time:
                yield change.address, Window(start, change.time)
    yield from ((address, Window(start, span.stop)) for address, start in since.items())


def _addresses_in(flows: Iterable[str]) -> Iterator[str]:
    """Of single UEs: a wider network is nobody's."""
    for flow in flows:
        for text in _ENDS.findall(flow):
            with suppress(ValueError):
                end = ip_interface(text)
                if end.network.prefixlen >= (32 if end.version == 4 else 64):
                    yield ue_address(str(end.ip))


async def attributed_opinions(question: Question, data: View) -> list[OpinionScore]:
    """The answer's scores. One that names no UE is of the UE whose address its flow has."""
    window = evidence(question)
    named = await data.observed(OPINIONS, window, lambda opinion: bool(opinion.supi))
    unnamed = await data.unnamed(OPINIONS, window)
    opened = await sessions(data, window) if any(opinion.flows for opinion in unnamed) else []
    owners = await Sessions.addressed(opened, data, window) if opened else Sessions(())
    placed = [(opinion, owners.with_flows(opinion.flows, opinion.time)) for opinion in unnamed]
    kept = [
        replace(score, supi=s.supi) if s else score
        for score, s in placed
        if s or data.takes_everyone
    ]
    return sorted(named + await data.admitted(kept), key=lambda opinion: opinion.time)


class TrafficRoutes:
    def __init__(
        self,
        query: Query,
        owners: Sessions,
        visits: Mapping[str, list[Stay]],
        traits: Iterable[SessionAttribute],
        instances: Mapping[str, Collection[str]],
    ) -> None:
        self._query = query
        self.sessions = owners
        self._visits = visits
        self._instances = instances
        self._traits = defaultdict(list)
        for trait in traits:
            self._traits[trait.supi, trait.key].append(trait)
        hosts = filter(None, map(Host.from_wire, query.filter.get("appServerAddrs", ())))
        self._servers = {name for host in hosts for name in host.names}
        self._upfs = upf_names(query.filter.get("upfInfo", {}))
        self._slices: list[tuple[str, str | None]] = [(slice, None) for slice in query.slices]
        for info in query.filter.get("nsiIdInfos", ()):
            self._slices += [(slice_of(info["snssai"]), nsi) for nsi in info.get("nsiIds", [None])]

    @classmethod
    async def read(cls, question: Question, data: View) -> Self:
        window, needed = evidence(question), question.analytic.inputs_for(question)
        nfs = await data.nfs() if NF_PROFILES in needed else []
        opened = await sessions(data, window) if SESSION_CHANGES in needed else []
        return cls(
            question,
            await Sessions.addressed(opened, data, window) if opened else Sessions(()),
            await stays(data, window) if LOCATIONS in needed else {},
            await data.states(TRAITS, window, per="key") if TRAITS in needed else (),
            {id: (nf.profile or {}).get("nsiList", ()) for nf in nfs for id in nf.ids},
        )

    def place(self, supi: str, time: float) -> Place | None:
        return place_at(self._visits.get(supi, []), time)

    def trait(self, session: SessionChange | None, name: str, time: float) -> Sequence[str]:
        """A report that names no session holds for all of its UE's."""
        if session is None:
            return ()
        for id in (session.session, None):
            traits = self._traits.get((session.supi, trait_key(id, name)), ())
            told = bisect_right(traits, time, key=lambda trait: trait.time)
            if told and traits[told - 1].time >= session.time:
                return traits[told - 1].values
        return ()

    def route(
        self, told: TrafficRoute, session: SessionChange | None, place: Place | None, time: float
    ) -> TrafficRoute | None:
        """What the AF told, with its session's part. None if the filter does not allow it."""
        query = self._query
        slice, dnn, smf = (session.slice, session.dnn, session.smf) if session else (None,) * 3
        # A session is in the slice instances that its SMF's profile lists.
        serves = (None, *self._instances.get(smf or "", ()))
        instances = [nsi for named, nsi in self._slices if named == slice and nsi in serves]
        servers = told.server.names if told.server else set()
        allowed = (
            (instances or not self._slices)
            and query.allows("appIds", told.app)
            and query.allows("dnais", told.dnai)
            and query.allows("dnns", dnn)
            and query.allows_place(place)
            and ("appServerAddrs" not in query.filter or servers & self._servers)
            and (not self._upfs or self._upfs.intersection(self.trait(session, UPF, time)))
        )
        nsi = instances[0] if instances else None
        return TrafficRoute(told.app, slice, nsi, dnn, told.dnai, told.server) if allowed else None


def _needs_places(query: Query) -> bool:
    return query.lists("UE_LOCATION") or bool(_OF_PLACES & query.filter.keys())


def _needs_instances(query: Query) -> bool:
    return any("nsiIds" in info for info in query.filter.get("nsiIdInfos", ()))
