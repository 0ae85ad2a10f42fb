"""User consent, as the UDM records it for each purpose (TS 23.288 6.2.9).

A UE is asked about when it is first seen, so "any UE" and groups need no list of members. The
answer is shared through Redis for as long as our subscription to its changes lasts. That
subscription expires by itself, so there is nothing to clean up, whatever crashes.
"""

import asyncio
import re
from collections.abc import Awaitable, Callable, Collection, Iterable, Sequence
from contextlib import suppress
from typing import TYPE_CHECKING, Any
from urllib.parse import quote, unquote

from pydantic import Field
from redis.exceptions import RedisError

from sbi_common.clients.nrf import api_root_of
from sbi_common.events.event import Event
from sbi_common.http.messages import Request, Response, no_content
from sbi_common.protocol.problems import Problem, Unavailable
from sbi_common.protocol.times import format_time, parse_time
from sbi_common.settings import HttpUrl, Section
from sbi_common.wire.nudm_sdm import (
    IdTranslationResult,
    ModificationNotification,
    UcSubscriptionData,
)

if TYPE_CHECKING:
    from sbi_common.service import Service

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


class Consent:
    """Raises `Unavailable` while no UDM answers: an unknown consent is not a consent."""

    def __init__(self, service: "Service[Any]", settings: ConsentSettings) -> None:
        self.required = settings.required
        self._service = service
        self._udm = settings.udm
        self._slots = asyncio.Semaphore(_AT_ONCE)
        if self.required:
            service.router.add("POST", _CALLBACK, self._changed)

    async def granted(self, ues: Iterable[str], purposes: Collection[str]) -> set[str]:
        """Those of the SUPIs and GPSIs whose users consent to every one of the purposes."""
        if not self.required:
            return set(ues)
        given = await self.purposes(ues)
        return {ue for ue, own in given.items() if own.issuperset(purposes)}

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
            values = await self._service.redis.mget([self._key(ue) for ue in ues]) if ues else []
            pairs = zip(ues, values, strict=True)
            known |= {ue: _text(value) for ue, value in pairs if value is not None}

        async def find(ue: str) -> None:
            async with self._slots:
                known[ue], seconds = await ask(ue)
            with suppress(RedisError, OSError):
                # A change that was notified meanwhile is newer than what we read.
                await self._service.redis.set(self._key(ue), known[ue], ex=seconds, nx=True)

        missing = [find(ue) for ue in ues if ue not in known]
        for result in await asyncio.gather(*missing, return_exceptions=True):
            if result:
                raise result
        return known

    async def _supi_of(self, gpsi: str) -> tuple[str, int]:
        for root in await self.udms():
            reply = await self._service.client.get(_resource(root, gpsi, "id-translation-result"))
            if reply.status != 404:
                return reply.json(IdTranslationResult)["supi"], _WATCHED
        return "", _UNWATCHED

    async def _read(self, supi: str) -> tuple[str, int]:
        for root in await self.udms():
            # Before reading, so that no change falls between the two.
            seconds = await self._watch(root, supi)
            if (given := await self._given(root, supi)) is not None:
                return given, seconds
        return "", _UNWATCHED

    async def _given(self, root: str, supi: str) -> str | None:
        reply = await self._service.client.get(_resource(root, supi, "uc-data"))
        if reply.status == 404:
            return None
        consents = reply.json(UcSubscriptionData).get("userConsentPerPurposeList", {})
        return " ".join(purpose for purpose, said in consents.items() if said == "CONSENT_GIVEN")

    async def _watch(self, root: str, supi: str) -> int:
        """Subscribe to changes, and give the seconds for which an answer then holds."""
        service, now = self._service, self._service.clock.now()
        subscription = {
            "nfInstanceId": service.nf_instance_id,
            "callbackReference": service.api_root + _CALLBACK,
            "monitoredResourceUris": [_resource(root, supi, "uc-data")],
            "expires": format_time(now + _WATCHED),
        }
        reply = await service.client.post(_resource(root, supi, "sdm-subscriptions"), subscription)
        with suppress(Problem, ValueError, TypeError, AttributeError):
            until = parse_time(reply.json().get("expires", subscription["expires"]))
            return max(min(int(until - now), _WATCHED), 1)
        return _UNWATCHED

    async def _changed(self, request: Request) -> Response:
        """Only a prompt to read again, so that nobody but the UDM can give a consent."""
        for item in request.json(ModificationNotification)["notifyItems"]:
            if found := re.search(r"([^/]+)/uc-data", item["resourceId"]):
                supi, given = unquote(found[1]), None
                # Forgotten first: if the UDM fails now, the old answer must not stand.
                left = await self._service.redis.ttl(self._key(supi))
                await self._service.redis.delete(self._key(supi))
                for root in await self.udms():
                    given = given or await self._given(root, supi)
                seconds = left if left > 0 else _UNWATCHED
                await self._service.redis.set(self._key(supi), given or "", ex=seconds)
        self._service.signals.send(SIGNAL)
        return no_content()

    async def udms(self) -> list[str]:
        if self._udm:
            return [self._udm]
        nrf = self._service.nrf
        profiles = await nrf.discover("UDM") if nrf else []
        if roots := [root for p in profiles if (root := api_root_of(p, "nudm-sdm"))]:
            return roots
        raise Unavailable("no UDM is known: set consent.udm or an NRF", "NF_DISCOVERY_FAILURE")

    def _key(self, ue: str) -> str:
        return f"nwdaf:{self._service.nf_instance_id}:consent:{ue}"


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


def _resource(root: str, ue: str, name: str) -> str:
    return f"{root}/nudm-sdm/v2/{quote(ue, safe='')}/{name}"
