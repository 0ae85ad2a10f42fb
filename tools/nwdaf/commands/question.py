"""What `ask` and `watch` have in common: flags that become a request or a subscription."""

import re
import time
from dataclasses import dataclass, field
from typing import Annotated, Any

import orjson
import typer

from nwdaf.commands.options import duration_option, window
from nwdaf.errors import BadInput
from sbi_common.extension import VENDOR
from sbi_common.names import identify
from sbi_common.times import format_time

Json = dict[str, Any]

# One analytic goes by two names, in requests and in subscriptions (TS 29.520 5.1.6.3.4, 5.2.6.3.3).
_REQUEST_NAMES = {"SLICE_LOAD_LEVEL": "LOAD_LEVEL_INFORMATION"}
_SUBSCRIPTION_NAMES = {request: name for name, request in _REQUEST_NAMES.items()}


def _many(name: str, metavar: str, purpose: str) -> Any:
    return typer.Option(name, metavar=metavar, help=f"{purpose} Repeatable.")


Next = Annotated[int | None, duration_option("--next", "Predict the period that starts now.")]
Nfs = Annotated[list[str] | None, _many("--nf", "NF", "An NF instance ID, or an imported name.")]
NfTypes = Annotated[list[str] | None, _many("--nf-type", "TYPE", "An NF type, such as UPF.")]
NfSets = Annotated[list[str] | None, _many("--nf-set", "ID", "An NF set ID.")]
Slices = Annotated[list[str] | None, _many("--slice", "SST[-SD]", "A slice, such as 1-00007b.")]
Subsets = Annotated[list[str] | None, _many("--subset", "NAME", "A part, such as NF_PEAK_LOAD.")]
Most = Annotated[
    int | None, typer.Option("--max", min=1, max=2**31, metavar="N", help="At most N results.")
]
Filter = Annotated[
    str | None, typer.Option("--filter", metavar="JSON", help="More filter attributes, as sent.")
]
Target = Annotated[
    str | None, typer.Option("--target", metavar="JSON", help="The UEs: a TargetUeInformation.")
]


@dataclass
class Question:
    event: str
    period: Json = field(default_factory=dict)
    filters: Json = field(default_factory=dict)
    target: Json = field(default_factory=dict)
    most: int | None = None

    def __post_init__(self) -> None:
        # These must name their slices, or say that any will do.
        about_slices = self.event in (*_REQUEST_NAMES, *_SUBSCRIPTION_NAMES, "NSI_LOAD_LEVEL")
        if about_slices and self.filters.keys().isdisjoint(("snssais", "snssaia", "nsiIdInfos")):
            self.filters = {"anySlice": True} | self.filters

    @property
    def title(self) -> str:
        if offset := self.period.get("offsetPeriod"):
            return f"{self.event}, {'next' if offset > 0 else 'last'} {_spell(abs(offset))}"
        if self.period:
            return f"{self.event}, {self.period['startTs']} to {self.period['endTs']}"
        return f"{self.event}, now"

    def query(self) -> dict[str, str]:
        """For Nnwdaf_AnalyticsInfo."""
        parts = {
            "ana-req": self._requirement(),
            "event-filter": self.filters,
            "tgt-ue": self.target,
        }
        return {"event-id": _REQUEST_NAMES.get(self.event, self.event)} | {
            name: orjson.dumps(value).decode() for name, value in parts.items() if value
        }

    def event_subscription(self) -> Json:
        """For Nnwdaf_EventsSubscription."""
        filters = {"snssaia" if name == "snssais" else name: v for name, v in self.filters.items()}
        event = _SUBSCRIPTION_NAMES.get(self.event, self.event)
        target = {"tgtUe": self.target} if self.target else {}
        return {"event": event, "extraReportReq": self._requirement()} | filters | target

    def _requirement(self) -> Json:
        return self.period | ({"maxObjectNbr": self.most} if self.most else {}) | {VENDOR: {}}


def period(
    last: int | None, next_: int | None, start: float | None = None, end: float | None = None
) -> Json:
    absolute = start is not None or end is not None
    if sum(map(bool, (last, next_, absolute))) > 1:
        raise BadInput("Give only one of --last, --next, and --start with --end.")
    if absolute:
        now = time.time()
        span = window(now if start is None else start, now if end is None else end)
        return {"startTs": format_time(span.start), "endTs": format_time(span.stop)}
    offset = -last if last else next_
    return {"offsetPeriod": offset} if offset else {}


def filters(
    nfs: list[str] | None,
    nf_types: list[str] | None,
    nf_sets: list[str] | None,
    slices: list[str] | None,
    subsets: list[str] | None,
    raw: str | None,
) -> Json:
    flags = {
        "nfInstanceIds": [identify(nf.strip())[0] for nf in nfs or ()],
        "nfTypes": [name.upper() for name in _split(nf_types)],
        "nfSetIds": _split(nf_sets),
        "snssais": [_snssai(text) for text in _split(slices)],
        "listOfAnaSubsets": [name.upper() for name in _split(subsets)],
    }
    given = {name: values for name, values in flags.items() if values}
    more = json_object("--filter", raw)
    if both := given.keys() & more.keys():
        raise BadInput(f"--filter and another flag both give {', '.join(sorted(both))}.")
    return given | more


def json_object(flag: str, text: str | None) -> Json:
    try:
        value = orjson.loads(text or "{}")
    except orjson.JSONDecodeError as error:
        raise BadInput(f"{flag} is not JSON: {error}") from None
    if not isinstance(value, dict):
        raise BadInput(f"{flag} should be a JSON object.")
    return value


def _split(values: list[str] | None) -> list[str]:
    return [part.strip() for value in values or () for part in value.split(",")]


def _snssai(text: str) -> Json:
    parts = re.fullmatch("([0-9]{1,3})(?:[-:]([0-9a-f]{6}))?", text.lower())
    if not parts or int(parts[1]) > 255:
        raise BadInput(f"--slice {text}: should be SST or SST-SD, such as 1 or 1-00007b.")
    return {"sst": int(parts[1])} | ({"sd": parts[2]} if parts[2] else {})


def _spell(seconds: int) -> str:
    units = ((86400, "d"), (3600, "h"), (60, "min"), (1, "s"))
    return next(f"{seconds // size} {unit}" for size, unit in units if seconds % size == 0)
