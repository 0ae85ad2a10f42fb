"""Inputs about roaming UEs, from the partner that has them (TS 23.288 6.2.10, 6.2.11).

That is a visitor's home network, or the network that our own subscriber is visiting. Only UEs that
a subscription or a recent request names by SUPI are asked about.
"""

from collections.abc import Iterator, Mapping
from contextlib import suppress
from functools import partial

from cachetools import LRUCache
from sqlalchemy import delete, select

from anlf.collection.callback_context import CallbackContext, CallbackContexts
from anlf.exposure.analytics_inputs import for_ues
from anlf.ingest.intake import Intake
from anlf.reporting.reporter import Reporter
from anlf.roaming.policy import Partner, RoamingPolicy, no_agreement, plmn_of
from anlf.settings import AnlfSettings
from anlf.storage.tables import demands, extend_demands
from nwdaf_analytics.query import Query
from nwdaf_analytics.registry import INPUTS
from sbi_common.clients.nwdaf import ROAMING_DATA, RoamingSubscriptionClient
from sbi_common.clients.remote import (
    DesiredSubscription,
    Grant,
    RemoteSubscription,
)
from sbi_common.clients.udm import AMF_REGISTRATION
from sbi_common.events.event import unpack_data
from sbi_common.events.interest import Interest
from sbi_common.http.messages import Request, Response, no_content
from sbi_common.protocol.codec import Json, validate
from sbi_common.protocol.extension import VENDOR
from sbi_common.protocol.problems import Problem
from sbi_common.security.consent import ANALYTICS, SIGNAL, Consent
from sbi_common.service import Service
from sbi_common.subscriptions.reconciler import Reconciler
from sbi_common.wire.nnwdaf_datamanagement import NnwdafDataManagementNotif
from sbi_common.wire.ts29571_commondata import PlmnId

_CALLBACK = "/callbacks/roaming-data"
# A request's needs are rows of `demands`, named by this, the input and the SUPI.
_PREFIX = "roaming "
# How long the UDM's word on where a subscriber is holds.
_STAY = 60


