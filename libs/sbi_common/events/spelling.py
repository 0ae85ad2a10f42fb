"""Subscriptions as the OpenAPI files spell them, to keep, pass on and answer with."""

from collections.abc import Mapping
from typing import Any

from sbi_common.protocol.codec import Json, known_part, validate
from sbi_common.wire.ts29571_commondata import Snssai


def respelt(subscription: Mapping[str, Any]) -> Json:
    """TS 29.520 spells the slices `snssais` in its text and `snssaia` in its OpenAPI file."""
    events = [dict(event) for event in subscription["eventSubscriptions"]]
    for event in events:
        if slices := event.pop("snssais", None):
            slices = validate(list[Snssai], slices, "/snssais")
            event["snssaia"] = [*event.get("snssaia", ()), *slices]
    return {**subscription, "eventSubscriptions": events}


def defined_part(shape: Any, message: Mapping[str, Any]) -> Json:
    """`known_part` of a valid message that may have `anaSub`, as one object or as a list."""
    if asked := "anaSub" in shape.__annotations__ and message.get("anaSub"):
        spelt = [*map(respelt, asked)] if isinstance(asked, list) else respelt(asked)
        message = {**message, "anaSub": spelt}
    return dict(known_part(shape, message))
