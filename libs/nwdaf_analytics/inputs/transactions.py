"""How many mobility and session management transactions UEs made (TS 23.288 6.10.2)."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Literal

from nwdaf_analytics.inputs.input import Observation, Observed, Scope, amf, slice_in, smf
from nwdaf_analytics.values.identifiers import slice_of, snssai_of
from nwdaf_analytics.values.places import Place, cell_of, tai_of, tai_to_wire
from sbi_common.events.asking import about
from sbi_common.events.event import Event
from sbi_common.protocol.codec import Json
from sbi_common.protocol.times import parse_time

_OF_MOBILITY = "UE_MM_TRANSACTION_REPORT"
_OF_SESSIONS = smf("DISPERSION", transacDispInd=True)
_PERIODIC = {"trigger": "PERIODIC", "repPeriod": 60}


@dataclass(frozen=True, slots=True, kw_only=True)
class Transactions(Observation):
    count: float
    place: Place | None = None
    slice: str | None = None
    apps: tuple[str, ...] = ()
    # An AMF lists the same transactions twice, so only one of its lists may be added up.
    listed_by: Literal["place", "slice"] | None = None


def _transactions(event: Event) -> Iterator[Transactions]:
    report = event.report
    if not (supi := event.supi):
        return
    for listed in report.get("transacInfos", ()):
        snssai = listed.get("snssai") or report.get("snssai")
        yield Transactions(
            time=event.time,
            supi=supi,
            count=float(listed["transaction"]),
            slice=snssai and slice_of(snssai),
            apps=tuple(listed.get("appIds", ())),
        )
    for listed in report.get("mmTransLocationReportList", ()):
        cgi = listed.get("ncgi") or listed.get("ecgi")
        yield Transactions(
            time=parse_time(listed["timestamp"]),
            supi=supi,
            count=float(listed["transactions"]),
            place=Place(tai_of(listed["tai"]), cgi and cell_of(cgi)) if "tai" in listed else None,
            listed_by="place",
        )
    for listed in report.get("mmTransSliceReportList", ()):
        yield Transactions(
            time=parse_time(listed["timestamp"]),
            supi=supi,
            count=float(listed["transactions"]),
            slice=slice_in(listed),
            listed_by="slice",
        )


def _subscriptions(scope: Scope) -> Iterator[Json]:
    """An AMF counts a UE's in a period, by area or else by slice (TS 29.518 6.2.6.2.3)."""
    yield _OF_SESSIONS
    if scope.standard and scope.tais:
        area = {"taiList": [tai_to_wire(tai) for tai in scope.tais]}
        yield from about(amf(_OF_MOBILITY, _PERIODIC, dispersionArea=area), scope.supis)
    if scope.standard and scope.slices:
        slices = [snssai_of(slice) for slice in scope.slices]
        yield from about(amf(_OF_MOBILITY, _PERIODIC, snssaiFilter=slices), scope.supis)


TRANSACTIONS = Observed(
    "transactions",
    (amf(_OF_MOBILITY), _OF_SESSIONS),
    Transactions,
    _transactions,
    for_scope=_subscriptions,
    follows_ues=True,
)