class RoamingCollector:
    def __init__(
        self,
        service: Service[AnlfSettings],
        policy: RoamingPolicy,
        tickets: CallbackContexts,
        consent: Consent,
        intake: Intake,
        reporter: Reporter,
    ) -> None:
        self._service = service
        self._policy = policy
        self._tickets = tickets
        self._consent = consent
        self._intake = intake
        self._reporter = reporter
        self._sources = [
            each
            for each in policy.partners.values()
            if each.agreement.nwdaf and each.agreement.data
        ]
        # By SUPI: when the UDM was asked, and the PLMN that it named.
        self._visited = LRUCache[str, tuple[float, str | None]](10_000)
        remote = RoamingSubscriptionClient(service.client, service.clock, refresh=60)
        self._reconciler = Reconciler("roaming data", service.database, remote)
        service.router.add("POST", _CALLBACK + "/{token}", self._notified)
        if policy.plmn:
            wake = service.signals.watch("analytics", "roaming demand", SIGNAL)
            rest = reporter.subscriptions.rest
            reconcile = partial(self._reconciler.reconcile, self._wanted, self._granted, rest)
            service.tasks.every("roaming data", 10, reconcile, wake)
            service.add_status("roaming data", self._status)

    async def demand(self, query: Query) -> None:
        """Have a request's roaming UEs collected about for a while."""
        if not (names := sorted({f"{_PREFIX}{i} {supi}" for i, supi in self._needs(query)})):
            return
        until = self._service.clock.now() + self._service.settings.linger
        await extend_demands(self._service.database, names, until)
        self._service.signals.send("roaming demand")

    def _needs(self, query: Query) -> Iterator[tuple[str, str]]:
        """The inputs' names, each with a UE that some agreement covers."""
        for supi in query.target.get("supis", ())[: self._service.settings.roaming.most_ues]:
            if any(partner.covers(supi) for partner in self._sources):
                yield from ((input.name, supi) for input in query.analytic.inputs_for(query))

    async def _needed(self) -> dict[str, set[str]]:
        """By SUPI, the inputs: the subscriptions' first, then the latest requests'."""
        needed: dict[str, set[str]] = {}
        for subscription in list((await self._reporter.subscriptions.current()).values()):
            for order in self._reporter.plan_of(subscription):
                for input, supi in self._needs(order.query):
                    needed.setdefault(supi, set()).add(input)
        own, now = demands.c.input.startswith(_PREFIX), self._service.clock.now()
        async with self._service.database.connect() as connection:
            await connection.execute(delete(demands).where(own, demands.c.until <= now))
            latest = select(demands.c.input).where(own).order_by(demands.c.until.desc())
            for name in await connection.scalars(latest):
                _, input, supi = name.split(" ", 2)
                needed.setdefault(supi, set()).update({input} & INPUTS.keys())
        return needed

    async def _wanted(self) -> Mapping[str, DesiredSubscription]:
        wanted: dict[str, DesiredSubscription] = {}
        room = self._service.settings.roaming.most_ues
        for supi, inputs in (await self._needed()).items():
            if room and (partner := await self._partner_for(supi)):
                room -= 1
                data_subs = [each for name in inputs for each in for_ues(INPUTS[name], [supi])]
                for data_sub in filter(partner.offers, data_subs):
                    key = f"{partner.plmn} {Interest.of_data(data_sub).key}"
                    wanted[key] = self._subscription(partner, supi, data_sub)
        return wanted

    def _subscription(self, partner: Partner, supi: str, data_sub: Json) -> DesiredSubscription:
        ticket = CallbackContext(url="", correlation="", partner=partner.plmn, ues=[supi])
        sealed = self._tickets.seal(ticket, _CALLBACK)
        body = {
            "notificationUri": f"{self._service.api_root}{_CALLBACK}/{sealed}",
            "notifCorrId": Interest.of_data(data_sub).key,
            "plmnId": self._policy.plmn_id,
            "dataSub": partner.asking(data_sub),
        }
        return DesiredSubscription(
            ROAMING_DATA.url(partner.agreement.nwdaf or ""), body, notes={"ticket": sealed}
        )

    async def _partner_for(self, supi: str) -> Partner | None:
        partner = self._policy.home_of(supi)
        # An unknown consent is not a consent, and must not stop the visitors' data either.
        with suppress(Problem):
            if partner is None and await self._consent.granted([supi], [ANALYTICS]):
                partner = self._policy.partners.get(await self._whereabouts(supi) or "")
        return partner if partner in self._sources and partner.covers(supi) else None

    async def _whereabouts(self, supi: str) -> str | None:
        """The PLMN of our subscriber's AMF. While the UDM is down, the last one known."""
        now = self._service.clock.now()
        asked, plmn = self._visited.get(supi, (0, None))
        if now - asked >= _STAY:
            with suppress(Problem):
                plmn = await self._ask_udm(supi)
            self._visited[supi] = now, plmn
        return plmn

    async def _ask_udm(self, supi: str) -> str | None:
        for root in await self._consent.udm.roots():
            url = AMF_REGISTRATION.url(root, supi=supi)
            if (reply := await self._service.client.get(url)).status != 404:
                guami = validate(Json, reply.json(Json).get("guami"))
                return plmn_of(validate(PlmnId, guami.get("plmnId")))
        return None

    async def _notified(self, request: Request) -> Response:
        ticket = self._tickets.open(request.params["token"], _CALLBACK)
        await self._take(ticket, request.parsed())
        return no_content()

    async def _granted(self, held: RemoteSubscription, grant: Grant) -> None:
        if isinstance(grant.reply, dict) and "immReport" in grant.reply:
            ticket = self._tickets.open(held.wanted.notes["ticket"], _CALLBACK)
            await self._take(ticket, grant.reply["immReport"])

    async def _take(self, ticket: CallbackContext, notification: object) -> None:
        if not (partner := self._policy.partners.get(ticket.partner or "")):
            raise no_agreement("this data any longer")
        if not (data := validate(NnwdafDataManagementNotif, notification).get("dataNotification")):
            return
        # A partner has no say in which of our NFs an event is said to be from.
        bare = {name: value for name, value in data.items() if name != VENDOR}
        entered = map(partner.entering_event, unpack_data(bare, self._service.clock.now()))
        if events := [event for event in entered if event and event.supis == set(ticket.ues)]:
            await self._intake.take(events)

    async def _status(self) -> list[Json]:
        held = [each.key for each in await self._reconciler.subscriptions() if each.grant]
        failing = {
            k.partition(" ")[0]: f.problem.detail for k, f in self._reconciler.failures.items()
        }
        return [
            {
                "plmn": partner.plmn,
                "subscriptions": sum(key.startswith(f"{partner.plmn} ") for key in held),
                "error": failing.get(partner.plmn),
            }
            for partner in self._sources
        ]
