"""Whether a request can be served, and how (TS 29.574 4.2.2.2, 5.1.6.2.2, 5.1.6.2.3)."""

from dataclasses import dataclass, replace

from dccf.collection.collector import cannot_serve
from dccf.delivery.historical import HistoricalDelivery
from dccf.planning.consent import ConsentFilter
from dccf.planning.plan import sources_for
from dccf.planning.planner import Planner
from dccf.planning.subscription import ENH_DATA_MGMT, ConsumerSubscription, SubscriptionState
from dccf.sources.discovery import SourceDiscovery
from dccf.subscriptions.profiles import CollectionProfiles
from sbi_common.events.kinds import NWDAF
from sbi_common.http.client import Client
from sbi_common.protocol.problems import Problem, invalid
from sbi_common.runtime.clock import Clock
from sbi_common.security.consent import not_granted
from sbi_common.security.purposes import PURPOSES

# A time this close to now is now.
_SKEW = 2
# How long after its window's end a subscription waits for events that are on their way.
_LATE = 5
# How long a one-time subscription waits for its reports, unless it says.
_ONE_TIME = 3600
_FLAGS = ("ACTIVATE", "DEACTIVATE", "RETRIEVAL")
_MUTING = {
    "bufferedNotifs": ("SEND_ALL", "DISCARD_ALL", "DROP_OLD"),
    "subscription": ("CLOSE", "CONTINUE_WITH_MUTING", "CONTINUE_WITHOUT_MUTING"),
}


