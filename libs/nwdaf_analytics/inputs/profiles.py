"""What an NRF notification says of an NF: its profile from now on, and its status and load."""

import math
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace

from jsonpatch import JsonPatchException, apply_patch
from jsonpointer import JsonPointerException

from nwdaf_analytics.values.nfs import Nf
from nwdaf_analytics.values.series import Sample
from sbi_common.events.event import Event
from sbi_common.events.measurement import LOAD
from sbi_common.protocol.codec import Json, validate
from sbi_common.protocol.problems import Problem
from sbi_common.protocol.times import parse_time
from sbi_common.wire.nnrf_nfmanagement import NFProfile

# Series that are 100 while the NF has the status, so that their means are the shares of time.
REGISTERED = "NF.Registered"
UNREGISTERED = "NF.Unregistered"
UNDISCOVERABLE = "NF.Undiscoverable"

# Not an NFStatus: the NRF has no profile of such an NF. We keep its last, to know what it was.
_DEREGISTERED = "DEREGISTERED"
_SHARES = {
    "REGISTERED": REGISTERED,
    "CANARY_RELEASE": REGISTERED,
    "UNDISCOVERABLE": UNDISCOVERABLE,
    "SUSPENDED": UNREGISTERED,
    _DEREGISTERED: UNREGISTERED,
}


def subject_of(event: Event) -> str:
    return str(event.body["nfInstanceUri"].rstrip("/").replace(":", "/").rpartition("/")[2].lower())


def is_up(nf: Nf) -> bool:
    """As far as we know: an NF that the NRF never told of is taken to be.

    So is one that the NRF has forgotten, while it is measured.
    """
    return nf.measured or _SHARES.get((nf.profile or {}).get("nfStatus", "")) != UNREGISTERED


def has_left(nf: Nf) -> bool:
    return (nf.profile or {}).get("nfStatus") == _DEREGISTERED


def after(nf: Nf, event: Event) -> Nf:
    """The NF once the event has happened. An event older than its profile changes nothing."""
    if event.time < (nf.profile_time or -math.inf):
        return nf
    profile = whole(event) or nf.profile
    if profile and event.type == "NF_DEREGISTERED":
        profile = profile | {"nfStatus": _DEREGISTERED}
    for change in event.body.get("profileChanges", ()) if profile else ():
        profile = _changed(profile, change)
    if not profile:
        return nf
    return replace(nf, type=profile["nfType"], profile=profile, profile_time=event.time)


def samples(before: Nf, event: Event) -> Iterator[tuple[str, Sample]]:
    """Each holds until the NRF tells of a change."""
    attributes = whole(event) or {
        change["path"][1:]: change.get("newValue") if change["op"] != "REMOVE" else None
        for change in event.body.get("profileChanges", ())
    }
    status = _DEREGISTERED if event.type == "NF_DEREGISTERED" else attributes.get("nfStatus")
    share = _SHARES.get(status) if isinstance(status, str) else None
    if share:
        for name in (REGISTERED, UNREGISTERED, UNDISCOVERABLE):
            yield name, (event.time, 100.0 * (name == share), math.inf)
    known = before.profile or {}
    back = share and not is_up(before)
    load = attributes.get("load", known.get("load") if back and not whole(event) else None)
    if share != UNREGISTERED and type(load) is int and 0 <= load <= 100:
        yield LOAD, (event.time if back else _load_time(attributes, known, event), load, math.inf)
    elif "load" in known and (share == UNREGISTERED or "load" in attributes or whole(event)):
        yield LOAD, (event.time, math.nan, math.inf)


def whole(event: Event) -> Json | None:
    profile: Json | None = event.body.get("nfProfile") or event.body.get("completeNfProfile")
    return profile


def _changed(profile: Json | None, change: Json) -> Json | None:
    step = {"op": change["op"].lower(), "path": change["path"], "value": change.get("newValue")}
    if step["op"] == "replace" and step["path"].count("/") == 1:
        step["op"] = "add"  # Our copy may lack an attribute that the NRF's had.
    step |= {"from": change["from"]} if "from" in change else {}
    # A change that does not fit our copy is passed over; the next whole profile mends that.
    with suppress(JsonPatchException, JsonPointerException, TypeError, Problem):
        return dict(validate(NFProfile, apply_patch(profile, [step])))
    return profile


def _load_time(attributes: Json, known: Json, event: Event) -> float:
    stamp = attributes.get("loadTimeStamp")
    forgotten = stamp == known.get("loadTimeStamp") and attributes["load"] != known.get("load")
    with suppress(ValueError, TypeError):
        if stamp and not forgotten:
            return min(parse_time(stamp), event.time)
    return event.time
