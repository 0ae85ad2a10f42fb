"""Whether a request can be served, and how (TS 29.574 4.2.2.2, 5.1.6.2.2, 5.1.6.2.3)."""

from dataclasses import replace

from dccf.collection.collector import cannot_serve
from dccf.delivery.past import HistoricalDelivery
from dccf.planning.consent import ConsentFilter
from dccf.planning.plan import sources_for
from dccf.planning.planner import Planner
from dccf.planning.subscription import ENH_DATA_MGMT, ConsumerSubscription, SubscriptionState
from dccf.settings import DccfSettings
from dccf.sources.discovery import SourceDiscovery
from dccf.subscriptions.profiles import CollectionProfiles
from sbi_common.events.kinds import NWDAF
from sbi_common.protocol.problems import Problem, invalid
from sbi_common.security.consent import not_granted
from sbi_common.security.purposes import PURPOSES
from sbi_common.service import Service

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


class SubscriptionAdmission:
    def __init__(
        self,
        service: Service[DccfSettings],
        demands: Planner,
        finder: SourceDiscovery,
        profiles: CollectionProfiles,
        permission: ConsentFilter,
        past: HistoricalDelivery,
    ) -> None:
        self._service = service
        self._demands = demands
        self._finder = finder
        self._profiles = profiles
        self._permission = permission
        self._past = past

    async def admit(
        self, asked: ConsumerSubscription, old: ConsumerSubscription | None
    ) -> ConsumerSubscription:
        """The demand with its notes, or a Problem that says why not."""
        _check_attributes(asked)
        _check_muting(asked)
        await self._check_callbacks(asked)
        demand = replace(asked, notes=self._timing(asked, old))
        demand = replace(demand, notes=await self._means(demand, old))
        demand = await self._beside_trigger(demand)
        if demand.notes.live:
            await self._check_sources(demand)
        if await self._permission.withheld(demand):
            raise not_granted()
        if not demand.notes.live and not await self._past.exists(demand):
            raise cannot_serve("the ADRF holds nothing of this for the time period")
        return demand

    async def _check_callbacks(self, demand: ConsumerSubscription) -> None:
        check, name = self._service.client.check_callback, f"{demand.prefix}NotifUri"
        await check(demand.body[name], f"/{name}")
        for index, endpoint in enumerate(demand.body.get("notifEndpoints", ())):
            await check(endpoint["notifUri"], f"/notifEndpoints/{index}/notifUri")

    def _timing(
        self, demand: ConsumerSubscription, old: ConsumerSubscription | None
    ) -> SubscriptionState:
        now, window, expires = self._service.clock.now(), demand.window, demand.reporting.expiry
        if expires is not None and window:
            raise invalid("/timePeriod", f"cannot go with an expiry in {demand.prefix}Sub")
        if expires is not None and expires <= now:
            raise invalid(f"/{demand.prefix}Sub", "has already expired")
        if window and window.length <= 0:
            raise invalid("/timePeriod", "should stop after it starts")
        live = not window or window.stop > now
        # A window that has begun since it was first asked for has been served live.
        served = old and old.window and window and old.window.start == window.start
        past = old.notes.past if old and served else bool(window and window.start < now - _SKEW)
        if window and live:
            expires = window.stop + _LATE
        elif demand.reporting.one_time and live:
            expires = expires or now + _ONE_TIME
        updates = old.notes.updates + 1 if old else 0
        return SubscriptionState(updates, live, past or not live, expires=expires)

    async def _means(
        self, demand: ConsumerSubscription, old: ConsumerSubscription | None
    ) -> SubscriptionState:
        notes, body = demand.notes, demand.body
        if "storeHandl" in body and not demand.stores:
            raise invalid("/storeHandl", "needs storeInd or an ADRF, and data that is yet to come")
        if body.get("storeInd") and not notes.live:
            raise invalid("/storeInd", "cannot go with a time period that is over")
        matter = notes.past or demand.kind is NWDAF
        registered = await self._profiles.covering(demand.interest) if matter else []
        adrf = None
        if notes.past or demand.stores:
            id, set_id = body.get("adrfId"), body.get("ardfSetId")
            holders = [p for p in registered if "adrfId" in p or "adrfSetId" in p]
            if holders and notes.past and not (id or set_id):
                id, set_id = holders[0].get("adrfId"), holders[0].get("adrfSetId")
            if not (adrf := await self._finder.adrf(id, set_id)):
                raise cannot_serve("no such ADRF is known")
        # An MFAF cannot join the past to the present, nor give back what it holds.
        timed = demand.formatting.clubs and demand.formatting.depends_on is None
        holds = demand.reporting.muted or (timed and demand.prefix == "data")
        relayed = bool(adrf) or (demand.has(ENH_DATA_MGMT) and holds)
        preferred = next((p["nwdafId"].lower() for p in registered if "nwdafId" in p), None)
        relayed = relayed or bool(old and old.notes.relayed)
        return replace(notes, relayed=relayed, adrf=adrf, preferred=preferred)

    async def _beside_trigger(self, demand: ConsumerSubscription) -> ConsumerSubscription:
        """Its events have to wait where those that it depends on pass."""
        if (id := demand.formatting.depends_on) is None:
            return demand
        at = "/formatInstruct/reportingOptions/depEventSubId"
        other = (await self._demands.current()).get(id)
        if other is None:
            raise invalid(at, "is not a subscription at this DCCF")
        if self._demands.is_ours(other):
            return replace(demand, notes=replace(demand.notes, relayed=True))
        if self._demands.is_ours(demand):
            raise cannot_serve("its events pass the DCCF, and those it depends on only the MFAF")
        return demand

    async def _check_sources(self, demand: ConsumerSubscription) -> None:
        """A source that may yet appear is waited for. One that is named has to be known."""
        ways, directory = self._demands.ways, self._demands.directory
        named = "targetNfId" in demand.body or "targetNfSetId" in demand.body
        for part in demand.parts.values():
            if ways.subscribes(part.kind):
                if named:
                    await directory.refresh([part.kind], at_once=True)
                    if not any(sources_for(demand, part, await directory.known(), ways)):
                        raise cannot_serve(f"no such {demand.kind.nf_type} is known")
            elif named or not part.evident:
                raise cannot_serve(
                    "this is polled, so no target NF, group, area, threshold or sampling can apply"
                )
            elif demand.reporting.one_time and not demand.reporting.immediate:
                raise cannot_serve("this core is polled, so a one-time report must be immediate")


def _check_attributes(demand: ConsumerSubscription) -> None:
    body = demand.body
    for one, other in (("targetNfId", "targetNfSetId"), ("adrfId", "ardfSetId")):
        if one in body and other in body:
            raise invalid(f"/{other}", f"cannot go with {one}")
    if body.get("storeHandl", {}).get("lifetime", 1) <= 0:
        raise invalid("/storeHandl/lifetime", "should be above 0")
    for index, purpose in enumerate(body.get("dataCollectPurposes", ())):
        if purpose not in PURPOSES:
            raise invalid(f"/dataCollectPurposes/{index}", f"should be {' or '.join(PURPOSES)}")
    types = demand.interest.types
    for index, each in enumerate(demand.processing):
        if each.kind is not demand.kind or (types is not None and each.type not in types):
            raise invalid(
                "/procInstructs", f"item {index} is for an event that is not subscribed to"
            )


def _check_muting(demand: ConsumerSubscription) -> None:
    instructions = demand.reporting.instructions or {}
    known = all(instructions.get(name, values[0]) in values for name, values in _MUTING.items())
    if not known or demand.reporting.flag not in _FLAGS:
        raise Problem(403, "MUTING_INSTR_NOT_ACCEPTED", "a flag or an instruction is unknown")
