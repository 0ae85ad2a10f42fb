"""What every service is made of, and the order in which that starts and stops."""

import asyncio
import gc
import signal
from collections.abc import AsyncIterator, Awaitable, Callable
from contextlib import AsyncExitStack, asynccontextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Generic, TypeVar
from uuid import uuid4

import uvloop
from aiohttp import web
from prometheus_client import CollectorRegistry, ProcessCollector
from redis.asyncio import Redis
from redis.exceptions import RedisError
from sqlalchemy import select

from sbi_common import migrations
from sbi_common.clients.history import History, HistoryInbox
from sbi_common.clients.nrf import Nrf
from sbi_common.clients.peers import Peers
from sbi_common.clients.udm import UdmClient
from sbi_common.delivery.outbox import Outbox
from sbi_common.http.client import Client
from sbi_common.http.openapi import describe
from sbi_common.http.router import Router
from sbi_common.http.server import Server
from sbi_common.http.tokens import Tokens
from sbi_common.protocol.codec import Json
from sbi_common.registration.registrar import Registrar
from sbi_common.runtime import logs
from sbi_common.runtime.capture import Capture
from sbi_common.runtime.clock import Clock
from sbi_common.runtime.database import Database
from sbi_common.runtime.identity import remembered
from sbi_common.runtime.logs import log
from sbi_common.runtime.operations import Operations, Probe, json_response
from sbi_common.runtime.outages import as_problem
from sbi_common.runtime.signals import Signals
from sbi_common.runtime.tasks import Tasks
from sbi_common.security.consent import Consent, ConsentSettings
from sbi_common.security.gate import Gate
from sbi_common.security.own_services import OwnServices
from sbi_common.security.preflight import check_security
from sbi_common.security.rates import Rates
from sbi_common.security.verifier import Verifier, read_keys
from sbi_common.settings import ServiceSettings
from sbi_common.subscriptions.resource import Quota, Subscriptions, misspelt_status

S = TypeVar("S", bound=ServiceSettings)


@dataclass(frozen=True)
class Definition(Generic[S]):
    # Also its section in the settings and its schema in Postgres.
    name: str
    nf_type: str
    settings: type[S]
    # The folder of its Alembic revisions.
    migrations: Path | None
    # Adds routes, background work and status. What it returns is kept as `Service.parts`.
    build: Callable[["Service[S]"], Awaitable[Any]]


