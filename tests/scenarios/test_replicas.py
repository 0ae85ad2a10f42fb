"""Two replicas of every service, each a process, restarted one after another under traffic."""

import asyncio
import json
import subprocess
from asyncio import to_thread
from collections import Counter
from itertools import count, pairwise

import psutil
import pytest

from nwdaf.embedded.process import answers
from nwdaf.services import SERVICES
from sbi_common.clients.history import History
from sbi_common.http.client import Unreachable
from sbi_common.protocol.times import parse_time
from tests.support import dccf
from tests.support.ports import free_port
from tests.support.services import Network, eventually
from tests.support.sources import amf_sub
from tests.support.stack import NWDAF, until

pytestmark = pytest.mark.soak


class Replicas:
    """One service at one address, which passes a new connection to the next ready replica."""

    def __init__(self, name, folder):
        self.name, self.port, self._folder = name, free_port(), folder
        self.root = f"http://127.0.0.1:{self.port}"
        self.operations = {free_port(): free_port() for _ in range(2)}
        self._processes, self._ready, self._turns = {}, [], count()

    async def start(self, port):
        ports = [f"--port={port}", f"--operations-port={self.operations[port]}"]
        with (self._folder / f"{self.name}.log").open("a") as log:
            command = [*NWDAF, "serve", self.name, "--config", self._folder / "nwdaf.yaml", *ports]
            self._processes[port] = psutil.Popen(command, stdout=log, stderr=subprocess.STDOUT)
        await to_thread(until, lambda: answers(f"http://127.0.0.1:{self.operations[port]}/readyz"))
        self._ready.append(port)

    async def restart(self, port):
        self._ready.remove(port)
        self._processes[port].terminate()
        assert await to_thread(self._processes[port].wait, 60) == 0
        await self.start(port)

    def kill(self):
        for process in self._processes.values():
            process.kill()
            process.wait()

    async def connect(self, reader, writer):
        async def copy(source, to):
            try:
                while data := await source.read(2**16):
                    to.write(data)
            finally:
                to.close()

        if not self._ready:
            writer.close()
            return
        port = self._ready[next(self._turns) % len(self._ready)]
        answer, replica = await asyncio.open_connection("127.0.0.1", port)
        await asyncio.gather(copy(reader, replica), copy(answer, writer), return_exceptions=True)


async def retried_once(call, *arguments):
    try:
        if (reply := await call(*arguments)).status != 503:
            return reply.checked()
    except Unreachable:
        pass
    await asyncio.sleep(1)  # As Retry-After says.
    return (await call(*arguments)).checked()


async def test_a_rolling_restart_fails_no_request_and_repeats_no_report(
    postgres_url, redis_url, kafka_server, client, clock, tmp_path
):
    network = Network(None, None, clock, None)
    services = {name: Replicas(name, tmp_path) for name in SERVICES}
    async with network.stack:
        amf, data, reports = dccf.Amf(network, client), *[await network.consumer() for _ in "ab"]
        await amf.start()
        config = {"postgres": postgres_url, "redis": redis_url}
        config["kafka"] = {"servers": kafka_server, "topic": tmp_path.name}
        config["peers"] = {name: each.root for name, each in services.items()}
        config |= {name: {"api_root": each.root} for name, each in services.items()}
        config["dccf"]["sources"] = [amf.setting]
        (tmp_path / "nwdaf.yaml").write_text(json.dumps(config))
        for each in services.values():
            network.stack.callback(each.kill)
            network.stack.callback(
                (await asyncio.start_server(each.connect, "127.0.0.1", each.port)).close
            )
        await asyncio.gather(*(s.start(port) for s in services.values() for port in s.operations))

        anlf, adrf = services["anlf"].root, services["adrf"].root
        wanted = dccf.request(amf_sub(dccf.ZONE), data.url, storeInd=True)
        subscriptions = f"{services['dccf'].root}{dccf.API}/data-subscriptions"
        await retried_once(client.post, subscriptions, wanted)
        periodic = {"eventSubscriptions": [{"event": "NF_LOAD"}], "notificationURI": reports.url}
        periodic["evtReq"] = {"notifMethod": "PERIODIC", "repPeriod": 1}
        url = f"{anlf}/nnwdaf-eventssubscription/v1/subscriptions"
        await retried_once(client.post, url, periodic)
        (held,), sent = amf.subscriptions.values(), []

        async def use_every_service():
            report = amf.report(dccf.ZONE, dccf.ANN)
            body = {"notifyCorrelationId": held["notifyCorrelationId"], "reportList": [report]}
            await retried_once(client.post, held["eventNotifyUri"], body)
            sent.append(report["registrationNumber"])
            await retried_once(
                client.get, f"{anlf}/nnwdaf-analyticsinfo/v1/analytics?event-id=NF_LOAD"
            )
            records = f"{adrf}/nadrf-datamanagement/v1/data-store-records"
            await retried_once(client.get, records, {"data-set-id": "none"})
            profile = {"dataSub": amf_sub(dccf.STATE), "adrfId": amf.id}
            profiles = (
                f"{services['dccf'].root}/ndccf-contextmanagement/v1/data-collection-profiles"
            )
            await retried_once(client.post, profiles, profile)

        async def roll():
            for turn in range(2):
                await asyncio.gather(
                    *(s.restart(list(s.operations)[turn]) for s in services.values())
                )
                await asyncio.sleep(3)

        rolling = asyncio.create_task(roll())
        network.stack.callback(rolling.cancel)
        while not rolling.done():
            await use_every_service()
            await asyncio.sleep(0.02)
        await rolling

        def delivered():
            notifications = dccf.notifications(data.received, "amfEventNotifs")
            return [r["registrationNumber"] for n in notifications for r in n["reportList"]]

        async def stored():
            pages = History(client, adrf).pages({"dataSub": amf_sub(dccf.ZONE)})
            return (
                sorted([e.report["registrationNumber"] async for page in pages for e in page])
                == sent
            )

        await eventually(lambda: set(delivered()) == set(sent), 60)
        await eventually(stored, 60)
    assert amf.created == 1
    repeated = [number for number, times in Counter(delivered()).items() if times > 1]
    times = [parse_time(n[0]["eventNotifications"][0]["timeStampGen"]) for n in reports.received]
    gaps = [later - earlier for earlier, later in pairwise(times)]
    print(f"{len(sent)} events, {len(repeated)} repeated; reports at most {max(gaps):.1f} s apart")
    assert repeated == []
    assert min(gaps) > 0
    assert len(times) <= times[-1] - times[0] + 2
