"""free5GC's AMF never notifies, but answers a subscription with a report on every UE."""

from contextlib import suppress
from dataclasses import dataclass
from typing import Any

from dccf.polling.snapshots import amf_report, compare
from dccf.polling.source import PolledSource, PollResult, PollState
from sbi_common.clients.remote import resource_url
from sbi_common.clients.sources import subscriptions_url
from sbi_common.events.kinds import AMF
from sbi_common.http.client import Client
from sbi_common.protocol.codec import Json, canonical
from sbi_common.protocol.problems import Problem
from sbi_common.protocol.times import format_time, parse_time

# Each event that it fills in, and the attribute that it fills.
_FILLED = {
    "REGISTRATION_STATE_REPORT": "rmInfoList",
    "CONNECTIVITY_STATE_REPORT": "cmInfoList",
    "LOCATION_REPORT": "location",
    "REACHABILITY_REPORT": "reachability",
    "ACCESS_TYPE_REPORT": "accessTypeList",
    "TIMEZONE_REPORT": "timezone",
}
# These move while the UE does not.
_AGES = ("ageOfLocationInformation", "ueLocationTimestamp")


@dataclass
class Free5gcAmf(PolledSource):
    kind = "amf"
    event_types = tuple(_FILLED)
    root: str
    client: Client
    # The DCCF's API root and NF instance ID.
    api_root: str
    requester: str

    async def poll(self, last: PollState | None, now: float) -> PollResult:
        reports = await self._reports()
        facts = _facts(reports)
        for report in reports:
            key, time = _key(report), _located_at(report)
            # Any other time is of an earlier place, or by a clock that is off.
            if last and key in facts and time and last.time < time <= now:
                facts[key]["timeStamp"] = format_time(time)
        return compare(self, facts, last, now)

    async def facts(self) -> dict[str, Json]:
        return _facts(await self._reports())

    async def _reports(self) -> list[Json]:
        subscription = {
            "eventList": [{"type": name, "immediateFlag": True} for name in _FILLED],
            "eventNotifyUri": f"{self.api_root}/callbacks/never",
            "notifyCorrelationId": "poll",
            "nfId": self.requester,
            "anyUE": True,
            "options": {"trigger": "ONE_TIME"},
        }
        url, body = subscriptions_url(AMF, self.root, subscription), {"subscription": subscription}
        reply = await self.client.post(url, body)
        if reply.status == 500:
            # Its handler panics if a UE arrives between its two passes over the UEs.
            reply = await self.client.post(url, body)
        answer = reply.json()
        reports = answer.get("reportList", [])
        if not reports:
            # It removes the subscription by itself only after a report.
            with suppress(Problem):
                await self.client.delete(resource_url(reply, answer))
        # It reports on a UE that has deregistered too, with the place that it had.
        registered = {
            report.get("supi")
            for report in reports
            if any(info["rmState"] == "REGISTERED" for info in report.get("rmInfoList", ()))
        }
        return [report for report in reports if report.get("supi") and report["supi"] in registered]


def _facts(reports: list[Json]) -> dict[str, Json]:
    return {
        _key(report): amf_report(report["type"], supi=report["supi"], **{name: value})
        for report in reports
        if (name := _FILLED.get(report["type"])) and (value := _steady(report.get(name)))
    }


def _key(report: Json) -> str:
    return f"{report['supi']} {report['type']}"


def _located_at(report: Json) -> float | None:
    stamp = report.get("location", {}).get("nrLocation", {}).get("ueLocationTimestamp")
    return parse_time(stamp) if stamp else None


def _steady(value: Any) -> Any:
    """Its lists come in the random order of a Go map, and what it lacks is an empty string."""
    if isinstance(value, dict):
        return {k: _steady(item) for k, item in value.items() if k not in _AGES and item != ""}
    return sorted(map(_steady, value), key=canonical) if isinstance(value, list) else value