class Service(Generic[S]):
    """One replica's resources, as `Definition.build` gets them."""

    def __init__(
        self, definition: Definition[S], settings: S, database: Database, id: str, clock: Clock
    ) -> None:
        self.name = definition.name
        self.nf_type = definition.nf_type
        self.nf_instance_id = id
        self.settings = settings
        host = f"[{settings.host}]" if ":" in settings.host else settings.host
        scheme = "https" if settings.tls.certificate else "http"
        self.api_root = settings.api_root or f"{scheme}://{host}:{settings.port}"
        self.database = database
        self.clock = clock
        self.metrics = CollectorRegistry()
        self.capture = Capture(settings.capture, self.name) if settings.capture else None
        self.client = self._new_client()
        self.own = OwnServices(self.client, database, settings.peers)
        self.redis = Redis.from_url(settings.redis, socket_connect_timeout=2, socket_timeout=10)
        self.signals = Signals(self.redis, f"nwdaf:{id}:signals")
        self.tasks = Tasks(clock, self.metrics)
        self.router = Router()
        self.operations = Operations(self.metrics)
        self.outbox = Outbox(
            settings, database, self.client, clock, self.tasks, self.signals, self.metrics
        )
        self.nrf: Nrf | None = None
        self._registrar: Registrar | None = None
        if settings.nrf and (tokens := self.client.tokens):
            nrf = self.nrf = Nrf(settings.nrf, settings.core, self.nf_type, self.client, clock)
            self._registrar = Registrar(
                self.name, self.nf_type, id, self.api_root, nrf, tokens, clock
            )
        self.peers = Peers(settings.peers, self.nrf)
        # Added to our NRF profile, such as "nwdafInfo". It may change while we run.
        self.profile: Json = {}
        # For what `build` opens: closed after the background work has stopped.
        self.resources = AsyncExitStack()
        self.parts: Any = None

    def add_status(self, section: str, probe: Probe) -> None:
        self.operations.sections[section] = probe

    def add_check(self, dependency: str, probe: Probe) -> None:
        """The service is ready only while the probe does not raise."""
        self.operations.checks[dependency] = probe

    def add_subscriptions(self, kind: str) -> Subscriptions[Any]:
        """A kind of subscription. One ends when it expires, or when the outbox gives it up."""
        quota = Quota(self.settings.limits.subscriptions_per_consumer, self.own.ids)
        subscriptions = Subscriptions[Any](kind, self.database, self.clock, self.signals, quota)
        self.outbox.on_abandoned.append(subscriptions.finish)
        self.tasks.every(f"{kind} expiry", 1, subscriptions.expire)
        self.add_status("misspelt", lambda: misspelt_status(self.database))
        return subscriptions

    def add_consent(self, settings: ConsentSettings) -> Consent:
        udm, id = UdmClient(self.client, settings.udm, self.nrf), self.nf_instance_id
        consent = Consent(
            settings.required, udm, self.redis, self.signals, self.clock, id, self.api_root
        )
        consent.add_routes(self.router)
        return consent

    def add_history(self) -> History:
        """With the callback by which it can read any vendor's ADRF."""
        inbox = HistoryInbox(self.redis, self.nf_instance_id, self.api_root, self.settings.timeout)
        history = History(self.client, lambda: self.peers.root("adrf"), inbox, self.clock)
        history.add_routes(self.router)
        return history

    def _new_client(self, isolated: bool = False) -> Client:
        settings, agent = self.settings, f"{self.nf_type}-{self.nf_instance_id}"
        client = Client(agent, settings.timeout, self.capture, settings, isolated)
        if nrf := settings.nrf:
            always = settings.oauth2.enabled
            client.tokens = Tokens(client, nrf, self.nf_type, self._identity, self.clock, always)
        return client

    async def _identity(self) -> str:
        return self.nf_instance_id

    async def _open_gate(self) -> Gate:
        settings, id, verifier = self.settings, self.nf_instance_id, None
        if settings.oauth2.checked and settings.oauth2.nrf_key:
            verifier = Verifier(
                read_keys(settings.oauth2.nrf_key),
                self.api_root,
                (self.nf_type, id),
                self.clock,
                settings.oauth2.issuer,
                allow_empty=settings.core == "free5gc",
            )
            await self.own.recall()
            self.tasks.every("own services", 30, self.own.refresh)
        limit = settings.limits.requests_per_second
        rates = Rates(limit, self.clock, self.redis, f"nwdaf:{id}:rates")
        self.tasks.keep("request rates", rates.keep_sharing)
        return Gate(verifier, rates, self.own.ids)

    def _start_common_work(self) -> None:
        ProcessCollector(registry=self.metrics)
        self.tasks.keep("signals in", self.signals.listen)
        self.tasks.keep("signals out", self.signals.publish)
        self.outbox.start()
        self.add_check("Postgres", lambda: self.database.execute(select(1)))
        self.add_status("service", self._about)
        self.add_status("nrf", self._nrf_status)
        self.add_status("clocks", self.client.peer_clocks.status)
        self.add_status("outbox", self.outbox.status)
        self.operations.app.router.add_get("/openapi.json", self._openapi)

    async def _openapi(self, _: web.Request) -> web.Response:
        title = self.name.upper()
        return json_response(await asyncio.to_thread(describe, title, self.api_root, self.router))

    async def _about(self) -> Json:
        return {
            "name": self.name,
            "nfType": self.nf_type,
            "nfInstanceId": self.nf_instance_id,
            "apiRoot": self.api_root,
            "registered": bool(self._registrar and self._registrar.state.registered),
            "core": self.settings.core,
            "failing": self.tasks.failing,
            "failingSeconds": self.tasks.failing_seconds(),
        }

    async def _nrf_status(self) -> Json | None:
        return self._registrar.status() if self._registrar else None

    def _stay_registered(self, registrar: Registrar) -> None:
        client = self._new_client(isolated=True)
        registrar.start(client, self.peers, self.router.apis, lambda: self.profile)
        self.tasks.every("NRF registration", 3600, registrar.raise_failure, registrar.changed)
        if sibling := registrar.sibling:
            self.tasks.every(f"the {sibling.role.upper()}'s services", 30, sibling.refresh)

    async def _stop_background_work(self) -> None:
        # Replicas are one NF, which stays registered while any of them runs.
        alone, heartbeat = False, self._registrar and self._registrar.heartbeat
        with suppress(RedisError, OSError):
            alone = bool(heartbeat) and await self.signals.replicas() <= 1
        await self.tasks.close()
        if heartbeat:
            await heartbeat.stop(deregister=alone)


