"""Tells our own consumers whether any source serves a subscription of theirs.

A subscription is accepted before a source is known, so its 201 does not say. Without this, an AnLF
could not tell a quiet network from one that does not report.
"""

import asyncio
from collections.abc import Awaitable, Callable
from contextlib import suppress

from sbi_common.codec import Json
from sbi_common.events.interest import Interest
from sbi_common.extension import VENDOR
from sbi_common.problems import Problem

_COLLECTED = "collected"
_TIMEOUT = 0.5


class Supply:
    def __init__(self, sources: Callable[[], Awaitable[list[Json]]]) -> None:
        """`sources` gives the rows of the status."""
        self._sources = sources

    async def added_to(self, answer: Json) -> Json:
        """The answer to a subscription, with `collected` filled in if the consumer sent that."""
        extension = answer.get(VENDOR)
        if not (isinstance(extension, dict) and _COLLECTED in extension and "dataSub" in answer):
            return answer
        interest, collected = Interest.of_data(answer["dataSub"]), False
        with suppress(TimeoutError, Problem):
            async with asyncio.timeout(_TIMEOUT):
                collected = any(_serves(row, interest) for row in await self._sources())
        return answer | {VENDOR: extension | {_COLLECTED: collected}}


def _serves(source: Json, interest: Interest) -> bool:
    working = source["kind"] == interest.kind and source["state"] in ("active", "silent")
    given = set(source.get("eventTypes", ()))
    return working and bool(given) and given >= (interest.types or set())
