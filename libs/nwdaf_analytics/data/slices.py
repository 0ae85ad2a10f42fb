"""What is known of a slice or a slice instance over time, from the best source of each figure.

Its UEs and sessions come from its NSACFs, else from the gauges of its AMFs and SMFs, else from
their events. Sources are never added to one another, since they count the same things.

Its load level is how full it is: of its NSACFs' quotas, else of what its AMFs and SMFs can hold.
Only where neither is known is it the load of its NFs, which other slices share.
"""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field

from netdata.series import Series
from nwdaf_analytics.data import steps
from nwdaf_analytics.data.estimates import Quantity, coarsest, evidence, head_count, latest, read
from nwdaf_analytics.data.serving import serves_any, tracking_areas
from nwdaf_analytics.data.timelines import Session, Stay, flat, sessions_of, stays_of
from nwdaf_analytics.data.view import NothingMatches, View
from nwdaf_analytics.inputs.admission import (
    ADMISSIONS,
    ADMITTED_SESSIONS,
    ADMITTED_UES,
    SESSION_SHARE,
    UE_SHARE,
)
from nwdaf_analytics.inputs.input import NF_PROFILES
from nwdaf_analytics.inputs.profiles import REGISTERED, is_up
from nwdaf_analytics.inputs.requirements import Measured, all_of, any_of
from nwdaf_analytics.inputs.ue import LOCATIONS, REGISTRATIONS, SESSION_CHANGES
from nwdaf_analytics.query import Question
from nwdaf_analytics.values.nfs import Nf
from nwdaf_analytics.values.places import Place
from nwdaf_analytics.values.series import StoredSeries
from sbi_common.events.measurement import CAPACITIES, CPU, LOAD, MEMORY, REGISTERED_UES, STORAGE
from sbi_common.events.measurement import SESSIONS as SESSIONS
from sbi_common.protocol.times import Window

UES = REGISTERED_UES
RESOURCES = (CPU, MEMORY, STORAGE)

_ADMITTED = {UES: ADMITTED_UES, SESSIONS: ADMITTED_SESSIONS}
_OF_NSACFS = (ADMITTED_UES, ADMITTED_SESSIONS, UE_SHARE, SESSION_SHARE)
# These are part of every slice if their profiles name none. An NRF or a BSF is not.
_CARRIERS = ("AMF", "SMF", "UPF")

# What each figure needs. An NF's whole load counts for the slices in its profile.
LOAD_LEVEL = any_of(
    Measured((UE_SHARE, SESSION_SHARE), input=ADMISSIONS),
    *(all_of(Measured((name,), ("snssai",)), Measured((of,))) for name, of in CAPACITIES.items()),
    Measured((LOAD,), ("snssai",)),
    all_of(Measured((LOAD,)), Measured((REGISTERED,), input=NF_PROFILES)),
)
UE_COUNT, SESSION_COUNT = (
    any_of(Measured((admitted,), input=ADMISSIONS), Measured((name,), ("snssai",)), SESSION_CHANGES)
    for name, admitted in _ADMITTED.items()
)


@dataclass
class Slice:
    slice: str
    nsi: str | None = None
    # Its load level under LOAD, and the rest under UES, SESSIONS and RESOURCES.
    figures: dict[str, Series] = field(default_factory=dict)


