"""A past to learn from: as much of it as one answer may read."""

from collections.abc import Awaitable, Callable
from typing import TypeVar

from sbi_common.protocol.problems import Problem
from sbi_common.protocol.times import Window

T = TypeVar("T")

_SHORTEST = 900


async def recall(read: Callable[[Window], Awaitable[T]], needed: Window, seconds: float) -> T:
    """Reads the window and up to `seconds` before it. With many UEs, a shorter past must do."""
    while True:
        try:
            return await read(Window(needed.start - seconds, needed.stop))
        except Problem as problem:
            if problem.cause != "INSUFFICIENT_RESOURCES" or seconds <= _SHORTEST:
                raise
            seconds /= 6
