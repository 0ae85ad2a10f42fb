"""The NRF's profiles, compared from poll to poll, as the notifications of TS 29.510 5.2.2.6."""

import asyncio
from dataclasses import dataclass

from dccf.polling.nrf.store import NfInstanceStore
from dccf.polling.source import PolledSource, PollResult, PollState
from sbi_common.clients.nrf import Nrf
from sbi_common.events.dialects import PRIVATE
from sbi_common.events.event import Event, from_reports
from sbi_common.http.client import PeerError, is_refusal
from sbi_common.protocol.codec import Json, validate
from sbi_common.protocol.problems import Problem
from sbi_common.wire.nnrf_nfmanagement import NFProfile

# Asked for one by one where the NRF gives no list. free5GC and OAI refuse types that they lack.
_TYPES = ("AMF", "SMF", "UPF", "UDM", "UDR", "AUSF", "PCF", "NSSF", "NEF", "BSF", "CHF", "NWDAF")
_WITHHELD = (*PRIVATE, "interPlmnFqdn")
_LOAD = ("load", "loadTimeStamp")
_MAX_DEPARTED = 1000
_DEPARTED_FOR = 30 * 86400


@dataclass
class NrfSource(PolledSource):
    kind = "nrf"
    event_types = ("NF_REGISTERED", "NF_PROFILE_CHANGED", "NF_DEREGISTERED")
    nrf: Nrf
    interval: float
    instances: NfInstanceStore | None

    @property
    def _stale_after(self) -> float:
        """Profiles that have not been confirmed for this long are not the present."""
        return max(6 * self.interval, 60)

    async def poll(self, last: PollState | None, now: float) -> PollResult:
        # No open core's NRF has a live load: it shows 0, or the value at registration.
        dropped = _WITHHELD if self.nrf.core == "standard" else _WITHHELD + _LOAD
        listing = await self._profiles()
        if self.instances:
            # An AnLF takes one that arrives at an address just left for the same NF, restarted.
            listing = await self.instances.without_duplicates(listing, _TYPES, now)
        cleaned = [_valid_part(_without(profile, dropped)) for profile in listing]
        profiles = {p["nfInstanceId"].lower(): p for p in cleaned if p}
        before = last.state["profiles"] if last else {}
        left = sorted(before.keys() - profiles.keys())
        departed = (last.state["departed"] if last else {}) | dict.fromkeys(left, now)
        recent = [(t, id) for id, t in departed.items() if id not in profiles]
        departed = {id: t for t, id in sorted(recent)[-_MAX_DEPARTED:] if now - t < _DEPARTED_FOR}
        state = {"profiles": profiles, "departed": departed}
        # Sooner than `present` falls silent, so that no new consumer is left with neither.
        if last is None or now - last.time > self._stale_after * 2 / 3:
            return PollResult(self._whole(state, now), state)
        reports = [self._report("NF_DEREGISTERED", id) for id in left]
        reports += [
            self._report("NF_PROFILE_CHANGED" if id in before else "NF_REGISTERED", id, profile)
            for id, profile in profiles.items()
            if profile != before.get(id)
        ]
        return PollResult(from_reports("nrf", reports, None, now), state)

    def present(self, last: PollState, now: float) -> list[Event]:
        return self._whole(last.state, now) if now - last.time <= self._stale_after else []

    def _whole(self, state: Json, now: float) -> list[Event]:
        reports = [self._report("NF_DEREGISTERED", id) for id in state["departed"]]
        reports += [self._report("NF_REGISTERED", *item) for item in state["profiles"].items()]
        return from_reports("nrf", reports, None, now)

    def _report(self, event: str, id: str, profile: Json | None = None) -> Json:
        report = {"event": event, "nfInstanceUri": f"{self.nrf.instances}/{id}"}
        return report | {"nfProfile": profile} if profile else report

    async def _profiles(self) -> list[Json]:
        if self.nrf.core == "open5gs":
            return await self.nrf.profiles()
        if self.nrf.core == "standard":
            try:
                return [profile for profile in await self.nrf.profiles() if _offered(profile)]
            except PeerError as problem:
                if not is_refusal(problem):
                    raise
        results = await asyncio.gather(*map(self.nrf.search, _TYPES), return_exceptions=True)
        errors = [result for result in results if isinstance(result, BaseException)]
        for error in errors:
            refused = isinstance(error, PeerError) and error.reply.status in (400, 403, 404)
            if not refused or len(errors) == len(results):
                raise error
        return [profile for result in results if isinstance(result, list) for profile in result]


def _offered(profile: Json) -> bool:
    return not {"NWDAF", "DCCF"}.isdisjoint(profile.get("allowedNfTypes") or ["NWDAF"])


def _without(profile: Json, names: tuple[str, ...]) -> Json:
    def kept(holder: Json) -> Json:
        return {name: value for name, value in holder.items() if name not in names}

    profile = kept(profile)
    if "nfServices" in profile:
        profile["nfServices"] = [kept(service) for service in profile["nfServices"]]
    if "nfServiceList" in profile:
        profile["nfServiceList"] = {id: kept(s) for id, s in profile["nfServiceList"].items()}
    return profile


def _valid_part(profile: Json) -> Json | None:
    """Without the attributes that break the schema, for which a consumer would refuse it all."""
    while True:
        try:
            validate(NFProfile, profile)
        except Problem as problem:
            faulty = {fault["param"].split("/")[1] for fault in problem.attributes["invalidParams"]}
            if not faulty & profile.keys():
                return None
            profile = {name: value for name, value in profile.items() if name not in faulty}
        else:
            return profile
