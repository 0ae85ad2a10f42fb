"""How long a request may wait for other NFs before it is answered, and what goes on after that."""

import asyncio
import math
import time
from collections.abc import Awaitable, Callable, Coroutine
from dataclasses import dataclass
from typing import Any, Self, TypeVar

from sbi_common.runtime.tasks import Tasks

T = TypeVar("T")

# OAI's clients give up after 1 s and free5GC's after 10 s, and neither says so.
_DEFAULT_TIMEOUT = 1.0
# The rest of a client's timeout is for storing the subscription, and for the way there and back.
_SHARE = 0.6


class Late(Exception):
    """The deadline has passed, and the work goes on in the background."""


@dataclass(frozen=True, slots=True)
class Deadline:
    # By `time.monotonic`: a client's timeout runs in real time.
    at: float = math.inf

    @classmethod
    def of(cls, max_response_time: str, received: float) -> Self:
        """From the value of 3gpp-Sbi-Max-Rsp-Time, in milliseconds (TS 29.500 5.2.3.3.3)."""
        stated = max_response_time.isdecimal() and len(max_response_time) <= 5
        timeout = int(max_response_time) / 1000 if stated else _DEFAULT_TIMEOUT
        return cls(received + _SHARE * timeout)

    @property
    def remaining(self) -> float | None:
        """None for no limit."""
        return None if math.isinf(self.at) else max(self.at - time.monotonic(), 0)

    def at_least(self, seconds: float) -> "Deadline":
        return Deadline(max(self.at, time.monotonic() + seconds))

    async def run(
        self,
        tasks: Tasks,
        work: Coroutine[Any, Any, T],
        on_late_result: Callable[[T], Awaitable[object]] | None = None,
        on_late_failure: Callable[[], Awaitable[object]] | None = None,
    ) -> T:
        """The work's result or error, or else `Late`. Then its outcome goes to the callbacks."""
        if self.remaining is None:
            return await work
        outcome: asyncio.Future[T] = asyncio.get_running_loop().create_future()

        async def finish() -> None:
            try:
                result = await work
            except Exception as error:
                if not outcome.cancelled():
                    outcome.set_exception(error)
                    return
                if on_late_failure:
                    await on_late_failure()
                raise
            if not outcome.cancelled():
                outcome.set_result(result)
            elif on_late_result:
                await on_late_result(result)

        tasks.spawn("finishing a request", finish())
        try:
            if remaining := self.remaining:
                await asyncio.wait([outcome], timeout=remaining)
        finally:
            outcome.cancel()
        if outcome.cancelled():
            raise Late
        return outcome.result()


NO_DEADLINE = Deadline()
