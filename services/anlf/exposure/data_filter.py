"""What of the DCCF's data a consumer may have: by its users' consent, and by roaming policy."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass

from anlf.collection.callback_context import CallbackContext
from anlf.roaming.policy import Partner, RoamingPolicy
from sbi_common.events.event import Event
from sbi_common.protocol.codec import Json
from sbi_common.protocol.problems import Problem
from sbi_common.security.consent import Consent, not_granted, ues_in


@dataclass
class DataFilter:
    consent: Consent
    policy: RoamingPolicy

    async def admit(self, context: CallbackContext, summarised: bool) -> None:
        """Refuse a subscription of which nothing could pass."""
        if not context.purposes:
            return
        lacking = await self._lacking(context, context.ues)
        if lacking and (summarised or lacking == set(context.ues)):
            raise not_granted()
        if summarised and not context.ues:
            reason = "consent cannot be checked in a summary unless its UEs are named"
            raise Problem(403, "USER_CONSENT_NOT_GRANTED", reason)

    def settles_consent(self, context: CallbackContext) -> bool:
        """Whether a partner's feed leaves the DCCF nothing to check. Our UDM knows no visitor."""
        return bool(context.purposes) or not any(map(self.policy.is_ours, context.ues))

    async def events(self, context: CallbackContext, events: Sequence[Event]) -> list[Event]:
        if context.partner:
            partner = self.policy.partners.get(context.partner)
            mapped = [self._leaving(context, partner, e) for e in events] if partner else []
            events = [event for event in mapped if event]
        if not context.purposes:
            return list(events)
        # A report that names nobody is about those that were asked for.
        about = [ues_in(event) or frozenset(context.ues) or ues_in(event) for event in events]
        lacking = await self._lacking(context, {ue for ues in about for ue in ues or ()})
        pairs = zip(events, about, strict=True)
        return [event for event, ues in pairs if ues is not None and ues.isdisjoint(lacking)]

    async def summaries(self, context: CallbackContext, summaries: list[Json]) -> list[Json]:
        if context.purposes and await self._lacking(context, context.ues):
            return []
        if not context.partner:
            return summaries
        partner = self.policy.partners.get(context.partner)
        return partner.summaries(summaries, context.ues) if partner else []

    def _leaving(self, context: CallbackContext, partner: Partner, event: Event) -> Event | None:
        """Unless it names them, a partner learns only of its own subscribers."""
        if not (left := partner.leaving_event(event)) or not (supis := left.supis):
            return None
        if context.ues:
            return left if supis.issubset(context.ues) else None
        return left if all(self.policy.home_of(supi) is partner for supi in supis) else None

    async def _lacking(self, context: CallbackContext, ues: Collection[str]) -> set[str]:
        # A visitor's consent is for its home network to check (TS 23.288 6.2.9).
        ours = {ue for ue in ues if not context.partner or self.policy.is_ours(ue)}
        return ours - await self.consent.granted(ours, context.purposes)