@dataclass
class SubscriptionAdmission:
    planner: Planner
    discovery: SourceDiscovery
    profiles: CollectionProfiles
    consent: ConsentFilter
    past: HistoricalDelivery
    client: Client
    clock: Clock

    async def admit(
        self, asked: ConsumerSubscription, old: ConsumerSubscription | None
    ) -> ConsumerSubscription:
        """The subscription with its state, or a Problem that says why not."""
        _check_attributes(asked)
        _check_muting(asked)
        await self._check_callbacks(asked)
        consumer = replace(asked, state=self._timing(asked, old))
        consumer = replace(consumer, state=await self._routing(consumer, old))
        consumer = await self._beside_trigger(consumer)
        if consumer.state.live:
            await self._check_sources(consumer)
        if await self.consent.withheld(consumer):
            raise not_granted()
        if not consumer.state.live and not await self.past.exists(consumer):
            raise cannot_serve("the ADRF holds nothing of this for the time period")
        return consumer

    async def _check_callbacks(self, consumer: ConsumerSubscription) -> None:
        check, name = self.client.check_callback, f"{consumer.prefix}NotifUri"
        await check(consumer.body[name], f"/{name}")
        for index, endpoint in enumerate(consumer.body.get("notifEndpoints", ())):
            await check(endpoint["notifUri"], f"/notifEndpoints/{index}/notifUri")

    def _timing(
        self, consumer: ConsumerSubscription, old: ConsumerSubscription | None
    ) -> SubscriptionState:
        now, window, expires = self.clock.now(), consumer.window, consumer.reporting.expiry
        if expires is not None and window:
            raise invalid("/timePeriod", f"cannot go with an expiry in {consumer.prefix}Sub")
        if expires is not None and expires <= now:
            raise invalid(f"/{consumer.prefix}Sub", "has already expired")
        if window and window.length <= 0:
            raise invalid("/timePeriod", "should stop after it starts")
        live = not window or window.stop > now
        # A window that has begun since it was first asked for has been served live.
        served = old and old.window and window and old.window.start == window.start
        past = old.state.past if old and served else bool(window and window.start < now - _SKEW)
        if window and live:
            expires = window.stop + _LATE
        elif consumer.reporting.one_time and live:
            expires = expires or now + _ONE_TIME
        updates = old.state.updates + 1 if old else 0
        return SubscriptionState(updates, live, past or not live, expires=expires)

    async def _routing(
        self, consumer: ConsumerSubscription, old: ConsumerSubscription | None
    ) -> SubscriptionState:
        state, body = consumer.state, consumer.body
        if "storeHandl" in body and not consumer.stores:
            raise invalid("/storeHandl", "needs storeInd or an ADRF, and data that is yet to come")
        if body.get("storeInd") and not state.live:
            raise invalid("/storeInd", "cannot go with a time period that is over")
        matter = state.past or consumer.kind is NWDAF
        registered = await self.profiles.covering(consumer.interest) if matter else []
        adrf = None
        if state.past or consumer.stores:
            id, set_id = body.get("adrfId"), body.get("ardfSetId")
            holders = [p for p in registered if "adrfId" in p or "adrfSetId" in p]
            if holders and state.past and not (id or set_id):
                id, set_id = holders[0].get("adrfId"), holders[0].get("adrfSetId")
            if not (adrf := await self.discovery.adrf(id, set_id)):
                raise cannot_serve("no such ADRF is known")
        # An MFAF cannot join the past to the present, nor give back what it holds.
        timed = consumer.formatting.clubs and consumer.formatting.depends_on is None
        holds = consumer.reporting.muted or (timed and consumer.prefix == "data")
        relayed = bool(adrf) or (consumer.has(ENH_DATA_MGMT) and holds)
        preferred = next((p["nwdafId"].lower() for p in registered if "nwdafId" in p), None)
        relayed = relayed or bool(old and old.state.relayed)
        return replace(state, relayed=relayed, adrf=adrf, preferred=preferred)

    async def _beside_trigger(self, consumer: ConsumerSubscription) -> ConsumerSubscription:
        """Its events have to wait where those that it depends on pass."""
        if (id := consumer.formatting.depends_on) is None:
            return consumer
        at = "/formatInstruct/reportingOptions/depEventSubId"
        other = (await self.planner.current()).get(id)
        if other is None:
            raise invalid(at, "is not a subscription at this DCCF")
        if self.planner.is_ours(other):
            return replace(consumer, state=replace(consumer.state, relayed=True))
        if self.planner.is_ours(consumer):
            raise cannot_serve("its events pass the DCCF, and those it depends on only the MFAF")
        return consumer

    async def _check_sources(self, consumer: ConsumerSubscription) -> None:
        """A source that may yet appear is waited for. One that is named has to be known."""
        methods, sources = self.planner.methods, self.planner.sources
        named = "targetNfId" in consumer.body or "targetNfSetId" in consumer.body
        for part in consumer.parts.values():
            if methods.subscribes(part.kind):
                if named:
                    await sources.refresh([part.kind], at_once=True)
                    if not any(sources_for(consumer, part, await sources.known(), methods)):
                        raise cannot_serve(f"no such {consumer.kind.nf_type} is known")
            elif named or not part.evident:
                raise cannot_serve(
                    "this is polled, so no target NF, group, area, threshold or sampling can apply"
                )
            elif consumer.reporting.one_time and not consumer.reporting.immediate:
                raise cannot_serve("this core is polled, so a one-time report must be immediate")


def _check_attributes(consumer: ConsumerSubscription) -> None:
    body = consumer.body
    for one, other in (("targetNfId", "targetNfSetId"), ("adrfId", "ardfSetId")):
        if one in body and other in body:
            raise invalid(f"/{other}", f"cannot go with {one}")
    if body.get("storeHandl", {}).get("lifetime", 1) <= 0:
        raise invalid("/storeHandl/lifetime", "should be above 0")
    for index, purpose in enumerate(body.get("dataCollectPurposes", ())):
        if purpose not in PURPOSES:
            raise invalid(f"/dataCollectPurposes/{index}", f"should be {' or '.join(PURPOSES)}")
    types = consumer.interest.types
    for index, processing in enumerate(consumer.processing):
        subscribed = types is None or processing.type in types
        if processing.kind is not consumer.kind or not subscribed:
            reason = f"item {index} is for an event that is not subscribed to"
            raise invalid("/procInstructs", reason)


def _check_muting(consumer: ConsumerSubscription) -> None:
    instructions = consumer.reporting.instructions or {}
    known = all(instructions.get(name, values[0]) in values for name, values in _MUTING.items())
    if not known or consumer.reporting.flag not in _FLAGS:
        raise Problem(403, "MUTING_INSTR_NOT_ACCEPTED", "a flag or an instruction is unknown")
