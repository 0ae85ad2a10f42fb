"""Whether one kind of data is to be had: from whom, or why not and what would supply it."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from enum import StrEnum

from nwdaf.diagnosis.snapshot import Json, Snapshot, SourceStatus

_OAM = "oam"
_MEMORY = "VR.VMemoryUsageMean"
_STORED = "stored data"
_MAX_NAMED = 3

_ATTACH = "Start with `--nrf URL`, or list the NF's address in `dccf.sources`."
_MEASURE = (
    "Map an exporter's metric to it in `dccf.polling.targets`, or load it with `nwdaf import`."
)
_SEE_STATUS = "See what `nwdaf status` says of that source."


class Verdict(StrEnum):
    """From the best to the worst."""

    ANSWERABLE = "answerable"
    PARTLY = "partly answerable"
    NOT_TRIED = "not tried"
    NOT_ANSWERABLE = "not answerable"


@dataclass(frozen=True)
class Availability:
    verdict: Verdict
    sources: list[str] = field(default_factory=list)
    # A sentence, unless it is answerable.
    reason: str = ""
    remedy: str | None = None


def availability_of(about: Json, snapshot: Snapshot) -> Availability:
    """`about` is an item of `data` in the AnLF's section `requirements`."""
    if [events["kind"] for events in about["events"]] == [_OAM]:
        return _of_measurement(about, snapshot)
    giving, failing, refusing = [], [], []
    for events in about["events"]:
        for source in snapshot.sources:
            if source.kind == events["kind"] and source.exists:
                refusal = _refusal(source, events["types"])
                if source.state == "failing" and not refusal:
                    failing.append(source)
                elif _gives(source, events["types"]):
                    giving.append(source)
                elif refusal:
                    refusing.append((source, refusal))
    sources = _names(giving) or ([_STORED] if about["stored"] else [])
    if failing:
        return _while_failing(failing, sources)
    # An SMF need not give what the AMFs do, but each AMF has UEs of its own.
    silent = [source for source, _ in refusing if source.kind in {s.kind for s in giving}]
    if silent:
        return Availability(Verdict.PARTLY, sources, f"It is not given by {_few(silent)}.")
    if giving and (limit := snapshot.inputs.get(about["input"], {}).get("maxUes")):
        reason = f"Its source is asked UE by UE, and about only {limit} of them."
        remedy = "Name the UEs in the question, or raise `anlf.followed_ues`."
        return Availability(Verdict.PARTLY, sources, reason, remedy)
    if sources:
        return Availability(Verdict.ANSWERABLE, sources)
    return _why_absent(about, snapshot, refusing)


def _while_failing(failing: list[SourceStatus], sources: list[str]) -> Availability:
    verdict = Verdict.PARTLY if sources else Verdict.NOT_ANSWERABLE
    return Availability(verdict, sources, f"Collection fails at {_few(failing)}.", _SEE_STATUS)


def _gives(source: SourceStatus, types: list[str]) -> bool:
    if source.event_types is None or not source.works:
        return False
    return not source.event_types.isdisjoint(types) if types else True


def _refusal(source: SourceStatus, types: list[str]) -> str:
    """Why the source will not give these events; empty if it might."""
    if reasons := [source.unsupported[type] for type in types if type in source.unsupported]:
        return f"{source.name} does not support it: {reasons[0].rstrip('.')}."
    if source.state == "unsupported" and not source.unsupported:
        return f"{source.name} refuses subscriptions: {(source.error or '').rstrip('.')}."
    if source.polled and source.event_types is not None and source.event_types.isdisjoint(types):
        return f"Nothing that can be polled at {source.name} tells of it."
    return ""


