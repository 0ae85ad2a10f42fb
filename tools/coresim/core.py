"""The simulated core as one object: its NFs on their ports, and the clock that drives them."""

from collections.abc import AsyncIterator
from contextlib import AsyncExitStack, asynccontextmanager
from pathlib import Path

from coresim.nfs import metrics
from coresim.nfs.courier import Courier
from coresim.nfs.nrf import Nrf
from coresim.world.load import usage
from coresim.world.network import MEASURED, NFS, PLMN, Nf
from sbi_common.capture import Capture
from sbi_common.client import Client
from sbi_common.clock import Clock
from sbi_common.codec import Json
from sbi_common.http import Request, Response
from sbi_common.problems import not_found
from sbi_common.registration import nf_profile
from sbi_common.router import Router
from sbi_common.server import Server
from sbi_common.tasks import Tasks
from sbi_common.times import format_time


class Core:
    def __init__(self, seed: int, host: str, port: int, clock: Clock, courier: Courier) -> None:
        self.seed = seed
        # The NRF's API root.
        self.url = f"http://{host}:{port}"
        self.routers = {port: Router()}
        self.nrf = Nrf(self.url, self.routers[port], clock, courier)
        self._clock = clock
        self._profiles: dict[Nf, Json] = {}
        self.routers[port].add("GET", "/metrics/{name}", self._metrics)

    async def describe(self) -> None:
        for nf in NFS:
            profile = await nf_profile(nf.id, nf.nf_type, self.url, [])
            self._profiles[nf] = profile | {
                "nfInstanceName": nf.name,
                "plmnList": [PLMN],
                "sNssais": [slice.to_wire() for slice in nf.slices],
                "nfSetIdList": [nf.set_id],
            }

    async def tick(self) -> None:
        now = self._clock.now()
        self.nrf.tick(now)
        for nf, profile in self._profiles.items():
            load = round(usage(self.seed, nf, now).load)
            if self.nrf.profiles.get(nf.id, {}).get("load") != load:
                self.nrf.put(profile | {"load": load, "loadTimeStamp": format_time(now)})

    async def _metrics(self, request: Request) -> Response:
        for nf in MEASURED:
            if nf.name == request.params["name"]:
                return metrics.page(usage(self.seed, nf, self._clock.now()))
        raise not_found("NF with metrics")


@asynccontextmanager
async def running(
    port: int,
    seed: int = 1,
    *,
    host: str = "127.0.0.1",
    advertise: str | None = None,
    clock: Clock | None = None,
    capture: Path | None = None,
) -> AsyncIterator[Core]:
    """Serve on `port` and the next two. `advertise` is the host that peers are given."""
    clock, recorder = clock or Clock(), Capture(capture, "coresim") if capture else None
    name = advertise or host
    async with AsyncExitStack() as stack:
        client, tasks = Client("coresim", capture=recorder), Tasks(clock)
        stack.push_async_callback(client.close)
        stack.push_async_callback(tasks.close)
        courier = Courier(client, clock, tasks)
        core = Core(seed, f"[{name}]" if ":" in name else name, port, clock, courier)
        await core.describe()
        await core.tick()
        # The NRF last: once it answers, everything does.
        for number, router in sorted(core.routers.items(), reverse=True):
            await stack.enter_async_context(
                Server(router, capture=recorder).listening(host, number)
            )
        tasks.every("simulating", 1, core.tick)
        yield core
