"""How full each slice is, as the NSACFs that admit UEs and sessions to it report (TS 29.536)."""

from collections.abc import Iterator

from nwdaf_analytics.inputs.input import Gauged
from nwdaf_analytics.values.identifiers import slice_of
from sbi_common.events.asking import nsacf
from sbi_common.events.event import Event
from sbi_common.events.measurement import Measurement
from sbi_common.protocol.codec import Json
from sbi_common.wire.ts29571_commondata import Snssai

# The series that reports make, labelled with `snssai`. The shares are percent of the quota.
ADMITTED_UES, UE_SHARE = "NSACF.Ues", "NSACF.UeShare"
ADMITTED_SESSIONS, SESSION_SHARE = "NSACF.Sessions", "NSACF.SessionShare"

_SERIES = {
    "numericValNumUes": ADMITTED_UES,
    "percValueNumUes": UE_SHARE,
    "numericValNumPduSess": ADMITTED_SESSIONS,
    "percValueNumPduSess": SESSION_SHARE,
}
_TYPES = ("NUM_OF_REGD_UES", "NUM_OF_ESTD_PDU_SESSIONS")
_REPORT_PERIOD = 10
# Longer, because an NSACF may report less often than it was asked to.
_STANDS_FOR = 60
_MAX = 2**53


def _subscriptions(snssai: Snssai) -> tuple[Json, ...]:
    timing = {"eventTrigger": "PERIODIC", "notificationPeriod": _REPORT_PERIOD}
    return tuple(nsacf(type, [{**snssai}], immediateFlag=True, **timing) for type in _TYPES)


def _measurements(event: Event) -> Iterator[Measurement]:
    status = event.report.get("sliceStautsInfo", {})
    counts = status.get("reachedNumUes", {}) | status.get("reachedNumPduSess", {})
    values = {name: counts[key] for key, name in _SERIES.items() if 0 <= counts.get(key, -1) < _MAX}
    labels = {"snssai": slice_of(event.report["eventFilter"])}
    yield Measurement(event.source or "", "NSACF", event.time, _STANDS_FOR, values, labels)


ADMISSIONS = Gauged(
    "admissions",
    _subscriptions({"sst": 1}),
    _measurements,
    for_slice=_subscriptions,
    retrievals=lambda slices: [nsacf(type, slices) for type in _TYPES if slices],
)
