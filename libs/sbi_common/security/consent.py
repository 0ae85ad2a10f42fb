"""User consent, as the UDM records it for each purpose (TS 23.288 6.2.9).

A UE is asked about when it is first seen, so "any UE" and groups need no list of members. The
answer is shared through Redis for as long as our subscription to its changes lasts. That
subscription expires by itself, so there is nothing to clean up, whatever crashes.
"""

import asyncio
import re
from collections.abc import Awaitable, Callable, Collection, Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from urllib.parse import unquote

from pydantic import Field
from redis.asyncio import Redis
from redis.exceptions import RedisError

from sbi_common.clients.udm import UdmClient
from sbi_common.events.event import Event
from sbi_common.http.messages import Request, Response, no_content
from sbi_common.http.router import Router
from sbi_common.protocol.problems import Problem
from sbi_common.protocol.times import format_time, parse_time
from sbi_common.runtime.clock import Clock
from sbi_common.runtime.signals import Signals
from sbi_common.settings import HttpUrl, Section
from sbi_common.wire.nudm_sdm import ModificationNotification

# UcPurpose.
ANALYTICS, MODEL_TRAINING = "ANALYTICS", "MODEL_TRAINING"
# Sent when the UDM has told of a change.
SIGNAL = "consent"

_CALLBACK = "/callbacks/user-consent"
# How long an answer holds while the UDM will tell us of a change, and while it will not.
_WATCHED, _UNWATCHED = 3600, 30
_AT_ONCE = 16


class ConsentSettings(Section):
    required: bool = Field(
        False, description="Use a UE's data only for purposes that its user has consented to."
    )
    udm: HttpUrl | None = Field(
        None, description="The API root of the UDM to ask; by default those in the NRF."
    )


def not_granted() -> Problem:
    return Problem(403, "USER_CONSENT_NOT_GRANTED", "the user has not consented to this purpose")


@dataclass(eq=False)
class Consent:
    """Raises `Unavailable` while no UDM answers: an unknown consent is not a consent."""

    required: bool
    udm: UdmClient
    redis: Redis
    signals: Signals
    clock: Clock
    nf_instance_id: str
    api_root: str
    _slots: asyncio.Semaphore = field(default_factory=lambda: asyncio.Semaphore(_AT_ONCE))

    def add_routes(self, router: Router) -> None:
        if self.required:
            router.add("POST", _CALLBACK, self._changed)

    async def granted(self, ues: Iterable[str], purposes: Collection[str]) -> set[str]:
        """Those of the SUPIs and GPSIs whose users consent to every one of the purposes."""
        if not self.required:
            return set(ues)
        given = await self.purposes(ues)
        return {ue for ue, consented in given.items() if consented.issuperset(purposes)}

    async def require(self, ues: Collection[str], purposes: Collection[str]) -> set[str]:
        """`granted`, but a request that names UEs and is left with none is refused."""
        granted = await self.granted(ues, purposes)
        if ues and not granted:
            raise not_granted()
        return granted

    async def permitted(
        self,
        events: Sequence[Event],
        purposes: Collection[str],
        named: Sequence[frozenset[str] | None] = (),
    ) -> list[Event]:
        """The events whose UEs all consent. `named` takes the place of `ues_in`."""
        if not self.required:
            return list(events)
        named = named or [ues_in(event) for event in events]
        granted = await self.granted({ue for ues in named if ues for ue in ues}, purposes)
        pairs = zip(events, named, strict=True)
        return [event for event, ues in pairs if ues is not None and ues <= granted]

    async def purposes(self, ues: Iterable[str]) -> dict[str, frozenset[str]]:
        """The purposes that each UE's user consents to."""
        supis = {ue: ue for ue in ues}
        supis |= await self._gather(self._supi_of, [ue for ue in supis if _is_gpsi(ue)])
        given = await self._gather(self._read, list(set(supis.values()) - {""}))
        return {ue: frozenset(given.get(supi, "").split()) for ue, supi in supis.items()}

    async def _gather(
        self, ask: Callable[[str], Awaitable[tuple[str, int]]], ues: list[str]
    ) -> dict[str, str]:
        """What Redis remembers of each, or else what `ask` finds."""
        known: dict[str, str] = {}
        with suppress(RedisError, OSError):
            values = await self.redis.mget([self._key(ue) for ue in ues]) if ues else []
            pairs = zip(ues, values, strict=True)
            known |= {ue: _text(value) for ue, value in pairs if value is not None}

        async def find(ue: str) -> None:
            async with self._slots:
                known[ue], seconds = await ask(ue)
            with suppress(RedisError, OSError):
                # A change that was notified meanwhile is newer than what we read.
                await self.redis.set(self._key(ue), known[ue], ex=seconds, nx=True)

        missing = [find(ue) for ue in ues if ue not in known]
        for result in await asyncio.gather(*missing, return_exceptions=True):
            if result:
                raise result
        return known

    async def _supi_of(self, gpsi: str) -> tuple[str, int]:
        supi = await self.udm.supi_of(gpsi)
        return ("", _UNWATCHED) if supi is None else (supi, _WATCHED)

    async def _read(self, supi: str) -> tuple[str, int]:
        for root in await self.udm.roots():
            # Before reading, so that no change falls between the two.
            seconds = await self._watch(root, supi)
            if (given := await self.udm.consents(root, supi)) is not None:
                return " ".join(given), seconds
        return "", _UNWATCHED

    async def _watch(self, root: str, supi: str) -> int:
        """Subscribe to changes, and give the seconds for which an answer then holds."""
        now, callback = self.clock.now(), self.api_root + _CALLBACK
        expires = now + _WATCHED
        reply = await self.udm.subscribe_to_consents(
            root, supi, self.nf_instance_id, callback, expires
        )
        with suppress(Problem, ValueError, TypeError, AttributeError):
            until = parse_time(reply.json().get("expires", format_time(expires)))
            return max(min(int(until - now), _WATCHED), 1)
        return _UNWATCHED

    async def _changed(self, request: Request) -> Response:
        """Only a prompt to read again, so that nobody but the UDM can give a consent."""
        for item in request.json(ModificationNotification)["notifyItems"]:
            if match := re.search(r"([^/]+)/uc-data", item["resourceId"]):
                supi, given = unquote(match[1]), None
                # Forgotten first: if the UDM fails now, the old answer must not stand.
                left = await self.redis.ttl(self._key(supi))
                await self.redis.delete(self._key(supi))
                for root in await self.udm.roots():
                    given = given or await self.udm.consents(root, supi)
                seconds = left if left > 0 else _UNWATCHED
                await self.redis.set(self._key(supi), " ".join(given or ()), ex=seconds)
        self.signals.send(SIGNAL)
        return no_content()

    def _key(self, ue: str) -> str:
        return f"nwdaf:{self.nf_instance_id}:consent:{ue}"


def ues_in(event: Event) -> frozenset[str] | None:
    """The SUPIs or else GPSIs that a report names. None: it is about a UE that it does not name."""
    if ues := event.supis or (event.kind not in ("nrf", "oam") and event.named("gpsi")):
        return ues
    report = event.report
    anonymous = event.kind in ("smf", "upf", "udm", "gmlc") or (
        event.kind == "amf" and "numberOfUes" not in report and "snssaiTaiList" not in report
    )
    return None if anonymous else frozenset()


def _is_gpsi(ue: str) -> bool:
    return ue.startswith(("msisdn-", "extid-"))


def _text(value: bytes | str) -> str:
    return value.decode() if isinstance(value, bytes) else value
