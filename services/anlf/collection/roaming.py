"""Inputs about roaming UEs, from the partner that has them (TS 23.288 6.2.10, 6.2.11).

That is a visitor's home network, or the network that our own subscriber is visiting. Only UEs that
a subscription or a recent request names by SUPI are asked about.
"""

from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass

from cachetools import LRUCache

from anlf.collection.callback_context import CallbackContext, CallbackContexts
from anlf.collection.following import SubscribedQueries
from anlf.collection.scopes import for_ues
from anlf.ingest.intake import Intake
from anlf.roaming.policy import Partner, RoamingPolicy, no_agreement, plmn_of
from anlf.settings import AnlfSettings
from anlf.storage.demands import demanded, extend_demands
from nwdaf_analytics.query import Query
from nwdaf_analytics.registry import INPUTS
from sbi_common.clients.nwdaf import ROAMING_DATA
from sbi_common.clients.remote import DesiredSubscription, Grant, RemoteSubscription
from sbi_common.clients.udm import AMF_REGISTRATION
from sbi_common.events.event import unpack_data
from sbi_common.events.interest import Interest
from sbi_common.http.client import Client
from sbi_common.http.messages import Request, Response, no_content
from sbi_common.http.router import Router
from sbi_common.protocol.codec import Json, validate
from sbi_common.protocol.extension import VENDOR
from sbi_common.protocol.problems import Problem
from sbi_common.runtime.clock import Clock
from sbi_common.runtime.database import Database
from sbi_common.runtime.signals import Signals
from sbi_common.security.consent import ANALYTICS, Consent
from sbi_common.subscriptions.reconciler import Reconciler
from sbi_common.wire.nnwdaf_datamanagement import NnwdafDataManagementNotif
from sbi_common.wire.ts29571_commondata import PlmnId

_CALLBACK = "/callbacks/roaming-data"
# A request's needs are rows of `demands`, named by this, the input and the SUPI.
_PREFIX = "roaming "
# How long the UDM's word on where a subscriber is holds.
_STAY = 60


