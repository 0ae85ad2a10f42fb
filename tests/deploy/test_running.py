"""The main job on Kafka, in processes started from the chart's and Compose's own words."""

from asyncio import to_thread
from pathlib import Path
from urllib.parse import urlsplit

import aiohttp
import pytest
from aiokafka import AIOKafkaConsumer, AIOKafkaProducer

from coresim import core as coresim
from coresim.demo import dccf_settings
from coresim.world.load import usage
from coresim.world.network import named
from nwdaf.services import CONSOLE, SERVICES
from sbi_common.protocol.extension import VENDOR
from sbi_common.protocol.times import format_time
from tests.deploy.chart import Release
from tests.deploy.compose import Project
from tests.deploy.containers import Host
from tests.support.analytics import DAY
from tests.support.kafka import Kafka
from tests.support.ports import free_port
from tests.support.services import eventually
from tests.support.stack import nwdaf

SMF = named("smf-1")


@pytest.fixture
def servers(postgres_url, redis_url, kafka_server, mlflow_server):
    """The test servers, by the addresses that a service's settings have for theirs."""
    return lambda settings: {
        settings.postgres: postgres_url,
        settings.redis: redis_url,
        settings.kafka.servers: kafka_server,
        urlsplit(settings.mlflow).netloc: urlsplit(mlflow_server).netloc,
    }


@pytest.fixture
def main_job(client, clock, tmp_path):
    """Live load comes over the bus, and imported history becomes a model that the AnLF serves."""

    async def main_job(host, token):
        async def ask(when):
            query = {"event-id": "NF_LOAD", "event-filter": {"nfInstanceIds": [SMF.id]}}
            url = f"{host.url('anlf', 8801)}/nnwdaf-analyticsinfo/v1/analytics"
            reply = await client.get(url, query | {"ana-req": when | {VENDOR: {}}})
            assert reply.status == 200
            return reply.json()

        async def live():
            (now,) = (await ask({}))["nfLoadLevelInfos"]
            assert now.keys() >= {"nfCpuUsage", "nfLoadLevelAverage"}
            return now["nfLoadLevelAverage"]

        async def model():
            return (await ask({"offsetPeriod": 3600}))[VENDOR].get("modelId")

        async def services():
            async with aiohttp.request("GET", f"{console}/api/status", headers=bearer) as reply:
                found = (await reply.json())["services"]
            status = {name: found[name]["status"] for name in SERVICES}
            assert all(each["service"]["registered"] for each in status.values())
            assert any(each.get("runUrl") for each in status["mtlf"]["models"])
            return status

        console, bearer = host.url(CONSOLE, 8800), {"authorization": f"Bearer {token}"}
        now = int(clock.now())
        rows = [
            f"{format_time(time)},{SMF.id},SMF,{usage(1, SMF, time).load:.1f}"
            for time in range(now - 4 * DAY, now - 60, 300)
        ]
        history = tmp_path / "load.csv"
        history.write_text("\n".join(["time,nf_instance_id,nf_type,load", *rows]))
        env = {"NWDAF_CONSOLE__TOKEN": token}
        done = await to_thread(nwdaf, "import", history, "--url", console, env=env)
        assert done.returncode == 0, done.stderr
        assert await eventually(live, 90) == pytest.approx(usage(1, SMF, clock.now()).load, abs=8)
        await eventually(model, 180)
        assert (await eventually(services, 120))["mfaf"]["bus"]["kind"] == "kafka"

    return main_job


@pytest.fixture(params=["checkout", pytest.param("image", marks=pytest.mark.soak)])
def programs(request):
    return request.getfixturevalue("image") / "bin" if request.param == "image" else None


@pytest.mark.acceptance
async def test_the_chart(programs, servers, main_job, tmp_path):
    async with coresim.running(free_port(3), seed=1) as core:
        settings = {"nrf": core.url, "dccf": dccf_settings(core.url)}
        release = Release({"settings": settings | {"kafka": {"topic": tmp_path.name}}})
        anlf = release.container("anlf").settings(tmp_path)
        with Host(tmp_path, release.addresses(), servers(anlf), programs) as host:
            await to_thread(host.start, *release.services())
            await main_job(host, release.secrets["lab-nwdaf-console"]["token"])
            said = await to_thread(host.run, release.container("test"))
            assert said.count("is ready") == len(SERVICES)


@pytest.mark.acceptance
async def test_compose(servers, main_job, tmp_path):
    project = Project()
    anlf = project.container("anlf").settings(tmp_path)
    with Host(tmp_path, project.addresses(), servers(anlf)) as host:
        await to_thread(host.start, *map(project.container, ["coresim", *SERVICES, CONSOLE]))
        await main_job(host, project.container(CONSOLE).variables["NWDAF_CONSOLE__TOKEN"])


@pytest.mark.soak
async def test_the_charts_kafka_properties_serve_a_consumer_group(tmp_path):
    release, port = Release({}), free_port(2)
    text = release.container("kafka").files[Path("/etc/server/server.properties")]
    (host,) = (address for address, to in release.addresses().items() if to == ("kafka", 9092))
    local = f"127.0.0.1:{port}"
    for theirs, ours in {
        host: local,
        "//:9092": f"//{local}",
        ":9093": f":{port + 1}",
        "/data": str(tmp_path),
    }.items():
        text = text.replace(theirs, ours)
    broker = Kafka(tmp_path)
    broker._settings = dict(line.split("=") for line in text.splitlines())
    with broker:
        async with AIOKafkaProducer(bootstrap_servers=local, enable_idempotence=True) as producer:
            await producer.send_and_wait("events", b"load")
        options = {"bootstrap_servers": local, "group_id": "g", "auto_offset_reset": "earliest"}
        async with AIOKafkaConsumer("events", **options) as consumer:
            assert (await consumer.getone()).value == b"load"
