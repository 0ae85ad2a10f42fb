"""What generated clients send for an attribute that is not set, read as if it were absent.

The rule follows the wire type. An optional attribute that holds nothing is left out: "", {}, [],
Go's zero time, an object or list of only those, or a 0 that cannot be meant. A mandatory one that
we have no use for gets a stand-in. Any other 0, and `false`, mean what they say.

The same pass notes the unknown attributes that are nearly known ones.
"""

import typing
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from difflib import get_close_matches
from functools import cache, lru_cache
from importlib import import_module
from typing import Any

from typing_extensions import TypeAliasType, get_type_hints, is_typeddict

_WIRE = "sbi_common.wire."
_ZERO_TIME = "0001-01-01T00:00:00Z"
# Counts, periods, sizes and a frequency: 0 is no value of theirs.
_POSITIVE = frozenset({
    "freq", "grpRepTime", "maxNumberUes", "maxObjectNbr", "maxReportNbr", "maxReports",
    "maxSupiNbr", "numModels", "repPeriod", "repetitionPeriod", "sampRatio", "samplingRatio",
    "spatialGranSizeCell", "spatialGranSizeTa", "temporalGranSize",
})  # fmt: skip
# These ask for something by being there.
_MEANT_WHEN_EMPTY = frozenset(
    {"accuReq", "mlEvRepCon", "modelProvExt", "roamingInfo", "storeHandl"}
)
# To leave out the only one of these would turn a request for no UE into one for all.
_TARGETS = frozenset({
    "supi", "supis", "gpsi", "gpsis", "pei", "groupId", "intGroupIds", "interGroupIds",
    "exterGroupIds", "anyUe", "anyUE", "anyUeId", "anyUeInd",
})  # fmt: skip
# Reports are kept as they came, and may be many.
_REPORTS = frozenset({"anaNotifications", "dataNotif", "eventNotifications", "eventNotifs"})
# TS 29.520 has one spelling in its text and the other in its OpenAPI file. We take both.
_ALIASES = frozenset({"snssaia", "snssais"})

_CALLBACK, _NF = "http://callback.invalid", "00000000-0000-4000-8000-000000000000"
_AMF_STYLE = {"eventNotifyUri": _CALLBACK, "notifyCorrelationId": "-", "nfId": _NF}
_SMF_STYLE = {"notifUri": _CALLBACK, "notifId": "-"}
# By type. The subscriptions only reach us nested, where the callback is never called.
_STAND_INS: Mapping[str, Mapping[str, object]] = {
    "AmfEventSubscription": _AMF_STYLE,
    "UpfEventSubscription": _AMF_STYLE,
    "SACEventSubscription": {"eventNotifyUri": _CALLBACK, "nfId": _NF},
    "NsmfEventExposure": _SMF_STYLE,
    "NefEventExposureSubsc": _SMF_STYLE,
    "AfEventExposureSubsc": _SMF_STYLE | {"eventsRepInfo": {}},
    "EeSubscription": {"callbackReference": _CALLBACK},
    "SubscriptionData": {"nfStatusNotificationUri": _CALLBACK},
    "MLEventSubscription": {"mLEventFilter": {}},
    "DispersionRequirement": {"disperType": "DVDA"},
}
_MAX_MISSPELT, _MAX_COMPARED, _MAX_NAME = 10, 100, 64
_LIKENESS = 0.85


@dataclass(frozen=True, slots=True)
class Misspelt:
    # A JSON pointer, after "query NAME" if it is in a parameter.
    attribute: str
    likely: str


@dataclass(frozen=True, eq=False)
class _Object:
    """A wire type, or the union of several."""

    members: Mapping[str, Any]
    mandatory: frozenset[str]
    stand_ins: Mapping[str, object]


