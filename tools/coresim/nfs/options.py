"""Whom a subscription is for and when it reports, under the names that the APIs have for these."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any, Self

from coresim.world.chance import uniform
from coresim.world.ues import Ue
from sbi_common.clients.nrf import as_list
from sbi_common.events.kinds import Kind
from sbi_common.events.layouts import LAYOUTS, listed_events, options_of
from sbi_common.events.normal import normal
from sbi_common.protocol.codec import Json
from sbi_common.protocol.problems import invalid, refuse
from sbi_common.protocol.times import parse_time

_SELECTORS: dict[tuple[str, ...], Callable[[Ue], object]] = {
    ("supi", "supis"): lambda ue: ue.supi,
    ("gpsi", "gpsis"): lambda ue: ue.gpsi,
    ("groupId", "intGroupId", "interGroupIds"): lambda ue: ue.group.internal_id,
    ("extGroupId", "exterGroupIds"): lambda ue: ue.group.external_id,
    ("ueIpAddress", "ueIpAddr"): lambda ue: {"ipv4Addr": ue.address},
    ("dnn",): lambda ue: ue.slice.dnn,
    ("snssai", "singleNssai"): lambda ue: ue.slice.to_wire(),
    ("pduSeId",): lambda ue: 1,
}
_NOT_SIMULATED = ("partitioningCriteria", "partitionCriteria", "varRepPeriodInfo", "grpRepTime")


@dataclass(frozen=True)
class ExposureOptions:
    period: int | None
    # In notifications.
    max_reports: int | None
    expiry: float | None
    sampling: int

    @classmethod
    def of(cls, kind: Kind, subscription: Json) -> Self:
        options = dict(options_of(kind, subscription))
        options |= subscription.get("periodicEventInfo", {})
        options |= subscription["event"] if kind.name == "nsacf" else {}
        refuse(options, _NOT_SIMULATED, "", "is not simulated")
        if options.get("notifFlag", "ACTIVATE") != "ACTIVATE":
            raise invalid("/notifFlag", "muting is not simulated")

        def first(*names: str) -> Any:
            return next((options[name] for name in names if name in options), None)

        method = first("trigger", "notifMethod", "reportMode", "eventTrigger", "ldrType")
        if kind.name == "amf" and "options" not in subscription:
            method = "ONE_TIME"  # TS 29.518 6.2.6.2.2.
        period = first("repPeriod", "reportPeriod", "notificationPeriod", "reportingInterval")
        if method == "PERIODIC" and (period or 0) < 1:
            raise invalid("/repPeriod", "periodic reports need a period", "MANDATORY_IE_MISSING")
        max_reports = first("maxReports", "maxReportNbr", "maxNumOfReports", "reportingAmount")
        expiry = first(LAYOUTS[kind.name].expiry or "")
        return cls(
            period if method == "PERIODIC" else None,
            1 if method == "ONE_TIME" else None if first("reportingInfiniteInd") else max_reports,
            parse_time(expiry) if expiry else None,
            first("sampRatio", "samplingRatio") or 100,
        )

    def samples(self, ue: Ue) -> bool:
        return uniform("sampling", ue.number) * 100 < self.sampling


def events_of(kind: Kind, subscription: Json) -> Iterator[tuple[str, Json]]:
    """Each event that is asked for, with its type."""
    if kind.name == "gmlc":
        yield subscription.get("ldrType", "5GC_MT_LR"), subscription
    else:
        yield from ((e[LAYOUTS[kind.name].type], e) for e in listed_events(kind, subscription))


def is_immediate(kind: Kind, subscription: Json, event: Json) -> bool:
    options = options_of(kind, subscription)
    asked = event.get("immediateFlag") or options.get("ImmeRep") or options.get("immRep")
    return kind.name == "gmlc" or bool(asked)


def selects(ue: Ue, subscription: Json, event: Json) -> bool:
    filter = event.get("eventFilter")
    filter = filter if isinstance(filter, dict) else {}
    holders: list[Mapping[str, Any]] = [subscription, event, filter, filter.get("tgtUe", {})]
    return all(
        value_of_ue(ue) in normal(as_list(holder[name]), name)
        for holder in holders
        for names, value_of_ue in _SELECTORS.items()
        for name in names
        if name in holder
    )
