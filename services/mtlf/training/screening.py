"""Whose data training may use.

That of UEs who consent (TS 23.288 6.2.9) and are not abnormal (5.1), and of no AF that is rated
too low (6.2E.2 step 10).
"""

from collections.abc import Callable
from dataclasses import dataclass

from mtlf.settings import MtlfSettings
from mtlf.storage.model_store import ModelStore
from mtlf.training.rating import sources_of
from nwdaf_analytics.ids.abnormal_behaviour import AbnormalBehaviour
from sbi_common.clients.nwdaf import NwdafClient
from sbi_common.clients.peers import Peers
from sbi_common.events.event import Event
from sbi_common.http.client import Client
from sbi_common.protocol.problems import Unavailable
from sbi_common.protocol.times import format_time
from sbi_common.runtime.clock import Clock
from sbi_common.security.consent import MODEL_TRAINING, Consent, ues_in
from sbi_common.wire.nnwdaf_analyticsinfo import AnalyticsData

# The seconds that the AnLF is asked about: the first that is not too much for it.
_PERIODS = (86400, 4 * 3600, 1800)
_TIMEOUT = 120


@dataclass
class TrainingDataFilter:
    """For one training. A report is left out whole if any UE that it names is."""

    settings: MtlfSettings
    models: ModelStore
    clock: Clock
    client: Client
    peers: Peers
    consent: Consent
    # The time of the newest data.
    newest: float
    _abnormal: set[str] | None = None
    _distrusted: set[tuple[str, str]] | None = None

    async def passed(self, events: list[Event]) -> list[Event]:
        """Raises Unavailable while the UDM or the AnLF cannot tell."""
        if any(event.kind == "nef" for event in events):
            distrusted = await self._distrusted_sources()
            events = [event for event in events if distrusted.isdisjoint(sources_of(event))]
        return await self.of_usable_ues(events)

    async def _distrusted_sources(self) -> set[tuple[str, str]]:
        if self._distrusted is None:
            ratings = await self.models.ratings()
            least = self.settings.least_af_rating
            self._distrusted = {(r["afEvent"], r["appId"]) for r in ratings if r["rating"] < least}
        return self._distrusted

    async def of_usable_ues(self, events: list[Event]) -> list[Event]:
        if self.consent.required:
            events = await self.consent.permitted(events, [MODEL_TRAINING], [*map(_ues, events)])
        if not self.settings.exclude_abnormal:
            return events
        named = [event.supis for event in events]
        # Asked only now, so that data about no UE does not wait for an AnLF.
        if self._abnormal is None and any(named):
            ids = self.settings.exclude_abnormal
            self._abnormal = {supi for id in ids for supi in await self._showing(id)}
        pairs = zip(events, named, strict=True)
        return [event for event, supis in pairs if supis.isdisjoint(self._abnormal or ())]

    async def _showing(self, exception: str) -> list[str]:
        """One at a time: for any UE, exceptions of mobility and communication do not mix."""
        anlf = NwdafClient(self.client, await self.peers.root("anlf"), _TIMEOUT)
        until = min(self.newest + 1, self.clock.now())
        query = {
            "event-id": AbnormalBehaviour.event,
            "tgt-ue": {"anyUe": True},
            "event-filter": {"excepIds": [exception]},
        }
        for seconds in _PERIODS:
            when = {"startTs": format_time(until - seconds), "endTs": format_time(until)}
            reply = await anlf.analytics(query | {"ana-req": when})
            if reply.status == 200:
                results = reply.json(AnalyticsData).get("abnorBehavrs", ())
                return [supi for result in results for supi in result.get("supis", ())]
            cause = reply.problem.get("cause")
            if reply.status == 204 or cause == "UNAVAILABLE_DATA":
                return []
            if cause != "INSUFFICIENT_RESOURCES":
                break
        detail = reply.problem.get("detail", reply.status)
        raise Unavailable(f"the AnLF does not say which UEs are abnormal: {detail}")


# Makes one, given the time of the newest data.
NewFilter = Callable[[float], TrainingDataFilter]


def _ues(event: Event) -> frozenset[str] | None:
    """An application's report is about UEs even if it gives only their addresses."""
    ues = ues_in(event)
    return (ues or None) if event.kind in ("af", "nef") else ues
