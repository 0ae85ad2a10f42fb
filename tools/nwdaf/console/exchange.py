"""Bodies in and out of the console's API."""

from collections.abc import AsyncIterator
from contextlib import asynccontextmanager, suppress
from typing import Any

from aiohttp import web

from sbi_common.protocol import codec
from sbi_common.protocol.problems import Problem


async def body_of(request: web.Request) -> Any:
    # Another site's form cannot send this media type.
    if request.content_type != "application/json":
        raise Problem(415, "UNSUPPORTED_MEDIA_TYPE", "the body should be application/json")
    try:
        return codec.parse(await request.read())
    except web.HTTPRequestEntityTooLarge:
        raise Problem(413, None, "the body is larger than limits.body_bytes") from None


def line(value: object) -> bytes:
    return codec.encode(value) + b"\n"


@asynccontextmanager
async def lines(request: web.Request) -> AsyncIterator[web.StreamResponse]:
    """An answer of JSON lines. Its status is long gone when it fails, so the last line tells."""
    response = web.StreamResponse(headers={"content-type": "application/x-ndjson"})
    await response.prepare(request)
    with suppress(ConnectionError):
        try:
            yield response
        except Problem as problem:
            await response.write(line({"problem": problem.to_wire()}))
        else:
            await response.write(line({"end": True}))
