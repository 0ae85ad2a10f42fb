"""Our one vendor-specific attribute (TS 29.500 6.6.3), sent only to peers that sent it."""

from collections.abc import Collection, Mapping
from typing import Any

from typing_extensions import TypedDict

from sbi_common.protocol.problems import invalid

# The project has no enterprise number of its own; 32473 is the one set aside by RFC 5612.
VENDOR = "vendorSpecific-032473"


def extension_of(message: Mapping[str, Any]) -> dict[str, Any]:
    """The attribute's members; none where the message lacks it."""
    members = message.get(VENDOR, {})
    if not isinstance(members, dict):
        raise invalid(f"/{VENDOR}", "should be an object")
    return members


def joined(first: dict[str, Any], second: dict[str, Any]) -> dict[str, Any]:
    """The attributes of both parts of a message, with the members of both extensions."""
    both = VENDOR in first and VENDOR in second
    return first | second | ({VENDOR: first[VENDOR] | second[VENDOR]} if both else {})


class Coverage(TypedDict):
    """Which outputs of an answer had their data."""

    examined: list[str]
    # For each of the others, what was not collected.
    notExamined: dict[str, str]
    # For those examined in only the later part of the period, from when.
    since: dict[str, str]


def merged_coverage(parts: Collection[Coverage]) -> Coverage:
    """Of the parts of an answer. What one of them could not examine was not examined."""
    missing = {output: data for part in parts for output, data in part["notExamined"].items()}
    examined = dict.fromkeys(o for part in parts for o in part["examined"] if o not in missing)
    starts = sorted((time, output) for part in parts for output, time in part["since"].items())
    since = {output: time for time, output in starts if output in examined}
    return {"examined": list(examined), "notExamined": missing, "since": since}
