"""What either bus promises."""

from collections.abc import Awaitable, Callable, Sequence
from typing import Protocol, TypeAlias

Handle: TypeAlias = Callable[[list[bytes]], Awaitable[object]]

# Within the megabyte that a Kafka broker takes by default.
LARGEST_RECORD = 900_000
# Seconds that a caller waits for a bus that does not answer.
TIMEOUT = 4.0
# Records to a batch, and seconds between notes of how far the batches have got.
BATCH = 500
CHECKPOINT = 0.25


class Bus(Protocol):
    kind: str

    async def publish(self, key: str, records: Sequence[bytes]) -> None:
        """Return once they are durable, or raise `Unavailable`, when they may arrive anyway."""

    async def consume(self, handle: Handle) -> None:
        """Hand over batches until cancelled or failing; the caller then calls again.

        Records with the same key come in order. One comes again, here or at another replica,
        unless `handle` returned.
        """

    async def lag(self) -> int:
        """Records that no replica has finished with. Raises `Unavailable`."""

    async def check(self) -> None:
        """Raise `Unavailable` unless the bus answers."""

    async def close(self) -> None: ...