@asynccontextmanager
async def running(
    definition: Definition[S], settings: S, clock: Clock | None = None
) -> AsyncIterator[Service[S]]:
    check_security(settings)
    async with AsyncExitStack() as stack:
        database = Database(settings.postgres, definition.name)
        stack.push_async_callback(database.close)
        await _migrate_when_up(database, definition.migrations)
        id = settings.nf_instance_id or await remembered(database, "nf_instance_id", str(uuid4()))
        service = Service(definition, settings, database, id.lower(), clock or Clock())
        stack.push_async_callback(service.client.close)
        stack.push_async_callback(service.redis.aclose)
        await stack.enter_async_context(service.resources)
        stack.push_async_callback(service._stop_background_work)
        service._start_common_work()
        gate = await service._open_gate()
        service.parts = await definition.build(service)
        server = Server(
            service.router,
            settings.limits,
            service.metrics,
            service.capture,
            id,
            nf_type=service.nf_type,
            tls=settings.tls,
            admit=gate.admit,
        )
        await stack.enter_async_context(server.listening(settings.host, settings.port))
        await stack.enter_async_context(
            service.operations.listening(settings.host, settings.operations_port)
        )
        if service._registrar:
            service._stay_registered(service._registrar)
        log.info("serving", apiRoot=service.api_root, nfInstanceId=id)
        yield service


def serve(definition: Definition[S], settings: S) -> None:
    """Run until SIGTERM or SIGINT, then finish the requests under way and stop."""

    async def main() -> None:
        task = asyncio.current_task()
        assert task
        for number in (signal.SIGTERM, signal.SIGINT):
            # A second signal must not cut the shutdown short.
            asyncio.get_running_loop().add_signal_handler(
                number, lambda: task.cancelling() or task.cancel()
            )
        with suppress(asyncio.CancelledError):
            async with running(definition, settings):
                await asyncio.Event().wait()

    # A batch of events is thousands of objects and no cycle: looking every 700 is wasted work.
    gc.set_threshold(50_000)
    logs.configure(definition.name, settings.log_level)
    uvloop.run(main())


async def migrate(definition: Definition[Any], postgres: str) -> None:
    database = Database(postgres, definition.name)
    try:
        await migrations.upgrade(database, definition.migrations)
    finally:
        await database.close()


async def _migrate_when_up(database: Database, revisions: Path | None) -> None:
    """In a cluster, Postgres may start after us."""
    while True:
        try:
            return await migrations.upgrade(database, revisions)
        except Exception as error:
            if (problem := as_problem(error)) is None:
                raise
            log.warning("waiting for Postgres", reason=problem.detail)
            await asyncio.sleep(1)
