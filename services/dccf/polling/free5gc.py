"""free5GC's AMF never notifies, but answers a subscription with a report on every UE."""

from collections.abc import Collection
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

from dccf.polling.census import Census, amf_report
from sbi_common.codec import Json, canonical
from sbi_common.events.kinds import AMF
from sbi_common.problems import Problem
from sbi_common.remote import resource_url
from sbi_common.service import Service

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
class Free5gcAmf(Census):
    kind = "amf"
    root: str
    service: Service[Any]

    @property
    def event_types(self) -> Collection[str]:
        return _FILLED.keys()

    async def facts(self) -> dict[str, Json]:
        subscription = {
            "eventList": [{"type": name, "immediateFlag": True} for name in _FILLED],
            "eventNotifyUri": f"{self.service.api_root}/callbacks/never",
            "notifyCorrelationId": "poll",
            "nfId": self.service.nf_instance_id,
            "anyUE": True,
            "options": {"trigger": "ONE_TIME"},
        }
        reply = await self.service.client.post(self.root + AMF.path, {"subscription": subscription})
        answer = reply.json()
        reports = answer.get("reportList", [])
        if not reports:
            # It removes the subscription by itself only after a report.
            with suppress(Problem):
                await self.service.client.delete(resource_url(reply, answer))
        # It reports on a UE that has deregistered too, with the place that it had.
        registered = {
            report["supi"]
            for report in reports
            if report.get("supi")
            and any(info["rmState"] == "REGISTERED" for info in report.get("rmInfoList", ()))
        }
        return {
            f"{report['supi']} {report['type']}": amf_report(
                report["type"], supi=report["supi"], **{name: value}
            )
            for report in reports
            if report.get("supi") in registered and (name := _FILLED.get(report["type"]))
            if (value := _steady(report.get(name)))
        }


def _steady(value: Any) -> Any:
    """Its lists come in the random order of a Go map, and what it lacks is an empty string."""
    if isinstance(value, dict):
        return {k: _steady(item) for k, item in value.items() if k not in _AGES and item != ""}
    return sorted(map(_steady, value), key=canonical) if isinstance(value, list) else value
