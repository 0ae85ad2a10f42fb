"""The simulated core as one object: its NFs on their ports, and the clock that drives them."""

from collections.abc import AsyncIterator
from contextlib import AsyncExitStack, asynccontextmanager
from pathlib import Path

from coresim.nfs.catalogue import EXPOSURES, OFFERS, profile_of
from coresim.nfs.exposure import Exposure
from coresim.nfs.metrics import MetricsPages
from coresim.nfs.notifier import Notifier
from coresim.nfs.nrf import SimulatedNrf
from coresim.nfs.subscribers import Subscribers
from coresim.nfs.tokens import TokenIssuer
from coresim.world.life import World
from coresim.world.load import usage
from coresim.world.network import NFS, SimulatedNf, named
from coresim.world.scenarios import Scenario
from sbi_common.http.client import Client
from sbi_common.http.router import Router
from sbi_common.http.server import Server
from sbi_common.http.targets import TOKEN_PATH
from sbi_common.protocol.codec import Json
from sbi_common.protocol.times import format_time
from sbi_common.runtime.capture import Capture
from sbi_common.runtime.clock import Clock
from sbi_common.runtime.tasks import Tasks
from sbi_common.settings import ClientSettings, TlsSettings


class Core:
    """NFs go by their names, such as "amf-1"; the NRF's is "nrf"."""

    def __init__(
        self, world: World, host: str, port: int, clock: Clock, notifier: Notifier, scheme: str
    ) -> None:
        self.world = world
        self.seed = world.seed
        # The NRF's API root.
        self.url = f"{scheme}://{host}:{port}"
        # The first NF of each type shares the NRF's port, and the second has the next.
        self.routers = {port + nf.number - 1: Router() for nf in NFS}
        self.roots = {nf.name: f"{scheme}://{host}:{port + nf.number - 1}" for nf in NFS}
        self.nrf = SimulatedNrf(self.url, self.routers[port], clock, notifier)
        self.subscribers = Subscribers(self.url, world, clock, notifier)
        self.subscribers.add_routes(self.routers[port])
        # Metrics are no 3GPP service: with TLS they stay plain, on the third port.
        self.metrics_port = port if scheme == "http" else port + 2
        self.metrics_url = f"http://{host}:{self.metrics_port}"
        pages = self.routers.setdefault(self.metrics_port, Router())
        pages.add("GET", "/metrics/{name}", MetricsPages(world, clock).page)
        self._clock = clock
        self._profiles: dict[SimulatedNf, Json] = {}
        self._exposures: dict[str, Exposure] = {}
        for nf in NFS:
            if offer := OFFERS.get(nf.nf_type):
                exposure_class = EXPOSURES.get(nf.nf_type, Exposure)
                exposure = exposure_class(offer, nf, self.roots[nf.name], world, clock, notifier)
                exposure.add_routes(self.routers[port + nf.number - 1])
                self._exposures[nf.name] = exposure

    def subscriptions(self, name: str) -> list[Json]:
        """The event subscriptions that an NF holds."""
        if name == "nrf":
            return list(self.nrf.subscriptions.values())
        return [subscription.body for subscription in self._exposures[name].subscriptions.values()]

    async def register(self, name: str) -> None:
        nf = named(name)
        started = {"recoveryTime": format_time(self._clock.now())}
        self._profiles[nf] = await profile_of(nf, self.roots[name]) | started
        self._announce(nf, self._clock.now())

    def deregister(self, name: str) -> None:
        """Have an NF leave the NRF and lose its subscriptions, until `register`."""
        self._forget(name)
        del self._profiles[named(name)]
        self.nrf.remove(named(name).id)

    async def restart(self, name: str, *, quietly: bool = False) -> None:
        """It loses its subscriptions and, unless `quietly`, shows a new `recoveryTime`."""
        if name == "nrf":
            self.nrf.forget()
            await self.tick()
        else:
            self._forget(name)
            if not quietly:
                await self.register(name)

    async def tick(self) -> None:
        now = self._clock.now()
        for nf in self._profiles:
            self._announce(nf, now)
        self.nrf.tick(now)
        self.subscribers.tick(now)
        for exposure in self._exposures.values():
            exposure.tick(now)

    def _forget(self, name: str) -> None:
        if name in self._exposures:
            self._exposures[name].forget()
        if named(name).nf_type == "UDM":
            self.subscribers.subscriptions.clear()

    def _announce(self, nf: SimulatedNf, now: float) -> None:
        profile, registered = self._profiles[nf], self.nrf.profiles.get(nf.id, {})
        if nf.load_pattern:
            load = round(usage(self.seed, nf, now).load)
            stamp = (
                registered["loadTimeStamp"] if registered.get("load") == load else format_time(now)
            )
            profile = profile | {"load": load, "loadTimeStamp": stamp}
        self.nrf.put(profile)


@asynccontextmanager
async def running(
    port: int,
    seed: int = 1,
    *,
    scenario: Scenario = Scenario.QUIET,
    since: float | None = None,
    host: str = "127.0.0.1",
    advertise: str | None = None,
    clock: Clock | None = None,
    capture: Path | None = None,
    tls: TlsSettings | None = None,
    token_key: Path | None = None,
) -> AsyncIterator[Core]:
    """Serve on `port` and the next. `advertise` is the host that peers are given.

    With a `token_key` the NRF signs access tokens, and every NF requires one.
    """
    clock, recorder = clock or Clock(), Capture(capture, "coresim") if capture else None
    name, tls = advertise or host, tls or TlsSettings()
    name, scheme = f"[{name}]" if ":" in name else name, "https" if tls.certificate else "http"
    world = scenario.world(seed, clock.now() if since is None else since)
    async with AsyncExitStack() as stack:
        client = Client("coresim", capture=recorder, settings=ClientSettings(tls=tls))
        tasks = Tasks(clock)
        stack.push_async_callback(client.close)
        stack.push_async_callback(tasks.close)
        notifier = Notifier(client, clock, tasks)
        core, admit = Core(world, name, port, clock, notifier, scheme), None
        if token_key:
            authority = TokenIssuer(token_key, core.url, core.nrf, clock)
            core.routers[port].add("POST", TOKEN_PATH, authority.issue)
            admit = authority.admit
        for nf in NFS:
            await core.register(nf.name)
        # The NRF last: once it answers, everything does.
        for number, router in sorted(core.routers.items(), reverse=True):
            secured = None if number == core.metrics_port else tls
            server = Server(router, capture=recorder, tls=secured, admit=admit)
            await stack.enter_async_context(server.listening(host, number))
        tasks.every("simulating", 1, core.tick)
        yield core
