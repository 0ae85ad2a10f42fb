"""What ends when a polled AMF or SMF restarts or goes. No I/O."""

from collections.abc import Iterable

from dccf.polling import census
from dccf.polling.free5gc_sessions import from_smfs
from dccf.polling.source import PollState
from sbi_common.events.event import Event, read_time


def after_restart(
    kind: str, last: PollState, successor: str, absent_at: float, now: float
) -> tuple[list[Event], PollState]:
    """The events that end what the old process held, and the memory that the new one starts with.

    The address may have been polled under the old ID for a while. A UE that was first seen after
    `absent_at`, when the successor had not yet registered, may be the new process's, and is kept.
    """
    if kind == "oam":
        return [], last
    facts = last.state["facts"]
    old = {fact.get("supi") for fact in facts.values() if read_time(fact["timeStamp"]) <= absent_at}
    old.add(None)
    kept = {key: fact for key, fact in facts.items() if fact.get("supi") not in old}
    ended = {key: fact for key, fact in facts.items() if key not in kept}
    events = _farewell(kind, PollState(last.state | {"facts": ended}, last.time), now)
    source = last.state["source"] and successor
    return events, PollState(last.state | {"facts": kept, "source": source}, now)


def after_leaving(
    kind: str, last: PollState, others: Iterable[PollState], now: float
) -> list[Event]:
    """The events that end what it held, but for what another NF holds by now."""
    held = {_subject(event) for other in others for event in _farewell(kind, other, now)}
    return [event for event in _farewell(kind, last, now) if _subject(event) not in held]


def _farewell(kind: str, last: PollState, now: float) -> list[Event]:
    return from_smfs(census.farewell(kind, last, now), last.state)


def _subject(event: Event) -> tuple[object, ...]:
    return event.type, event.supi, event.report.get("pduSeId")
