"""Our one vendor-specific attribute (TS 29.500 6.6.3), sent only to peers that sent it."""

from collections.abc import Mapping
from typing import Any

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
