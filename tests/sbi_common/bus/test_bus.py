"""One suite for both buses."""

import asyncio
import datetime
import ipaddress
import os
import sys
from contextlib import AsyncExitStack
from uuid import uuid4

import pytest
from cryptography import x509
from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric import ec
from redis.asyncio import Redis
from redis.exceptions import OutOfMemoryError

from sbi_common.bus import LARGEST_RECORD, open_bus
from sbi_common.protocol.problems import Unavailable
from sbi_common.runtime.clock import Clock
from sbi_common.runtime.outages import as_problem
from sbi_common.runtime.tasks import Tasks
from sbi_common.settings import KafkaSettings, SettingsError
from tests.support.servers import Kafka, Valkey, docker_runs, free_port
from tests.support.services import eventually

# A replica that takes a batch, says so, and never finishes with it.
STUCK = """
import asyncio, sys
from redis.asyncio import Redis
from sbi_common.bus import open_bus, streams
from sbi_common.settings import KafkaSettings

streams._LEASE = 1
if sys.argv[3] == "impatient":
    from sbi_common.bus import kafka

    kafka._SESSION_MS = 2000

async def handle(batch):
    print("taken", flush=True)
    await asyncio.Event().wait()

async def main():
    kafka = KafkaSettings.model_validate_json(sys.argv[1])
    await open_bus(kafka, Redis.from_url(sys.argv[2]), "test").consume(handle)

asyncio.run(main())
"""


class Replicas:
    def __init__(self, stack, kafka, redis):
        self.stack, self.kafka, self.redis = stack, kafka, redis

    def open(self, **changes):
        redis = Redis.from_url(self.redis)
        bus = open_bus(self.kafka.model_copy(update=changes), redis, "test")
        self.stack.push_async_callback(redis.aclose)
        self.stack.push_async_callback(bus.close)
        return bus

    def consume(self, bus, into, before=None):
        async def handle(batch):
            if before:
                await before(batch)
            into.extend(batch)

        tasks = Tasks(Clock())
        tasks.keep("bus", lambda: bus.consume(handle))
        self.stack.push_async_callback(tasks.close)
        return tasks


@pytest.fixture(params=["redis", "kafka"])
async def replicas(request, redis_url):
    servers = request.getfixturevalue("kafka_server") if request.param == "kafka" else None
    async with AsyncExitStack() as stack:
        kafka = KafkaSettings(servers=servers, topic=uuid4().hex, partitions=4)
        yield Replicas(stack, kafka, redis_url)


async def succeeds(call):
    async def attempt():
        try:
            return [await call()]
        except Unavailable:
            return None

    return (await eventually(attempt, 90))[0]


async def lag_becomes(bus, count):
    async def reached():
        return await succeeds(bus.lag) == count

    await eventually(reached)


async def test_replicas_that_come_and_go_keep_each_keys_order_and_repeat_nothing(replicas):
    first, second, got, by_second = replicas.open(), replicas.open(), [], []
    keys, sent = [f"source{n}" for n in range(8)], 0
    await succeeds(first.check)

    async def publish(rounds):
        nonlocal sent
        for _ in range(rounds):
            records = {key: [f"{key} {sent + n}".encode() for n in range(2)] for key in keys}
            await asyncio.gather(*(first.publish(key, records[key]) for key in keys))
            sent += 2

    async def note(batch):
        by_second.extend(batch)

    leaving = replicas.consume(first, got)
    await publish(10)
    await eventually(lambda: got)
    replicas.consume(second, got, note)
    await publish(10)
    while first.kind == "kafka" and not by_second:  # Kafka shares; Redis has a standby.
        await publish(1)
        await asyncio.sleep(0.05)
    await lag_becomes(first, 0)
    await leaving.close()
    await publish(10)

    await eventually(lambda: len(got) >= sent * len(keys))
    for key in keys:
        own = [int(record.split()[1]) for record in got if record.startswith(key.encode())]
        assert own == list(range(sent))
    await lag_becomes(second, 0)


async def test_a_batch_comes_again_until_it_is_handled_and_counts_as_lag(replicas):
    bus, got, tries, mended = replicas.open(), [], [], asyncio.Event()
    records = [b"one", b"x" * LARGEST_RECORD, b"three"]

    async def fail_once_then_wait(batch):
        tries.append(batch)
        if len(tries) == 1:
            raise Unavailable("Postgres is unavailable")
        await mended.wait()

    await succeeds(bus.check)
    await bus.publish("key", records)
    replicas.consume(bus, got, fail_once_then_wait)
    await eventually(lambda: len(tries) == 2)
    await lag_becomes(bus, 3)
    mended.set()
    await lag_becomes(bus, 0)
    assert got == records


async def test_what_a_killed_replica_had_taken_goes_to_another(replicas):
    bus, got = replicas.open(), []
    await succeeds(bus.check)
    await bus.publish("key", [b"one", b"two"])
    # Only a broker that we have set up ourselves allows a short session.
    ours = replicas.kafka.servers and not ("NWDAF_TEST_KAFKA" in os.environ or docker_runs())
    session = "impatient" if ours else "usual"
    arguments = "-c", STUCK, replicas.kafka.model_dump_json(), replicas.redis, session
    stuck = await asyncio.create_subprocess_exec(sys.executable, *arguments, stdout=-1)
    try:
        assert await stuck.stdout.readline() == b"taken\n"
    finally:
        stuck.kill()
        await stuck.wait()
    replicas.consume(bus, got)
    await eventually(lambda: got == [b"one", b"two"])