def without_zero_values(shape: Any, value: Any, at: str = "") -> tuple[Any, list[Misspelt]]:
    """A copy of a value that is yet to be validated as a `shape`, and what looks misspelt in it."""
    unknown: list[tuple[str, str, _Object]] = []
    value, _ = _cleaned(shape, value, at, unknown)
    close = ((where, _likely(name, type)) for where, name, type in unknown[:_MAX_COMPARED])
    return value, [Misspelt(where, likely) for where, likely in close if likely][:_MAX_MISSPELT]


def _cleaned(
    shape: Any, value: Any, at: str, unknown: list[tuple[str, str, _Object]]
) -> tuple[Any, bool]:
    """The value, and whether it holds nothing."""
    if not isinstance(value, dict | list) or not value:
        if value != {} or not (type := _object_of(shape)):
            return value, value in ("", _ZERO_TIME, [], {})
        return _with_stand_ins(type, {}), True
    if not (type := _object_of(shape)):
        return value, False
    if isinstance(value, list):
        if not all(isinstance(item, dict) for item in value):
            return value, False
        items = [_cleaned(shape, item, f"{at}/{n}", unknown) for n, item in enumerate(value)]
        return [item for item, _ in items], all(empty for _, empty in items)
    kept, empty = {}, True
    for name, item in value.items():
        zero = False
        if name not in type.members:
            if len(name) <= _MAX_NAME and name not in _ALIASES:
                step = name.replace("~", "~0").replace("/", "~1")
                unknown.append((f"{at}/{step}", name, type))
        elif name in _POSITIVE:
            zero = item == 0 and item is not False
        elif name not in _REPORTS:
            item, zero = _cleaned(type.members[name], item, f"{at}/{name}", unknown)
        zero = zero and not _is_meant(name, value)
        empty &= zero
        if not zero or (name in type.mandatory and name not in type.stand_ins):
            kept[name] = item
    return _with_stand_ins(type, kept), empty


def _with_stand_ins(type: _Object, members: dict[str, Any]) -> dict[str, Any]:
    for name, stand_in in type.stand_ins.items():
        members.setdefault(name, {} if stand_in == {} else stand_in)
    return members


def _is_meant(name: str, holder: Mapping[str, Any]) -> bool:
    """Whether the attribute says something although it is empty."""
    if name in _TARGETS:
        return not any(holder.get(other) for other in _TARGETS)
    # Beside its placeholder, a subscription to all of the NRF's events has nothing.
    return name in _MEANT_WHEN_EMPTY or (name == "nrfDataSub" and len(holder) == 1)


@lru_cache(1024)
def _likely(name: str, type: _Object) -> str | None:
    known = {member.lower(): member for member in type.members}
    close = get_close_matches(name.lower(), known, n=1, cutoff=_LIKENESS)
    return known[close[0]] if close else None


@cache
def _object_of(shape: Any) -> _Object | None:
    """Of the shape, or of its items if it is a list. None if that is no wire type."""
    if not (types := list(_wire_types(shape))):
        return None
    hints = [get_type_hints(type, include_extras=True) for type in types]
    required: Any = typing.Required
    mandatory = [
        frozenset(name for name, hint in attributes.items() if typing.get_origin(hint) is required)
        for attributes in hints
    ]
    return _Object(
        {name: hint for attributes in hints for name, hint in attributes.items()},
        frozenset.intersection(*mandatory),
        _STAND_INS.get(types[0].__name__, {}) if len(types) == 1 else {},
    )


def _wire_types(shape: Any) -> Iterator[Any]:
    if isinstance(shape, TypeAliasType):
        holder = type("Holder", (), {"__annotations__": {"value": shape.__value__}})
        names = vars(import_module(shape.__module__ or ""))
        yield from _wire_types(get_type_hints(holder, names)["value"])
    elif is_typeddict(shape):
        yield from [shape] if shape.__module__.startswith(_WIRE) else []
    elif typing.get_origin(shape) is not dict:
        for argument in typing.get_args(shape):
            yield from _wire_types(argument)
