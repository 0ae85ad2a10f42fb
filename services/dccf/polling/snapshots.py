"""Sources that show only how things stand, from which we work out what happened.

A change is seen at the next poll and carries that poll's time, unless the source knows a better
one. A change that is undone between two polls is not seen.
"""

from collections.abc import Iterable
from dataclasses import replace

from dccf.polling.source import PolledSource, PollResult, PollState
from sbi_common.events.event import Event, from_reports, read_time
from sbi_common.events.kinds import KINDS
from sbi_common.protocol.codec import Json, validate
from sbi_common.protocol.problems import Problem
from sbi_common.protocol.times import format_time

ACCESS = "3GPP_ACCESS"
# Enough to put one report after another.
INSTANT = 0.001


def compare(
    source: PolledSource, current: dict[str, Json], last: PollState | None, now: float
) -> PollResult:
    """What has changed since the last poll. A fact with a `timeStamp` has held since then."""
    before = last.state["facts"] if last else {}
    stamp = {"timeStamp": format_time(now)}
    facts, news, invalid = {}, [], 0
    for key, fact in current.items():
        if key in before and before[key] | stamp == fact | stamp:
            facts[key] = before[key]
        elif _is_valid(source.kind, report := stamp | fact):
            facts[key] = report
            news.append(report)
        else:
            invalid += 1
            facts |= {key: before[key]} if key in before else {}
    ended = _endings((fact for key, fact in before.items() if key not in facts), now)
    reopened = {_session_id(report) for report in news if report.get("event") == "PDU_SES_EST"}
    for report in ended:
        # Ends and beginnings can reach a consumer under two subscriptions, and so in any order.
        if _session_id(report) in reopened:
            report["timeStamp"] = format_time(now - INSTANT)
    events = from_reports(source.kind, ended + news, source.nf_instance_id, now)
    events.sort(key=lambda event: event.time)
    lacking = f"{invalid} reports break the schema and are left out" if invalid else None
    return PollResult(events, {"facts": facts, "source": source.nf_instance_id}, lacking)


def _session_id(report: Json) -> tuple[str | None, int | None]:
    return report.get("supi"), report.get("pduSeId")


def _is_valid(name: str, report: Json) -> bool:
    kind = KINDS[name]
    try:
        validate(kind.notification, {kind.echo: "none", kind.reports: [report]})
    except Problem:
        return False
    return True


def present(kind: str, last: PollState, now: float) -> list[Event]:
    """With their first times, and so their first IDs: a consumer counts each once."""
    events = from_reports(kind, last.state["facts"].values(), last.state["source"], now)
    events.sort(key=lambda event: (event.time, event.type != "PDU_SES_EST"))
    return from_smfs(events, last.state)


def after_restart(
    kind: str, last: PollState, successor: str, absent_at: float, now: float
) -> tuple[list[Event], PollState]:
    """The events that end what the old process held, and the state that the new one starts with.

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
    events = _ended_with(kind, PollState(last.state | {"facts": ended}, last.time), now)
    source = last.state["source"] and successor
    return events, PollState(last.state | {"facts": kept, "source": source}, now)


def after_leaving(
    kind: str, last: PollState, others: Iterable[PollState], now: float
) -> list[Event]:
    """The events that end what it held, but for what another NF holds by now."""
    moved = {_subject(event) for other in others for event in _ended_with(kind, other, now)}
    return [event for event in _ended_with(kind, last, now) if _subject(event) not in moved]


def from_smfs(events: list[Event], state: Json) -> list[Event]:
    """Each with its session's SMF as its source, if the state is that of a `Free5gcSessions`."""
    if "answers" not in state:
        return events
    smfs = {
        (fact["supi"], fact["pduSeId"]): state["answers"].get(key, {}).get("smf")
        for key, fact in state["facts"].items()
    }
    return [replace(e, source=smfs.get((e.supi, e.report["pduSeId"]))) for e in events]


def _ended_with(kind: str, last: PollState, now: float) -> list[Event]:
    """An NF that has left the NRF has taken its registrations and sessions with it."""
    ended = _endings(last.state["facts"].values(), now)
    return from_smfs(from_reports(kind, ended, last.state["source"], now), last.state)


def _subject(event: Event) -> tuple[object, ...]:
    return event.type, event.supi, event.report.get("pduSeId")


def amf_report(type: str, **attributes: object) -> Json:
    return {"type": type, "state": {"active": True}, **attributes}


def _endings(facts: Iterable[Json], now: float) -> list[Json]:
    ended = []
    for fact in facts:
        if fact.get("event") == "PDU_SES_EST":
            ended.append(fact | {"event": "PDU_SES_REL"})
        elif infos := [i for i in fact.get("rmInfoList", ()) if i["rmState"] == "REGISTERED"]:
            ended.append(fact | {"rmInfoList": [i | {"rmState": "DEREGISTERED"} for i in infos]})
        elif infos := [i for i in fact.get("cmInfoList", ()) if i["cmState"] == "CONNECTED"]:
            ended.append(fact | {"cmInfoList": [i | {"cmState": "IDLE"} for i in infos]})
    return [report | {"timeStamp": format_time(now)} for report in ended]
