"""How many mobility and session management transactions UEs made (TS 23.288 6.10.2)."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Literal

from anlf.identifiers import slice_of
from anlf.inputs.input import Observation, Observed, amf, smf
from anlf.places import Place, cell_of, tai_of
from sbi_common.events.event import Event
from sbi_common.times import parse_time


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
    for each in report.get("transacInfos", ()):
        snssai = each.get("snssai") or report.get("snssai")
        yield Transactions(
            time=event.time,
            supi=supi,
            count=float(each["transaction"]),
            slice=snssai and slice_of(snssai),
            apps=tuple(each.get("appIds", ())),
        )
    for each in report.get("mmTransLocationReportList", ()):
        cgi = each.get("ncgi") or each.get("ecgi")
        yield Transactions(
            time=parse_time(each["timestamp"]),
            supi=supi,
            count=float(each["transactions"]),
            place=Place(tai_of(each["tai"]), cgi and cell_of(cgi)) if "tai" in each else None,
            listed_by="place",
        )
    for each in report.get("mmTransSliceReportList", ()):
        yield Transactions(
            time=parse_time(each["timestamp"]),
            supi=supi,
            count=float(each["transactions"]),
            slice=slice_of(each["snssai"]) if "snssai" in each else None,
            listed_by="slice",
        )


TRANSACTIONS = Observed(
    "transactions",
    (amf("UE_MM_TRANSACTION_REPORT"), smf("DISPERSION", transacDispInd=True)),
    Transactions,
    _transactions,
)