async def slices(
    question: Question, data: View, named: Sequence[tuple[str, str | None]], names: Sequence[str]
) -> list[Slice]:
    """The named slices and instances, or all slices; with the load level and these figures."""
    nfs = {nf.id: nf for nf in await data.nfs()}
    every = await data.series([LOAD, *RESOURCES, UES, SESSIONS, *CAPACITIES.values(), *_OF_NSACFS])
    by_slice = defaultdict(list)
    for series in every:
        by_slice[series.labels.get("snssai")].append(series)
    known = {*filter(None, by_slice), *(slice for nf in nfs.values() for slice in nf.slices)}
    subjects = [Slice(*pair) for pair in named] or [Slice(slice) for slice in sorted(known)]
    locations = await data.states(LOCATIONS, evidence(question)) if question.area else []
    whereabouts = stays_of(locations, evidence(question))
    tais = tracking_areas(question.area, flat(whereabouts)) if question.area else None

    chosen = []
    for subject in subjects:
        sliced, exists = by_slice[subject.slice], subject.slice in known
        members = _members(question, subject, nfs.values(), {s.nf for s in sliced}, exists)
        members = [nf for nf in members if tais is None or serves_any(nf, tais)]
        usage = _usage(question, members, by_slice[None] + sliced, [LOAD, *names])
        occupancy = _occupancy(members, by_slice[None], sliced)
        chosen.append((usage, _counts(question, subject, members, sliced), occupancy))
    unmeasured = not question.area and any(s.slice in known and not s.nsi for s in subjects)
    if known and not unmeasured and not any(map(any, chosen)):
        raise NothingMatches
    values = await read(question, data, [s for parts in chosen for part in parts for s in part])

    for subject, (usage, counts, occupancy) in zip(subjects, chosen, strict=True):
        by_name = defaultdict(list)
        for series in (*usage, *counts):
            by_name[series.name].append(values[series])
        quota = steps.highest(by_name[UE_SHARE] + by_name[SESSION_SHARE])
        loads = [series for series in usage if series.name == LOAD]
        slice_load = _slice_load(question, loads, occupancy, values, nfs)
        subject.figures[LOAD] = _best(question, quota, slice_load, _busiest(loads, values, nfs))
        for name in names:
            if name in RESOURCES:
                subject.figures[name] = steps.average(by_name[name])
            else:
                gauged = steps.total(by_name[name])
                if not question.area:
                    gauged = steps.highest([gauged, _zero(name, occupancy, values)])
                admitted = steps.total(by_name[_ADMITTED[name]])
                subject.figures[name] = _best(question, admitted, gauged)
    if locations or not question.area:
        await _count_events(question, data, subjects, nfs, whereabouts)
    return subjects


def _members(
    question: Question, subject: Slice, nfs: Iterable[Nf], measuring: set[str], exists: bool
) -> list[Nf]:
    def belongs(nf: Nf) -> bool:
        if subject.nsi and subject.nsi not in (nf.profile or {}).get("nsiList", ()):
            return False
        open_to_all = exists and nf.type in _CARRIERS
        return nf.id in measuring or (nf.serves(subject.slice) and bool(nf.slices or open_to_all))

    return [nf for nf in nfs if belongs(nf) and (is_up(nf) or not question.predicted)]


def _usage(
    question: Question, members: list[Nf], series: list[StoredSeries], names: Sequence[str]
) -> list[StoredSeries]:
    """Of two for one NF the later counts, which is the slice's own."""
    ids = {nf.id for nf in members if question.allows("nfTypes", nf.type)}
    usages = {LOAD, *RESOURCES}.intersection(names)
    of_members = (s for s in series if s.nf in ids and s.labels.keys() <= {"snssai", "plmn"})
    return list({(s.nf, s.name): s for s in of_members if s.name in usages}.values())


def _counts(
    question: Question, subject: Slice, members: list[Nf], sliced: list[StoredSeries]
) -> list[StoredSeries]:
    """An NSACF counts for a whole slice, so not for an instance or an area."""
    ids = {nf.id for nf in members}
    gauges = [s for s in sliced if s.name in (UES, SESSIONS) and s.nf in ids]
    gauges = [s for s in gauges if question.allows_place(Place.of_labels(s.labels))]
    if question.area and (question.area.cells or question.area.gnbs):
        # Gauges of whole tracking areas would leave out the rest of the area.
        gauges = gauges if any("cell" in s.labels for s in gauges) else []
    whole = not (subject.nsi or question.area)
    return coarsest(gauges) + [s for s in sliced if s.name in _OF_NSACFS and whole]


def _occupancy(
    members: list[Nf], unsliced: list[StoredSeries], sliced: list[StoredSeries]
) -> list[StoredSeries]:
    """The slice's count in each whole NF, and the NFs' capacities."""
    ids = {nf.id for nf in members}
    series = [s for s in unsliced if s.name in CAPACITIES.values()]
    series += [s for s in sliced if s.name in (*CAPACITIES, *CAPACITIES.values())]
    return [s for s in series if s.nf in ids and s.labels.keys() <= {"snssai", "plmn"}]


def _busiest(
    loads: list[StoredSeries], values: Mapping[StoredSeries, Series], nfs: dict[str, Nf]
) -> Series:
    """The highest of the mean loads of the types of NF."""
    by_type = defaultdict(list)
    for series in loads:
        by_type[nfs[series.nf].type].append(values[series])
    return steps.highest(map(steps.average, by_type.values()))