@dataclass
class RoamingCollector:
    settings: AnlfSettings
    api_root: str
    policy: RoamingPolicy
    contexts: CallbackContexts
    subscribed: SubscribedQueries
    reconciler: Reconciler
    consent: Consent
    intake: Intake
    client: Client
    database: Database
    clock: Clock
    signals: Signals

    def __post_init__(self) -> None:
        partners = self.policy.partners.values()
        self._sources = [p for p in partners if p.agreement.nwdaf and p.agreement.data]
        # By SUPI: when the UDM was asked, and the PLMN that it named.
        self._visited = LRUCache[str, tuple[float, str | None]](10_000)

    def add_routes(self, router: Router) -> None:
        router.add("POST", _CALLBACK + "/{token}", self._notified)

    async def demand(self, query: Query) -> None:
        """Have a request's roaming UEs collected about for a while."""
        if names := {f"{_PREFIX}{input} {supi}" for input, supi in self._needs(query)}:
            await extend_demands(self.database, names, self.clock.now() + self.settings.linger)
            self.signals.send("roaming demand")

    def _needs(self, query: Query) -> Iterator[tuple[str, str]]:
        """The inputs' names, each with a UE that some agreement covers."""
        for supi in query.target.get("supis", ())[: self.settings.roaming.most_ues]:
            if any(partner.covers(supi) for partner in self._sources):
                yield from ((input.name, supi) for input in query.analytic.inputs_for(query))

    async def _needed(self) -> dict[str, set[str]]:
        """By SUPI, the inputs: the subscriptions' first, then the latest requests'."""
        needed: dict[str, set[str]] = {}
        for query in await self.subscribed():
            for input, supi in self._needs(query):
                needed.setdefault(supi, set()).add(input)
        for name in await demanded(self.database, _PREFIX, self.clock.now()):
            input, supi = name.split(" ", 1)
            needed.setdefault(supi, set()).update({input} & INPUTS.keys())
        return needed

    async def desired(self) -> Mapping[str, DesiredSubscription]:
        desired: dict[str, DesiredSubscription] = {}
        room = self.settings.roaming.most_ues
        for supi, inputs in (await self._needed()).items():
            if room and (partner := await self._partner_for(supi)):
                room -= 1
                data_subs = [sub for name in inputs for sub in for_ues(INPUTS[name], [supi])]
                for data_sub in filter(partner.offers, data_subs):
                    key = f"{partner.plmn} {Interest.of_data(data_sub).key}"
                    desired[key] = self._subscription(partner, supi, data_sub)
        return desired

    def _subscription(self, partner: Partner, supi: str, data_sub: Json) -> DesiredSubscription:
        context = CallbackContext(url="", correlation="", partner=partner.plmn, ues=[supi])
        sealed = self.contexts.seal(context, _CALLBACK)
        body = {
            "notificationUri": f"{self.api_root}{_CALLBACK}/{sealed}",
            "notifCorrId": Interest.of_data(data_sub).key,
            "plmnId": self.policy.plmn_id,
            "dataSub": partner.asking(data_sub),
        }
        url = ROAMING_DATA.url(partner.agreement.nwdaf or "")
        return DesiredSubscription(url, body, notes={"ticket": sealed})

    async def _partner_for(self, supi: str) -> Partner | None:
        partner = self.policy.home_of(supi)
        # An unknown consent is not a consent, and must not stop the visitors' data either.
        with suppress(Problem):
            if partner is None and await self.consent.granted([supi], [ANALYTICS]):
                partner = self.policy.partners.get(await self._whereabouts(supi) or "")
        return partner if partner in self._sources and partner.covers(supi) else None

    async def _whereabouts(self, supi: str) -> str | None:
        """The PLMN of our subscriber's AMF. While the UDM is down, the last one known."""
        now = self.clock.now()
        asked, plmn = self._visited.get(supi, (0, None))
        if now - asked >= _STAY:
            with suppress(Problem):
                plmn = await self._ask_udm(supi)
            self._visited[supi] = now, plmn
        return plmn

    async def _ask_udm(self, supi: str) -> str | None:
        for root in await self.consent.udm.roots():
            url = AMF_REGISTRATION.url(root, supi=supi)
            if (reply := await self.client.get(url)).status != 404:
                guami = validate(Json, reply.json(Json).get("guami"))
                return plmn_of(validate(PlmnId, guami.get("plmnId")))
        return None

    async def _notified(self, request: Request) -> Response:
        context = self.contexts.open(request.params["token"], _CALLBACK)
        await self._take(context, request.parsed())
        return no_content()

    async def granted(self, subscription: RemoteSubscription, grant: Grant) -> None:
        if isinstance(grant.reply, dict) and "immReport" in grant.reply:
            context = self.contexts.open(subscription.wanted.notes["ticket"], _CALLBACK)
            await self._take(context, grant.reply["immReport"])

    async def _take(self, context: CallbackContext, notification: object) -> None:
        if not (partner := self.policy.partners.get(context.partner or "")):
            raise no_agreement("this data any longer")
        if not (data := validate(NnwdafDataManagementNotif, notification).get("dataNotification")):
            return
        # A partner has no say in which of our NFs an event is said to be from.
        bare = {name: value for name, value in data.items() if name != VENDOR}
        entered = map(partner.entering_event, unpack_data(bare, self.clock.now()))
        if events := [event for event in entered if event and event.supis == set(context.ues)]:
            await self.intake.take(events)

    async def status(self) -> list[Json]:
        granted = [s.key for s in await self.reconciler.subscriptions() if s.grant]
        failures = self.reconciler.failures.items()
        failing = {key.partition(" ")[0]: failure.problem.detail for key, failure in failures}
        return [
            {
                "plmn": partner.plmn,
                "subscriptions": sum(key.startswith(f"{partner.plmn} ") for key in granted),
                "error": failing.get(partner.plmn),
            }
            for partner in self._sources
        ]
