"""JSON Patch (RFC 6902), as far as NFs use it: add, replace and remove."""

from jsonpatch import JsonPatchException, apply_patch
from jsonpointer import JsonPointer, JsonPointerException

from sbi_common.http.messages import Request
from sbi_common.protocol.codec import Json
from sbi_common.protocol.problems import invalid
from sbi_common.wire.ts29571_commondata import PatchItem


def patched(document: Json, request: Request) -> Json:
    for index, item in enumerate(request.json(list[PatchItem])):
        if item["op"] not in ("add", "replace", "remove"):
            raise invalid(f"/{index}/op", "should be add, replace or remove")
        try:
            holder, member = JsonPointer(item["path"]).to_last(document)
            if member is None:
                raise JsonPatchException("the whole resource is replaced by PUT")
            # A heartbeat may "replace" a load that the profile did not have yet.
            adds = item["op"] == "replace" and isinstance(holder, dict)
            document = apply_patch(document, [item | {"op": "add"} if adds else item])
        except (JsonPatchException, JsonPointerException, TypeError):
            raise invalid(f"/{index}", "lacks a value, or names nothing that is there") from None
    return document