def _slice_load(
    question: Question,
    loads: list[StoredSeries],
    occupancy: list[StoredSeries],
    values: Mapping[StoredSeries, Series],
    nfs: dict[str, Nf],
) -> Series:
    """The fuller of its UEs and its sessions. An NF's measured load in the slice replaces those."""
    measured = [series for series in loads if "snssai" in series.labels]
    replaced = {series.nf for series in measured}
    usable = [s for s in occupancy if question.allows("nfTypes", nfs[s.nf].type)]
    if not any(series.name in CAPACITIES.values() for series in usable):
        return steps.NOTHING
    usable = [series for series in usable if series.nf not in replaced]
    shares = [_share(name, usable, values) for name in CAPACITIES]
    return steps.highest([*shares, _busiest(measured, values, nfs)])


def _share(
    name: str, occupancy: list[StoredSeries], values: Mapping[StoredSeries, Series]
) -> Series:
    """The count in percent of the capacity of the NFs that have counted any for the slice."""
    counts: defaultdict[str, list[Series]] = defaultdict(list)
    capacities: defaultdict[str, list[Series]] = defaultdict(list)
    for series in occupancy:
        if "snssai" in series.labels and series.name in (name, CAPACITIES[name]):
            (counts if series.name == name else capacities)[series.nf].append(values[series])
    # An NF states its capacity once for each PLMN.
    pairs = [(steps.total(counts[nf]), steps.highest(capacities[nf])) for nf in capacities]
    return steps.highest([Quantity.ratio(pairs, 100).history(), _zero(name, occupancy, values)])


def _zero(
    name: str, occupancy: list[StoredSeries], values: Mapping[StoredSeries, Series]
) -> Series:
    """Zero while an NF is counting by slice, which it does whether or not it names this one."""
    counting = (s for s in occupancy if s.name == CAPACITIES[name] and "snssai" not in s.labels)
    return steps.joined(lambda capacity: 0 * capacity, steps.highest(values[s] for s in counting))


def _best(question: Question, *sources: Series) -> Series:
    """The first that has data for the period. To predict from, one that has stopped will do."""
    current = [source for source in sources if source.coverage(*latest(question))]
    return next(iter(current or filter(len, sources if question.predicted else ())), steps.NOTHING)


async def _count_events(
    question: Question,
    data: View,
    subjects: list[Slice],
    nfs: dict[str, Nf],
    whereabouts: dict[str, list[Stay]],
) -> None:
    """Events do not say which slices a UE is registered in: it counts while it has a session."""
    lacking = [
        (subject, name)
        for subject in subjects
        for name in (UES, SESSIONS)
        if name in subject.figures and not len(subject.figures[name])
    ]
    window = evidence(question)
    if not lacking or not (changes := await data.states(SESSION_CHANGES, window, per="session")):
        return
    # A release, too, shows that sessions were being reported.
    opened, since = sessions_of(changes, window), max(changes[0].time, window.start)
    by_slice = defaultdict(list)
    for session, spans in await _counted(question, data, opened, whereabouts):
        by_slice[session.opening.slice].append((session.opening, spans))
    for subject, name in lacking:
        smfs = {
            id
            for nf in nfs.values()
            if subject.nsi in (nf.profile or {}).get("nsiList", ())
            for id in nf.ids
        }
        by_ue: defaultdict[str, list[Window]] = defaultdict(list)
        for opening, spans in by_slice[subject.slice]:
            by_ue[opening.supi] += spans if not subject.nsi or opening.smf in smfs else []
        parts = map(steps.merged, by_ue.values()) if name == UES else by_ue.values()
        subject.figures[name] = head_count(question, [s for part in parts for s in part], since)


async def _counted(
    question: Question, data: View, opened: list[Session], whereabouts: dict[str, list[Stay]]
) -> list[tuple[Session, list[Window]]]:
    """When each session counts: until its UE deregisters, and while that is in the area."""
    departures: defaultdict[str, list[float]] = defaultdict(list)
    for change in await data.states(REGISTRATIONS, evidence(question)):
        departures[change.supi] += [] if change.registered else [change.time]
    inside = {
        supi: [stay.span for stay in stays if question.allows_place(stay.place)]
        for supi, stays in whereabouts.items()
    }
    counted = []
    for session in opened:
        supi, (start, stop) = session.opening.supi, session.span
        stop = min([stop, *(time for time in departures[supi] if time > session.opening.time)])
        spans = [Window(start, stop)] if start < stop else []
        counted.append(
            (session, steps.overlaps(spans, inside.get(supi, [])) if question.area else spans)
        )
    return counted
