"""JSON Patch (RFC 6902), as far as NFs use it: add, replace and remove."""

from copy import deepcopy
from typing import Any

from sbi_common.http.messages import Request
from sbi_common.protocol.codec import Json
from sbi_common.protocol.problems import invalid
from sbi_common.wire.ts29571_commondata import PatchItem


def patched(document: Json, request: Request) -> Json:
    document = deepcopy(document)
    for index, item in enumerate(request.json(list[PatchItem])):
        if item["op"] not in ("add", "replace", "remove"):
            raise invalid(f"/{index}/op", "should be add, replace or remove")
        try:
            _apply(document, dict(item))
        except (LookupError, TypeError, ValueError):
            raise invalid(f"/{index}", "lacks a value, or names nothing that is there") from None
    return document


def _apply(holder: Any, item: Json) -> None:
    _, *steps, last = (s.replace("~1", "/").replace("~0", "~") for s in item["path"].split("/"))
    for step in steps:
        holder = holder[int(step) if isinstance(holder, list) else step]
    if isinstance(holder, list):
        last = len(holder) if last == "-" else int(last)
    if item["op"] == "remove":
        del holder[last]
    elif item["op"] == "add" and isinstance(holder, list):
        holder.insert(last, item["value"])
    else:
        holder[last] = item["value"]
