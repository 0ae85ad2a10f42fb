"""What of the DCCF's data a consumer may have: by its users' consent, and by roaming policy."""

from collections.abc import Collection, Sequence

from anlf.collection.callback_context import CallbackContext
from anlf.roaming.policy import Partner, RoamingPolicy
from sbi_common.events.event import Event
from sbi_common.protocol.codec import Json
from sbi_common.protocol.problems import Problem
from sbi_common.security.consent import Consent, not_granted, ues_in


class DataFilter:
    def __init__(self, consent: Consent, policy: RoamingPolicy) -> None:
        self._consent = consent
        self._policy = policy

    async def admit(self, ticket: CallbackContext, summarised: bool) -> None:
        """Refuse a subscription of which nothing could pass."""
        if not ticket.purposes:
            return
        lacking = await self._lacking(ticket, ticket.ues)
        if lacking and (summarised or lacking == set(ticket.ues)):
            raise not_granted()
        if summarised and not ticket.ues:
            reason = "consent cannot be checked in a summary unless its UEs are named"
            raise Problem(403, "USER_CONSENT_NOT_GRANTED", reason)

    def settles_consent(self, ticket: CallbackContext) -> bool:
        """Whether a partner's feed leaves the DCCF nothing to check. Our UDM knows no visitor."""
        return bool(ticket.purposes) or not any(map(self._policy.is_ours, ticket.ues))

    async def events(self, ticket: CallbackContext, events: Sequence[Event]) -> list[Event]:
        if ticket.partner:
            partner = self._policy.partners.get(ticket.partner)
            crossing = [self._leaving(ticket, partner, e) for e in events] if partner else []
            events = [event for event in crossing if event]
        if not ticket.purposes:
            return list(events)
        # A report that names nobody is about those that were asked for.
        about = [ues_in(event) or frozenset(ticket.ues) or ues_in(event) for event in events]
        lacking = await self._lacking(ticket, {ue for ues in about for ue in ues or ()})
        pairs = zip(events, about, strict=True)
        return [event for event, ues in pairs if ues is not None and ues.isdisjoint(lacking)]

    async def summaries(self, ticket: CallbackContext, summaries: list[Json]) -> list[Json]:
        if ticket.purposes and await self._lacking(ticket, ticket.ues):
            return []
        if not ticket.partner:
            return summaries
        partner = self._policy.partners.get(ticket.partner)
        return partner.summaries(summaries, ticket.ues) if partner else []

    def _leaving(self, ticket: CallbackContext, partner: Partner, event: Event) -> Event | None:
        """Unless it names them, a partner learns only of its own subscribers."""
        if not (left := partner.leaving_event(event)) or not (supis := left.supis):
            return None
        if ticket.ues:
            return left if supis.issubset(ticket.ues) else None
        return left if all(self._policy.home_of(supi) is partner for supi in supis) else None

    async def _lacking(self, ticket: CallbackContext, ues: Collection[str]) -> set[str]:
        # A visitor's consent is for its home network to check (TS 23.288 6.2.9).
        ours = {ue for ue in ues if not ticket.partner or self._policy.is_ours(ue)}
        return ours - await self._consent.granted(ours, ticket.purposes)
