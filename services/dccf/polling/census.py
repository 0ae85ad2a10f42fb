"""Sources that show only how things stand, from which we work out what happened.

A change is seen at the next poll and carries that poll's time, unless the source knows a better
one. A change that is undone between two polls is not seen.
"""

from abc import abstractmethod
from collections.abc import Iterable

from dccf.polling.source import PolledSource, PollResult, PollState
from sbi_common.events.event import Event, from_reports
from sbi_common.events.kinds import KINDS
from sbi_common.protocol.codec import Json, validate
from sbi_common.protocol.problems import Problem
from sbi_common.protocol.times import format_time

ACCESS = "3GPP_ACCESS"
# Enough to put one report after another.
INSTANT = 0.001


class SnapshotSource(PolledSource):
    @abstractmethod
    async def facts(self) -> dict[str, Json]:
        """The reports that hold now, without times, each under a key for what it is about."""

    async def poll(self, last: PollState | None, now: float) -> PollResult:
        return compare(self, await self.facts(), last, now)


def compare(
    source: PolledSource, current: dict[str, Json], last: PollState | None, now: float
) -> PollResult:
    """What has changed since the last poll. A fact with a `timeStamp` has held since then."""
    before = last.state["facts"] if last else {}
    stamp = {"timeStamp": format_time(now)}
    facts, news, unsound = {}, [], 0
    for key, fact in current.items():
        if key in before and before[key] | stamp == fact | stamp:
            facts[key] = before[key]
        elif _is_sound(source.kind, report := stamp | fact):
            facts[key] = report
            news.append(report)
        else:
            unsound += 1
            facts |= {key: before[key]} if key in before else {}
    ended = _endings((fact for key, fact in before.items() if key not in facts), now)
    reopened = {_session_id(report) for report in news if report.get("event") == "PDU_SES_EST"}
    for report in ended:
        # Ends and beginnings can reach a consumer under two subscriptions, and so in any order.
        if _session_id(report) in reopened:
            report["timeStamp"] = format_time(now - INSTANT)
    events = from_reports(source.kind, ended + news, source.nf_instance_id, now)
    events.sort(key=lambda event: event.time)
    lacking = f"{unsound} reports break the schema and are left out" if unsound else None
    return PollResult(events, {"facts": facts, "source": source.nf_instance_id}, lacking)


def _session_id(report: Json) -> tuple[str | None, int | None]:
    return report.get("supi"), report.get("pduSeId")


def _is_sound(name: str, report: Json) -> bool:
    kind = KINDS[name]
    try:
        validate(kind.notification, {kind.echo: "none", kind.reports: [report]})
    except Problem:
        return False
    return True


def present(kind: str, last: PollState, now: float) -> list[Event]:
    """With their first times, and so their first IDs: a consumer counts each once."""
    events = from_reports(kind, last.state["facts"].values(), last.state["source"], now)
    return sorted(events, key=lambda event: (event.time, event.type != "PDU_SES_EST"))


def farewell(kind: str, last: PollState, now: float) -> list[Event]:
    """An NF that has left the NRF has taken its registrations and sessions with it."""
    ended = _endings(last.state["facts"].values(), now)
    return from_reports(kind, ended, last.state["source"], now)


def amf_report(type: str, **attributes: object) -> Json:
    return {"type": type, "state": {"active": True}, **attributes}


def _endings(facts: Iterable[Json], now: float) -> list[Json]:
    ended = []
    for fact in facts:
        if fact.get("event") == "PDU_SES_EST":
            ended.append(fact | {"event": "PDU_SES_REL"})
        elif held := [i for i in fact.get("rmInfoList", ()) if i["rmState"] == "REGISTERED"]:
            ended.append(fact | {"rmInfoList": [i | {"rmState": "DEREGISTERED"} for i in held]})
        elif held := [i for i in fact.get("cmInfoList", ()) if i["cmState"] == "CONNECTED"]:
            ended.append(fact | {"cmInfoList": [i | {"cmState": "IDLE"} for i in held]})
    return [report | {"timeStamp": format_time(now)} for report in ended]
