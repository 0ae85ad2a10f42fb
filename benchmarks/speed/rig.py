"""A stack on Kafka and Postgres, its floors, and the means to load and to meter them."""

import asyncio
import re
import subprocess
import sys
import time
from contextlib import asynccontextmanager, contextmanager, suppress
from dataclasses import dataclass
from urllib.parse import urlencode

import asyncpg
import psutil

from nwdaf.embedded.process import answers
from nwdaf.services import SERVICES
from sbi_common.http.client import Client
from sbi_common.protocol.codec import encode
from sbi_common.runtime.clock import Clock
from tests.support.analytics import supi
from tests.support.dccf import Amf
from tests.support.ports import free_port
from tests.support.servers import Kafka, Postgres
from tests.support.services import Network, eventually
from tests.support.stack import Stack, until


@dataclass
class Cost:
    work: int = 0
    seconds: float = 0
    cpu: float = 0

    def __str__(self):
        return (
            f"{self.work / self.cpu:7,.0f} a CPU-second, {self.work / self.seconds:7,.0f} a second"
        )


@contextmanager
def metered(*processes):
    """The time and CPU that the block takes. It sets `work`."""
    cost, began, before = Cost(), time.monotonic(), cpu_of(processes)
    yield cost
    cost.seconds, cost.cpu = time.monotonic() - began, cpu_of(processes) - before


def cpu_of(processes):
    """With their children's, since Postgres has a process for each connection."""
    total = 0
    for process in processes:
        own = process.pid == psutil.Process().pid
        for each in (process, *([] if own else process.children(recursive=True))):
            with suppress(psutil.NoSuchProcess):
                total += sum(each.cpu_times()[: 2 if own else 4])
    return total


def compare(name, ours, floor, target):
    ratio = (ours.work / ours.cpu) / (floor.work / floor.cpu)
    print(f"  {name}: {ratio:.2g} of its floor; the target is {target}")
    print(f"    ours  {ours}\n    floor {floor}", flush=True)


class Rig:
    def __init__(self, folder, stack, postgres, kafka, network, client, amf):
        self.folder, self.stack, self.network, self.client = folder, stack, network, client
        self.postgres_url, self.kafka_url, self.amf = postgres.url, kafka.url, amf
        self.postgres = next(
            each
            for each in psutil.Process().children()
            if str(postgres.directory / "postgres") in each.cmdline()
        )

    def process(self, name):
        return psutil.Process(self.stack.pids()[name])

    def memory(self, *names):
        return ", ".join(f"{n} {self.process(n).memory_info().rss / 1e6:.0f} MB" for n in names)

    def heap(self, *names):
        """Without the libraries' pages, which the kernel may take back and so hide a leak."""
        held = {name: self.process(name).memory_info() for name in names}
        return ", ".join(f"{n} {(m.rss - m.shared) / 1e6:.0f} MB" for n, m in held.items())

    def analytics(self, event, **parameters):
        query = {name.replace("_", "-"): encode(value) for name, value in parameters.items()}
        root = f"{self.stack.address('anlf')}/nnwdaf-analyticsinfo/v1/analytics"
        return f"{root}?{urlencode({'event-id': event} | query)}"

    async def settle(self):
        """Until the work that new data set off, such as training, is over."""
        connection = await asyncpg.connect(self.postgres_url)
        await connection.execute("vacuum analyze")
        await connection.close()
        while True:
            with metered(*map(self.process, SERVICES)) as idle:
                await asyncio.sleep(2)
            if idle.cpu < 0.5:
                return

    @contextmanager
    def floor(self, name, *arguments):
        """One of `floors`, as a process. Gives it and its address."""
        port = free_port()
        command = [sys.executable, "-m", "benchmarks.speed.floors", name, port, *arguments]
        process, url = psutil.Popen(list(map(str, command))), f"http://127.0.0.1:{port}"
        try:
            until(lambda: answers(f"{url}/ready"))
            yield process, url
        finally:
            process.kill()
            process.wait()

    async def h2load(self, urls, count, body=None, streams=32):
        """On one connection, since each connection would go through the same URLs."""
        (listed := self.folder / "urls").write_text("\n".join(urls))
        command = ["h2load", f"-n{count}", "-c1", f"-m{streams}", "-i", listed]
        if body:
            (self.folder / "body").write_bytes(body)
            command += ["-d", self.folder / "body", "-H", "content-type: application/json"]
        done = await asyncio.to_thread(subprocess.run, command, capture_output=True, text=True)
        assert re.search(rf"status codes: {count} 2xx", done.stdout), done.stdout + done.stderr
        return count


@asynccontextmanager
async def running(folder):
    network, client = Network(None, None, Clock(), None), Client("AF-bench", timeout=120)
    async with network.stack:
        network.stack.push_async_callback(client.close)
        postgres = network.stack.enter_context(Postgres(folder / "postgres"))
        kafka = network.stack.enter_context(Kafka(folder / "kafka"))
        amf = await Amf(network, client).start()
        config = {"dccf": {"sources": [amf.setting]}}
        config["limits"] = {"subscriptions_per_consumer": 20_000, "requests_per_second": 10**6}
        stack = Stack(folder, f"--postgres={postgres.url}", f"--kafka={kafka.url}", config=config)
        network.stack.push_async_callback(asyncio.to_thread, stack.stop)
        await asyncio.to_thread(stack.start)
        await asyncio.to_thread(until, lambda: answers(f"{stack.address('mlflow')}/health"))
        yield Rig(folder, stack, postgres, kafka, network, client, amf)


async def location_subscription(rig):
    """What the DCCF holds at the AMF, once the AnLF has been asked about mobility."""

    def asking():
        held = rig.amf.subscriptions.values()
        return [s for s in held if any(e["type"] == "LOCATION_REPORT" for e in s["eventList"])]

    await rig.client.get(rig.analytics("UE_MOBILITY", tgt_ue={"supis": [supi(0)]}))
    await eventually(asking)
    await asyncio.sleep(3)  # It may yet be widened.
    return asking()[0]
