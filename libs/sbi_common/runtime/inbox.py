"""A notification may reach any replica. An inbox in Redis hands it to the one that waits for it."""

from dataclasses import dataclass
from typing import Any

from sbi_common.protocol.problems import Unavailable, not_found

_MAX_WAITING = 1000


@dataclass(frozen=True)
class Inbox:
    redis: Any
    # The keys of the list of messages, and of the marker that says someone waits for them.
    messages: str
    marker: str
    # In seconds, in case the reader dies.
    lifetime: int

    async def open(self) -> None:
        await self.redis.set(self.marker, 1, ex=self.lifetime)

    async def renew(self) -> bool:
        """Whether it is still open. If not, Redis may have lost messages."""
        return bool(await self.redis.expire(self.marker, self.lifetime))

    async def close(self) -> None:
        await self.redis.delete(self.messages, self.marker)

    async def admit(self) -> None:
        """Raise the answer for a sender whose message cannot be taken."""
        if not await self.redis.exists(self.marker):
            raise not_found("subscription", "SUBSCRIPTION_NOT_FOUND")
        if await self.redis.llen(self.messages) >= _MAX_WAITING:
            raise Unavailable("the reader is behind", "NF_CONGESTION")

    async def put(self, message: bytes, *, last: bool = False) -> None:
        pipeline = self.redis.pipeline().rpush(self.messages, message)
        pipeline.expire(self.messages, self.lifetime)
        await (pipeline.delete(self.marker) if last else pipeline).execute()

    async def take(self, timeout: float) -> bytes | None:
        # A second at a time, to stay within the socket's timeout.
        while timeout > 0:
            if taken := await self.redis.blpop([self.messages], min(max(timeout, 0.01), 1)):
                return bytes(taken[1])
            timeout -= 1
        return None
