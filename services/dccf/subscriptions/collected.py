"""Tells our own consumers whether any source serves a subscription of theirs.

A subscription is accepted before a source is known, so its 201 does not say. Without this, an AnLF
could not tell a quiet network from one that does not report.
"""

import asyncio
import math
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass

from dccf.collection.status import CollectionStatus
from sbi_common.events.interest import Interest
from sbi_common.protocol.codec import Json
from sbi_common.protocol.extension import VENDOR
from sbi_common.protocol.problems import Problem
from sbi_common.runtime.clock import Clock

_COLLECTED = "collected"
_CREATION_TIMEOUT, _RENEWAL_TIMEOUT, _MAX_AGE = 0.3, 5, 3


@dataclass
class CollectedFlag:
    status: CollectionStatus
    clock: Clock
    # Subscriptions come and are renewed by the hundred, and the rows take calls to the MFAF.
    _rows: Sequence[Json] = ()
    _read_at: float = -math.inf

    async def add_to(self, answer: Json, new: bool) -> Json:
        """The answer to a subscription, with `collected` filled in if the consumer sent that."""
        extension = answer.get(VENDOR)
        if not (isinstance(extension, dict) and _COLLECTED in extension and "dataSub" in answer):
            return answer
        interest = Interest.of_data(answer["dataSub"])
        # The rows may be from before a new subscription reached its source.
        if self._is_stale() or (new and not self._served(interest)):
            with suppress(TimeoutError, Problem):
                async with asyncio.timeout(_CREATION_TIMEOUT if new else _RENEWAL_TIMEOUT):
                    self._rows, self._read_at = await self.status.sources(), self.clock.now()
        collected = not self._is_stale() and self._served(interest)
        return answer | {VENDOR: extension | {_COLLECTED: collected}}

    def _is_stale(self) -> bool:
        return self.clock.now() - self._read_at > _MAX_AGE

    def _served(self, interest: Interest) -> bool:
        return any(_serves(row, interest) for row in self._rows)


def _serves(source: Json, interest: Interest) -> bool:
    working = source["kind"] == interest.kind and source["state"] in ("active", "silent")
    given = set(source.get("eventTypes", ()))
    return working and bool(given) and given >= (interest.types or set())