def _why_absent(
    about: Json, snapshot: Snapshot, refusing: list[tuple[SourceStatus, str]]
) -> Availability:
    if not about["events"]:
        reason = "No management data analytics function has reported."
        return Availability(Verdict.NOT_ANSWERABLE, [], reason, "Set `anlf.mdaf`.")
    if snapshot.section("dccf", "sources") is None:
        return Availability(Verdict.NOT_TRIED, [], "The DCCF's status is not available.")
    configured = snapshot.section("dccf", "configuredKinds") or ()
    kinds = {events["kind"]: events["nfType"] for events in about["events"]}
    known = any(source.kind in kinds and source.exists for source in snapshot.sources)
    if not (snapshot.registrations or known or kinds.keys() & configured):
        return Availability(Verdict.NOT_ANSWERABLE, [], "No core is attached.", _ATTACH)
    if not known and any(s.kind == "nrf" and s.state == "failing" for s in snapshot.sources):
        reason = "No source can be found while the NRF does not list its NFs."
        return Availability(Verdict.NOT_ANSWERABLE, [], reason, _SEE_STATUS)
    row = snapshot.inputs.get(about["input"], {})
    if row.get("error") and not refusing:
        reason = f"The DCCF does not collect it: {row['error'].rstrip('.')}."
        return Availability(Verdict.NOT_ANSWERABLE, [], reason)
    refused = {source.kind for source, _ in refusing}
    absent = [kind for kind in kinds if _is_absent(kind, kinds[kind], snapshot, row)]
    if kinds.keys() - refused - set(absent):
        if row.get("requested"):
            return Availability(Verdict.NOT_TRIED, [], "No source has answered yet.")
        return _not_asked(about)
    if refusing:
        return Availability(Verdict.NOT_ANSWERABLE, [], refusing[0][1])
    nf_types = " or ".join(kinds.values())
    reason = f"No {nf_types} with event exposure is known."
    remedy = "If there is one, register it in the NRF or list its address in `dccf.sources`."
    return Availability(Verdict.NOT_ANSWERABLE, [], reason, remedy)


def _not_asked(about: Json) -> Availability:
    remedy = "A question that needs it starts its collection"
    remedy += ", and `anlf.collect` does so from the start." if about.get("collectable") else "."
    return Availability(Verdict.NOT_TRIED, [], "No source has been asked for it yet.", remedy)


def _is_absent(kind: str, nf_type: str, snapshot: Snapshot, input: Json) -> bool:
    """Whether the core is known to have no source of this kind."""
    rows = [source for source in snapshot.sources if source.kind == kind]
    if any(source.exists for source in rows):
        return False
    if rows or kind in (snapshot.section("dccf", "configuredKinds") or ()):
        return bool(rows)
    # A standard NRF may show us only some NFs, so there it takes a search to know.
    listed = any(s.kind == "nrf" and s.works for s in snapshot.sources)
    searched = snapshot.core != "standard" or input.get("subscribed")
    registered = snapshot.section("anlf", "requirements")["registered"].values()
    return bool(listed and searched and registered) and nf_type not in registered


def _of_measurement(about: Json, snapshot: Snapshot) -> Availability:
    names = about["events"][0]["types"]
    offering = [
        s for s in snapshot.sources if s.kind == _OAM and (s.event_types or set()) & {*names}
    ]
    working = [source for source in offering if source.works]
    live = {*snapshot.section("anlf", "requirements")["registered"]}
    live |= {source.nf_instance_id for source in snapshot.sources}
    stored = {
        snapshot.names.get(id, id) + ("" if id in live else " (stored)") for id in about["storedOf"]
    }
    # A source does not say which labels its measurements have. Only its samples do.
    sources = sorted({*stored, *([] if about["labels"] else _names(working))})
    if failing := [source for source in offering if not source.works]:
        return _while_failing(failing, sources)
    if sources:
        return Availability(Verdict.ANSWERABLE, sources)
    if working:
        reason = f"No sample of it by {' or '.join(about['labels'])} has come from {_few(working)}."
        return Availability(Verdict.NOT_ANSWERABLE, [], reason, _MEASURE)
    if about["input"] not in snapshot.inputs:
        return _not_asked(about)
    if snapshot.core == "open5gs" and names == [_MEMORY]:
        reason = "The NFs' limit of memory is not known."
        return Availability(Verdict.NOT_ANSWERABLE, [], reason, "Set `dccf.polling.memory_bytes`.")
    return Availability(Verdict.NOT_ANSWERABLE, [], "No source measures it.", _MEASURE)


def _names(sources: Iterable[SourceStatus]) -> list[str]:
    return sorted({source.name for source in sources})


def _few(sources: Iterable[SourceStatus]) -> str:
    return few(_names(sources))


def few(names: list[str]) -> str:
    more = len(names) - _MAX_NAMED
    return ", ".join(names[:_MAX_NAMED]) + (f" and {more} more" if more > 0 else "")
