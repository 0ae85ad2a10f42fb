"""Reading request bodies, within a bound for each and a bound for all that a replica holds."""

import asyncio
import time
import zlib
from contextlib import suppress
from typing import Any

from sbi_common.http.messages import Headers
from sbi_common.protocol.problems import Problem, Unavailable
from sbi_common.settings import LimitSettings

SMALL = 2**16
READ_SECONDS = 30
# How long a body over the limit is still read, and dropped.
_DISCARD_SECONDS = 5


class Budget:
    """The bytes of the requests under way."""

    def __init__(self, limits: LimitSettings) -> None:
        self.limits = limits
        self.held = 0


class Body:
    """One request's body. It counts against the budget as it arrives, until `release`."""

    __slots__ = ("_budget", "_declared", "_headers", "_protocol", "_reserved")

    def __init__(self, budget: Budget, headers: Headers, protocol: Any) -> None:
        self._budget = budget
        self._headers = headers
        self._protocol = protocol
        self._reserved = 0
        declared = headers.get("content-length", "")
        self._declared = int(declared) if declared.isdecimal() and len(declared) < 21 else None

    @property
    def small(self) -> bool:
        return self._declared is not None and self._declared <= SMALL

    async def read(self) -> bytes:
        if self._over_limit(self._declared or 0):
            await self._discard()
        self._ensure_room(self._declared or 0)
        try:
            async with asyncio.timeout(READ_SECONDS):
                data = await self._receive()
        except TimeoutError:
            raise Problem(408, None, f"the body did not arrive in {READ_SECONDS} s") from None
        encoding = self._headers.get("content-encoding", "identity").lower()
        return data if encoding == "identity" else self._decompressed(data, encoding)

    def release(self) -> None:
        self._budget.held -= self._reserved
        self._reserved = 0

    async def _receive(self) -> bytes:
        if self._declared is not None and self.small:
            self._hold(self._declared)
            return bytes(await self._protocol())
        pieces: list[bytes] = []
        size, until = 0, None
        async for piece in self._protocol:
            size += len(piece)
            if not self._over_limit(size):
                self._hold(size)
                pieces.append(piece)
            elif until is None:
                # As in `_discard`, but a body can be iterated over only once.
                until = time.monotonic() + _DISCARD_SECONDS
                pieces.clear()
                self.release()
            elif time.monotonic() > until:
                break
        self._hold(size)
        return b"".join(pieces)

    async def _discard(self) -> None:
        """A client that is cut off while it sends reports that, and never reads the 413."""
        with suppress(TimeoutError):
            async with asyncio.timeout(_DISCARD_SECONDS):
                async for _ in self._protocol:
                    pass

    def _over_limit(self, size: int) -> bool:
        return size > self._budget.limits.body_bytes

    def _decompressed(self, data: bytes, encoding: str) -> bytes:
        if encoding != "gzip":
            detail = "the only content encoding accepted is gzip"
            headers = {"accept-encoding": "gzip"}
            raise Problem(415, "UNSUPPORTED_MEDIA_TYPE", detail, headers=headers)
        try:
            data = zlib.decompressobj(wbits=31).decompress(data, self._budget.limits.body_bytes + 1)
        except zlib.error:
            raise Problem(400, "INVALID_MSG_FORMAT", "the body is not gzip") from None
        self._hold(len(data))
        return data

    def _hold(self, size: int) -> None:
        self._ensure_room(size)
        self._budget.held += size - self._reserved
        self._reserved = size

    def _ensure_room(self, size: int) -> None:
        limits, others = self._budget.limits, self._budget.held - self._reserved
        if self._over_limit(size):
            detail = f"the body is over the limit of {limits.body_bytes} bytes"
            raise Problem(413, "PAYLOAD_TOO_LARGE", detail)
        if others and size and others + size > limits.concurrent_bytes:
            raise Unavailable("this replica holds too many request bodies", "NF_CONGESTION")
