"""The source's side: handing subscriptions to another NWDAF (TS 23.288 6.1B.2.2, 6.1B.2.3).

A subscription is served here until the target has said that it serves it. So a target that is slow
or fails costs the consumer nothing, and at worst both send one report.
"""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from functools import partial

from prometheus_client import Counter
from sqlalchemy import Boolean, Column, Table, Text, delete, select
from sqlalchemy.dialects.postgresql import insert

from anlf.discovery.neighbours import Neighbour, Neighbours
from anlf.reporting.reporter import EventsSubscription, Reporter, message_of
from anlf.settings import AnlfSettings
from anlf.storage.tables import metadata
from anlf.transfer import predictions
from anlf.transfer.transfer_info import transfer_of
from sbi_common.clients.nwdaf import TRANSFERS, NwdafClient
from sbi_common.clients.remote import DesiredSubscription, SubscriptionClient
from sbi_common.delivery import backlog
from sbi_common.http.client import Unreachable
from sbi_common.http.targets import bare_root
from sbi_common.protocol.codec import Json
from sbi_common.protocol.problems import Problem, Unavailable
from sbi_common.protocol.times import format_time
from sbi_common.runtime.logs import log
from sbi_common.service import Service
from sbi_common.subscriptions import reconciler
from sbi_common.subscriptions.reconciler import Reconciler

# The subscriptions that a target should be prepared for.
table = Table(
    "departures",
    metadata,
    Column("subscription", Text, primary_key=True),
    Column("target", Text, nullable=False),
    # By a prediction, which may also call it off; else by the operator.
    Column("foreseen", Boolean, nullable=False),
)


class OutgoingTransfers:
    def __init__(self, service: Service[AnlfSettings], reporter: Reporter) -> None:
        self._service = service
        self._reporter = reporter
        self._store = reporter.subscriptions
        self._neighbours = Neighbours(service)
        remote = SubscriptionClient(service.client, service.clock, refresh=60)
        self._preparations = Reconciler("departures", service.database, remote)
        self._outcomes = Counter(
            "nwdaf_anlf_departures",
            "Attempts to hand a subscription to another NWDAF.",
            ["outcome"],
            registry=service.metrics,
        )
        if service.settings.neighbours or service.nrf:
            reconcile = partial(self._preparations.reconcile, self._wanted)
            service.tasks.every("departures", 10, reconcile, service.signals.watch("departures"))

    async def movable(self) -> list[EventsSubscription]:
        """Not those of our own services, which stay and go with us."""
        roots = [
            self._service.api_root,
            *(root for _, root in self._service.settings.peers if root),
        ]
        own = set(map(bare_root, roots))
        current = (await self._store.current()).values()
        return [each for each in current if bare_root(each.body["notificationURI"]) not in own]

    async def hand_over(self, id: str, targets: Sequence[Neighbour]) -> Neighbour | None:
        """The first that takes it, a prepared one being asked first. None if it has ended."""
        prepared = await self._prepared(id)
        failure: Problem = Unavailable(
            "no other NWDAF is known to serve it", "NF_DISCOVERY_FAILURE"
        )
        async with self._service.database.exclusive(f"departure {id}", wait=True):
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
        async with self._service.database.connect() as connection:
            rows = {row.subscription: row for row in await connection.execute(select(table))}
        gone = [id for id, row in rows.items() if foreseen and row.foreseen and id not in targets]
        new = {
            id: target
            for id, target in targets.items()
            if not (
                foreseen and id in rows and (rows[id].target == target.id or not rows[id].foreseen)
            )
        }
        for id, target in new.items():
            values = {"target": target.id, "foreseen": foreseen}
            added = insert(table).values(subscription=id, **values)
            # It may have ended meanwhile.
            with suppress(Problem):
                async with self._service.database.begin() as connection:
                    await self._store.get(connection, id)
                    await connection.execute(
                        added.on_conflict_do_update(index_elements=["subscription"], set_=values)
                    )
        if new or gone:
            await self.cancel(gone)

    async def cancel(self, ids: Sequence[str]) -> int:
        """Call off their preparations, and have the targets match what is left."""
        async with self._service.database.connect() as connection:
            gone = await connection.execute(delete(table).where(table.c.subscription.in_(ids)))
        await self._preparations.reconcile(self._wanted)
        return gone.rowcount

    def refusal(self, id: str) -> Problem | None:
        """Why its target is not prepared, if this replica's last try failed."""
        failure = self._preparations.failures.get(id)
        return failure.problem if failure else None

    async def terminate(self, id: str, cause: str) -> None:
        """Tell the consumer to look for another NWDAF itself."""
        now = format_time(self._service.clock.now())
        async with self._service.database.begin() as connection:
            subscription = await self._store.get(connection, id)
            plan = self._reporter.plan_of(subscription)
            events = [{"event": order.event, "timeStampGen": now} for order in plan]
            await self._store.finish(connection, id)
            notice = message_of(subscription, eventNotifications=events, termCause=cause)
            await self._service.outbox.enqueue(connection, [notice])

    async def _prepared(self, id: str) -> dict[str, str]:
        """The subscription's preparations, by the collection that each is in."""
        own = select(reconciler.table).filter_by(reconciler=self._preparations.name, key=id)
        async with self._service.database.connect() as connection:
            return {
                r.wanted["url"]: r.location for r in await connection.execute(own) if r.location
            }

    async def _offer(self, id: str, target: Neighbour, preparation: str | None) -> bool:
        service, began = self._service, self._service.clock.now()
        try:
            subscription = await self._store.read(id)
        except Problem:
            return False
        if not (body := self._transfer(subscription, "TRANSFER")):
            return False
        nwdaf = NwdafClient(service.client, target.api_root, service.settings.transfer.patience)
        await nwdaf.transfer(body, preparation)
        await self._let_go(id, began)
        self._outcomes.labels("moved").inc()
        log.info("a subscription has moved", subscription=id, nfInstanceId=target.id)
        return True

    async def _let_go(self, id: str, began: float) -> None:
        """Its backlog is still delivered, and so are muted reports that the target did not get."""
        with suppress(Problem):
            async with self._service.database.begin() as connection:
                subscription = await self._store.get(connection, id)
                time, count = subscription.state.get("collected", (0, 0))
                await backlog.take_held(connection, id, count if time >= began else 0)
                queries = (order.query for order in self._reporter.plan_of(subscription))
                await predictions.abandon(connection, queries)
                await self._store.finish(connection, id)
        self._service.signals.send("departures")

    async def _wanted(self) -> dict[str, DesiredSubscription]:
        async with self._service.database.connect() as connection:
            rows = (await connection.execute(select(table))).all()
        if not rows:
            return {}
        current, wanted = await self._store.current(), {}
        roots = {each.id: each.api_root for each in await self._neighbours.all()}
        for id, target, _ in rows:
            if (
                id in current
                and target in roots
                and (body := self._transfer(current[id], "PREPARE"))
            ):
                wanted[id] = DesiredSubscription(TRANSFERS.url(roots[target]), body)
        return wanted

    def _transfer(self, subscription: EventsSubscription, type: str) -> Json | None:
        """None if nothing is left of it."""
        plan, now = self._reporter.plan_of(subscription), self._service.clock.now()
        body = transfer_of(subscription, plan, now, type)
        return body if body["subsTransInfos"][0]["nwdafEvSub"]["eventSubscriptions"] else None
