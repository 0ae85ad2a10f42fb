"""The bus on one Redis stream.

A consumer group would deal one key's entries to several replicas, and lose their order. So one
replica at a time reads, under a lease, and trims what it has handled. Whatever is in the stream
is then pending, and the next reader starts from the top.
"""

import asyncio
import time
from collections.abc import AsyncIterator, Sequence
from contextlib import asynccontextmanager, suppress
from typing import Any

from redis.asyncio import Redis
from redis.asyncio.lock import Lock
from redis.exceptions import LockError, RedisError

from sbi_common.bus.interface import BATCH, CHECKPOINT, TIMEOUT, Handle
from sbi_common.protocol.problems import Unavailable

_LEASE = 4.0
_FIELD = b"r"
_ACQUIRE = """#!lua flags=allow-oom
return redis.call('set', KEYS[1], ARGV[1], 'nx', 'px', ARGV[2])"""


class _Lease(Lock):
    """A full Redis refuses a plain SET, and only the holder of the lease can make room."""

    async def do_acquire(self, token: str | bytes) -> bool:
        redis: Any = self.redis
        return bool(await redis.eval(_ACQUIRE, 1, self.name, token, int(_LEASE * 1000)))


class StreamBus:
    kind = "redis"

    def __init__(self, redis: Redis, stream: str) -> None:
        self._redis = redis
        self._stream = stream
        self._unsent: list[tuple[Sequence[bytes], asyncio.Future[None]]] = []
        self._writer: asyncio.Task[None] | None = None

    async def publish(self, key: str, records: Sequence[bytes]) -> None:
        written: asyncio.Future[None] = asyncio.get_running_loop().create_future()
        self._unsent.append((records, written))
        if self._writer is None or self._writer.done():
            self._writer = asyncio.create_task(self._write())
        async with _answering():
            await written

    async def consume(self, handle: Handle) -> None:
        lease = _Lease(
            self._redis, f"{self._stream}:reader", _LEASE, CHECKPOINT, thread_local=False
        )
        await lease.acquire()
        try:
            # Another replica has taken over from one that stalled.
            with suppress(LockError):
                await self._read(handle, lease)
        finally:
            with suppress(Unavailable):
                async with _answering(1):
                    await lease.release()

    async def lag(self) -> int:
        async with _answering():
            return int(await self._redis.xlen(self._stream))

    async def check(self) -> None:
        await self.lag()

    async def close(self) -> None:
        if self._writer:
            self._writer.cancel()
            await asyncio.wait([self._writer])

    async def _write(self) -> None:
        """All who came during one write share the next, and so its sync to disk."""
        while self._unsent:
            batch, self._unsent = [item for item in self._unsent if not item[1].done()], []
            pipeline = self._redis.pipeline(transaction=False)
            for records, _ in batch:
                for record in records:
                    pipeline.xadd(self._stream, {_FIELD: record})
            failure = None
            try:
                async with _answering():
                    await pipeline.execute()
            except Unavailable as problem:
                failure = problem
            for written in (written for _, written in batch if not written.done()):
                if failure:
                    written.set_exception(failure)
                else:
                    written.set_result(None)

    async def _read(self, handle: Handle, lease: Lock) -> None:
        handled = trimmed = b"0-0"
        noted = renewed = time.monotonic()
        try:
            while True:
                entries = await self._after(handled)
                if time.monotonic() - renewed > _LEASE / 4:
                    await lease.reacquire()
                    renewed = time.monotonic()
                if entries:
                    await handle([fields.get(_FIELD, b"") for _, fields in entries])
                    handled = entries[-1][0]
                if handled != trimmed and time.monotonic() - noted > CHECKPOINT:
                    await self._trim(handled)
                    trimmed, noted = handled, time.monotonic()
        finally:
            with suppress(Unavailable):
                async with _answering(1):
                    await self._trim(handled)

    async def _after(self, id: bytes) -> list[tuple[bytes, dict[bytes, bytes]]]:
        reply: Any = await self._redis.xread({self._stream: id}, BATCH, int(CHECKPOINT * 1000))
        return list(reply[0][1]) if reply else []

    async def _trim(self, last: bytes) -> None:
        milliseconds, sequence = map(int, last.split(b"-"))
        first_kept = f"{milliseconds}-{sequence + 1}"
        await self._redis.xtrim(self._stream, minid=first_kept, approximate=False)


@asynccontextmanager
async def _answering(seconds: float = TIMEOUT) -> AsyncIterator[None]:
    try:
        async with asyncio.timeout(seconds):
            yield
    except (RedisError, OSError) as error:
        raise Unavailable(f"Redis is unavailable: {str(error) or 'no answer'}") from None
