"""The source's side: handing subscriptions to another NWDAF (TS 23.288 6.1B.2.2, 6.1B.2.3).

A subscription is served here until the target has said that it serves it. So a target that is slow
or fails costs the consumer nothing, and at worst both send one report.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from prometheus_client import CollectorRegistry, Counter
from sqlalchemy import Boolean, Column, Table, Text, delete, select

from anlf.accuracy.store import abandon_outputs
from anlf.discovery.neighbours import Neighbour, Neighbours
from anlf.reporting.reporter import EventsSubscription, Reporter, message_of
from anlf.settings import AnlfSettings
from anlf.storage.tables import metadata
from anlf.transfer.transfer_info import context_id, remainder
from sbi_common.clients.nwdaf import TRANSFERS, NwdafClient
from sbi_common.clients.remote import DesiredSubscription
from sbi_common.delivery import backlog
from sbi_common.delivery.outbox import Outbox
from sbi_common.http.client import Client, Unreachable
from sbi_common.http.targets import bare_root
from sbi_common.protocol.codec import Json
from sbi_common.protocol.problems import Problem, Unavailable
from sbi_common.protocol.times import format_time
from sbi_common.runtime.clock import Clock
from sbi_common.runtime.database import Database, upsert
from sbi_common.runtime.logs import log
from sbi_common.runtime.signals import Signals
from sbi_common.subscriptions import reconciler
from sbi_common.subscriptions.reconciler import Reconciler

UNSERVED = "no other NWDAF is known to serve it"
# In place of a consumer that never said who it is, since a transfer must name one.
_NOBODY = "00000000-0000-0000-0000-000000000000"

# The subscriptions that a target should be prepared for.
table = Table(
    "departures",
    metadata,
    Column("subscription", Text, primary_key=True),
    Column("target", Text, nullable=False),
    # By a prediction, which may also call it off; else by the operator.
    Column("foreseen", Boolean, nullable=False),
)


@dataclass
class OutgoingTransfers:
    reporter: Reporter
    neighbours: Neighbours
    preparations: Reconciler
    database: Database
    client: Client
    outbox: Outbox
    signals: Signals
    settings: AnlfSettings
    clock: Clock
    api_root: str
    metrics: CollectorRegistry

    def __post_init__(self) -> None:
        self._store = self.reporter.subscriptions
        self._outcomes = Counter(
            "nwdaf_anlf_departures",
            "Attempts to hand a subscription to another NWDAF.",
            ["outcome"],
            registry=self.metrics,
        )

    async def movable(self) -> list[EventsSubscription]:
        """Not those of our own services, which stay and go with us."""
        ours = {bare_root(root) for _, root in self.settings.peers if root}
        ours.add(bare_root(self.api_root))
        current = (await self._store.current()).values()
        return [s for s in current if bare_root(s.body["notificationURI"]) not in ours]

    async def hand_over(self, id: str, targets: Sequence[Neighbour]) -> Neighbour | None:
        """The first that takes it, a prepared one being asked first. None if it has ended."""
        prepared = await self._prepared(id)
        failure: Problem = Unavailable(UNSERVED, "NF_DISCOVERY_FAILURE")
        async with self.database.exclusive(f"departure {id}", wait=True):
            for target in sorted(targets, key=lambda n: TRANSFERS.url(n.api_root) not in prepared):
                location = prepared.get(TRANSFERS.url(target.api_root))
                try:
                    return target if await self._offer(id, target, location) else None
                except Problem as problem:
                    failure = problem
                    self._outcomes.labels("failed").inc()
                    log.warning("a transfer failed", nfInstanceId=target.id, reason=problem.cause)
                    if isinstance(problem, Unreachable) and not problem.unsent:
                        break  # It may have taken it, and two must not.
        raise failure

    async def plan(self, targets: Mapping[str, Neighbour], foreseen: bool) -> None:
        """Have these prepared, by subscription. What is no longer foreseen is cancelled."""
        earlier = await self.database.execute(select(table)) if foreseen else ()
        rows = {row.subscription: row for row in earlier}
        gone = [id for id, row in rows.items() if row.foreseen and id not in targets]
        # A prediction does not overrule the operator.
        new = {
            id: target
            for id, target in targets.items()
            if id not in rows or (rows[id].foreseen and rows[id].target != target.id)
        }
        for id, target in new.items():
            planned = upsert(table, subscription=id, target=target.id, foreseen=foreseen)
            # It may have ended meanwhile.
            async with self.database.begin() as connection:
                if await self._store.find(connection, id):
                    await connection.execute(planned)
        if new or gone:
            await self.cancel(gone)

    async def cancel(self, ids: Sequence[str]) -> int:
        """Call off their preparations, and have the targets match what is left."""
        async with self.database.connect() as connection:
            gone = await connection.execute(delete(table).where(table.c.subscription.in_(ids)))
        await self.reconcile()
        return gone.rowcount

    async def reconcile(self) -> float | None:
        return await self.preparations.reconcile(self._desired)

    def refusal(self, id: str) -> Problem | None:
        """Why its target is not prepared, if this replica's last try failed."""
        failure = self.preparations.failures.get(id)
        return failure.problem if failure else None

    async def terminate(self, id: str, cause: str) -> None:
        """Tell the consumer to look for another NWDAF itself."""
        now = format_time(self.clock.now())
        async with self.database.begin() as connection:
            subscription = await self._store.get(connection, id)
            plan = self.reporter.plan_of(subscription)
            events = [{"event": event.name, "timeStampGen": now} for event in plan]
            await self._store.finish(connection, id)
            notice = message_of(subscription, eventNotifications=events, termCause=cause)
            await self.outbox.enqueue(connection, [notice])

    async def _prepared(self, id: str) -> dict[str, str]:
        """The subscription's preparations, by the collection that each is in."""
        selected = select(reconciler.table).filter_by(reconciler=self.preparations.name, key=id)
        rows = await self.database.execute(selected)
        return {row.wanted["url"]: row.location for row in rows if row.location}

    async def _offer(self, id: str, target: Neighbour, preparation: str | None) -> bool:
        began = self.clock.now()
        try:
            subscription = await self._store.read(id)
        except Problem:
            return False
        if not (body := self._transfer(subscription, "TRANSFER")):
            return False
        nwdaf = NwdafClient(self.client, target.api_root, self.settings.transfer.patience)
        await nwdaf.transfer(body, preparation)
        await self._finish(id, began)
        self._outcomes.labels("moved").inc()
        log.info("a subscription has moved", subscription=id, nfInstanceId=target.id)
        return True

    async def _finish(self, id: str, began: float) -> None:
        """Its backlog is still delivered, and so are muted reports that the target did not get."""
        async with self.database.begin() as connection:
            if subscription := await self._store.find(connection, id):
                time, count = subscription.state.get("collected", (0, 0))
                await backlog.take_held(connection, id, count if time >= began else 0)
                await abandon_outputs(connection, self.reporter.queries_of(subscription))
                await self._store.finish(connection, id)
        self.signals.send("departures")

    async def _desired(self) -> dict[str, DesiredSubscription]:
        if not (rows := (await self.database.execute(select(table))).all()):
            return {}
        current, desired = await self._store.current(), {}
        roots = {neighbour.id: neighbour.api_root for neighbour in await self.neighbours.all()}
        for row in rows:
            id, target = row.subscription, row.target
            known = id in current and target in roots
            if known and (body := self._transfer(current[id], "PREPARE")):
                desired[id] = DesiredSubscription(TRANSFERS.url(roots[target]), body)
        return desired

    def _transfer(self, subscription: EventsSubscription, type: str) -> Json | None:
        """An AnalyticsSubscriptionsTransfer; None if nothing is left of the subscription."""
        plan = self.reporter.plan_of(subscription)
        body = remainder(subscription, plan, self.clock.now()).body
        consumer = subscription.owner or body.get("consNfInfo", {}).get("nfId", _NOBODY)
        info: Json = {"transReqType": type, "consumerId": consumer, "nwdafEvSub": body}
        info["contextId"] = context_id(subscription.id, plan)
        return {"subsTransInfos": [info]} if body["eventSubscriptions"] else None