def self_signed(folder):
    """PEM files for 127.0.0.1: the certificate, and the key with the certificate."""
    key, now = ec.generate_private_key(ec.SECP256R1()), datetime.datetime.now(datetime.UTC)
    name, day = x509.Name.from_rfc4514_string("CN=test"), datetime.timedelta(days=1)
    address = x509.SubjectAlternativeName([x509.IPAddress(ipaddress.ip_address("127.0.0.1"))])
    builder = x509.CertificateBuilder(name, name, key.public_key(), 1, now - day, now + day)
    pem = serialization.Encoding.PEM
    public = builder.add_extension(address, False).sign(key, hashes.SHA256()).public_bytes(pem)
    secret = key.private_bytes(pem, serialization.PrivateFormat.PKCS8, serialization.NoEncryption())
    (folder / "certificate.pem").write_bytes(public)
    (folder / "both.pem").write_bytes(secret + public)
    return folder / "certificate.pem", folder / "both.pem"


def guarded_kafka(folder):
    """A broker that wants TLS, a client certificate and a password; and the settings for it."""
    certificate, both = self_signed(folder)
    outer, inner, controller = (f"127.0.0.1:{free_port()}" for _ in range(3))
    served = f"SASL_SSL://{outer},PLAINTEXT://{inner}"
    login = 'org.apache.kafka.common.security.plain.PlainLoginModule required user_mfaf="secret";'
    properties = {
        "controller.quorum.voters": f"1@{controller}",
        "listeners": f"{served},CONTROLLER://{controller}",
        "advertised.listeners": served,
        "listener.security.protocol.map": "SASL_SSL:SASL_SSL,PLAINTEXT:PLAINTEXT,"
        "CONTROLLER:PLAINTEXT",
        "sasl.enabled.mechanisms": "PLAIN",
        "listener.name.sasl_ssl.plain.sasl.jaas.config": login,
        "listener.name.sasl_ssl.ssl.client.auth": "required",
        "ssl.keystore.type": "PEM",
        "ssl.keystore.location": both,
        "ssl.truststore.type": "PEM",
        "ssl.truststore.location": certificate,
        "auto.create.topics.enable": "false",
    }
    tls = {"protocol": "SASL_SSL", "ca": certificate, "certificate": certificate, "key": both}
    sasl = {"mechanism": "PLAIN", "username": "mfaf", "password": "secret"}
    return Kafka(folder, properties), KafkaSettings(servers=outer, partitions=2, **tls, **sasl)


@pytest.mark.parametrize("kind", ["redis", pytest.param("kafka", marks=pytest.mark.soak)])
async def test_a_bus_that_is_down_refuses_then_resumes_with_all_it_acknowledged(kind, tmp_path):
    if kind == "kafka":
        (server, kafka), redis = guarded_kafka(tmp_path), f"redis://127.0.0.1:{free_port()}"
    else:
        server, kafka = Valkey(tmp_path), KafkaSettings()
        redis = server.url
    async with AsyncExitStack() as stack:
        stack.callback(server.kill)
        replicas, got, allowed = Replicas(stack, kafka, redis), [], asyncio.Event()
        bus = replicas.open()
        replicas.consume(bus, got, lambda _: allowed.wait())
        with pytest.raises(Unavailable):
            await bus.publish("key", [b"refused"])

        await asyncio.to_thread(server.start)
        await succeeds(lambda: bus.publish("key", [b"before"]))
        if kind == "kafka":
            with pytest.raises(Unavailable):
                await replicas.open(password="wrong").check()
        server.kill()
        with pytest.raises(Unavailable):
            await bus.publish("key", [b"refused"])

        await asyncio.to_thread(server.start)
        allowed.set()
        await succeeds(lambda: bus.publish("key", [b"after"]))
        await eventually(lambda: b"after" in got, 90)
        assert [r for r in dict.fromkeys(got) if r != b"refused"] == [b"before", b"after"]


async def test_a_full_redis_refuses_and_a_new_reader_can_still_empty_it(tmp_path):
    with Valkey(tmp_path, {"appendonly": "no"}) as server:
        async with AsyncExitStack() as stack, Redis.from_url(server.url) as redis:
            replicas, got = Replicas(stack, KafkaSettings(), server.url), []
            bus = replicas.open()
            await bus.publish("key", [b"kept"])
            await redis.config_set("maxmemory", 1)
            with pytest.raises(Unavailable, match="maxmemory"):
                await bus.publish("key", [b"refused"])
            with pytest.raises(OutOfMemoryError) as refusal:
                await redis.set("other", "state")
            assert as_problem(refusal.value).status == 503
            reader = replicas.consume(bus, got)
            await eventually(lambda: got)
            await reader.close()
            assert (got, await bus.lag(), await redis.keys("*:reader")) == ([b"kept"], 0, [])


@pytest.mark.parametrize(
    ("settings", "named"),
    [
        ({"protocol": "SASL_PLAINTEXT"}, "kafka.username"),
        ({"password": "secret"}, "kafka.protocol"),
        ({"ca": "ca.pem"}, "kafka.protocol"),
        ({"protocol": "SSL", "ca": "absent.pem"}, "kafka.ca"),
    ],
)
def test_security_settings_that_cannot_work_are_named(settings, named):
    with pytest.raises(SettingsError, match=named):
        open_bus(KafkaSettings(servers="127.0.0.1:1", **settings), None, "test")
