"""The bus on one Kafka topic. A record's key picks its partition; replicas share the partitions."""

import asyncio
import logging
import time
from collections.abc import AsyncIterator, Iterable, Sequence
from contextlib import asynccontextmanager, suppress
from typing import Any

from aiokafka import AIOKafkaConsumer, AIOKafkaProducer, ConsumerRebalanceListener, TopicPartition
from aiokafka.admin import AIOKafkaAdminClient, NewTopic
from aiokafka.errors import (
    CommitFailedError,
    IllegalStateError,
    KafkaError,
    KafkaTimeoutError,
    TopicAlreadyExistsError,
    for_code,
)
from aiokafka.helpers import create_ssl_context
from cachetools import TTLCache

from sbi_common.bus.interface import BATCH, CHECKPOINT, TIMEOUT, Handle
from sbi_common.protocol.problems import Unavailable
from sbi_common.settings import KafkaSettings, SettingsError

# The least that a broker allows by default: this long after a member is killed, others take over.
_SESSION_MS = 6000
_REQUEST_MS = 15_000


class _Unrepeated(logging.Handler):
    """While a broker is down, aiokafka logs each of a hundred attempts a second."""

    def __init__(self) -> None:
        super().__init__()
        self._recent: TTLCache[tuple[str, int], bool] = TTLCache(1000, 60)

    def emit(self, record: logging.LogRecord) -> None:
        if (place := (record.pathname, record.lineno)) not in self._recent:
            self._recent[place] = True
            logging.getLogger().handle(record)


logging.getLogger("aiokafka").propagate = False
logging.getLogger("aiokafka").addHandler(_Unrepeated())


class KafkaBus:
    kind = "kafka"

    def __init__(self, settings: KafkaSettings, group: str) -> None:
        self._settings = settings
        self._topic = settings.topic
        self._group = group
        self._options = connection_options(settings)
        self._connecting: asyncio.Task[AIOKafkaProducer] | None = None
        self._producer: AIOKafkaProducer | None = None
        self._consumer: AIOKafkaConsumer | None = None

    async def publish(self, key: str, records: Sequence[bytes]) -> None:
        async with _answering():
            producer = self._producer or await self._connected()
            try:
                sent = [await producer.send(self._topic, value, key.encode()) for value in records]
                for acknowledged in sent:
                    await acknowledged
            except KafkaError as error:
                # An idempotent producer retries what can pass, and never recovers from the rest.
                if self._producer is producer and not isinstance(error, KafkaTimeoutError):
                    self._producer = self._connecting = None
                    await _abandon(producer)
                raise

    async def consume(self, handle: Handle) -> None:
        async with _answering(None):
            await self._connected()
            consumer = AIOKafkaConsumer(
                group_id=self._group,
                enable_auto_commit=False,
                auto_offset_reset="earliest",
                session_timeout_ms=_SESSION_MS,
                heartbeat_interval_ms=500,
                rebalance_timeout_ms=_REQUEST_MS - 2000,
                **self._options,
            )
            reader = _Reader(consumer)
            try:
                consumer.subscribe([self._topic], listener=reader)
                await consumer.start()
                self._consumer = consumer
                await reader.run(handle)
            finally:
                self._consumer = None
                await reader.stop()

    async def lag(self) -> int:
        if (consumer := self._consumer) is None:
            raise Unavailable("Kafka is unavailable: not connected")
        async with _answering():
            numbers = await (await self._connected()).partitions_for(self._topic)
            partitions = [TopicPartition(self._topic, number) for number in numbers]
            firsts, ends, *done = await asyncio.gather(
                consumer.beginning_offsets(partitions),
                consumer.end_offsets(partitions),
                *map(consumer.committed, partitions),
            )
        reached = zip(partitions, done, strict=True)
        return sum(max(ends[part] - max(offset or 0, firsts[part]), 0) for part, offset in reached)

    async def check(self) -> None:
        async with _answering():
            await (await self._connected()).client.fetch_all_metadata()

    async def close(self) -> None:
        if self._connecting:
            self._connecting.cancel()
            await asyncio.wait([self._connecting])
        if self._producer:
            await _abandon(self._producer)

    async def _connected(self) -> AIOKafkaProducer:
        """One attempt at a time, which outlives a caller that gives up."""
        if self._producer:
            return self._producer
        if self._connecting is None or self._connecting.done():
            self._connecting = asyncio.create_task(self._connect())
            self._connecting.add_done_callback(lambda task: task.cancelled() or task.exception())
        return await asyncio.shield(self._connecting)

    async def _connect(self) -> AIOKafkaProducer:
        async with asyncio.timeout(2 * _REQUEST_MS / 1000):
            await self._ensure_topic()
            producer = AIOKafkaProducer(
                acks="all", enable_idempotence=True, max_batch_size=2**18, **self._options
            )
            try:
                await producer.start()
                await producer.partitions_for(self._topic)
            except BaseException:
                await _abandon(producer)
                raise
        self._producer = producer
        return producer

    async def _ensure_topic(self) -> None:
        admin = AIOKafkaAdminClient(**self._options)
        try:
            await admin.start()
            if self._topic in await admin.list_topics():
                return
            topic = NewTopic(self._topic, self._settings.partitions, 1)
            # The constructor refuses -1, which asks for the broker's default.
            topic.replication_factor = self._settings.replication or -1
            for _, code, *reason in (await admin.create_topics([topic])).topic_errors:
                if code not in (0, TopicAlreadyExistsError.errno):
                    raise for_code(code)(*reason)
        finally:
            await admin.close()


class _Reader(ConsumerRebalanceListener):  # type: ignore[misc]
    """Commits only what has been handled, and finishes its batch before partitions move."""

    def __init__(self, consumer: AIOKafkaConsumer) -> None:
        self._consumer = consumer
        self._busy = asyncio.Lock()
        self._handled: dict[TopicPartition, int] = {}

    async def run(self, handle: Handle) -> None:
        noted = time.monotonic()
        while True:
            runs = await self._consumer.getmany(timeout_ms=CHECKPOINT * 1000, max_records=BATCH)
            async with self._busy:
                if runs:
                    await handle([record.value or b"" for run in runs.values() for record in run])
                    self._handled |= {where: run[-1].offset + 1 for where, run in runs.items()}
                if time.monotonic() - noted > CHECKPOINT:
                    await self._commit()
                    noted = time.monotonic()

    async def stop(self) -> None:
        for step in (self._commit, self._consumer.stop, self._consumer._client.close):
            with suppress(Unavailable):
                async with _answering(2):
                    await step()

    async def on_partitions_revoked(self, revoked: Iterable[TopicPartition]) -> None:
        async with self._busy:
            await self._commit()

    async def on_partitions_assigned(self, assigned: Iterable[TopicPartition]) -> None:
        self._handled = {}

    async def _commit(self) -> None:
        handled, self._handled = self._handled, {}
        if handled:
            # The partitions have moved, and their new reader handles these records again.
            with suppress(CommitFailedError, IllegalStateError):
                await self._consumer.commit(handled)


def connection_options(settings: KafkaSettings) -> dict[str, Any]:
    options: dict[str, Any] = {
        "bootstrap_servers": [host.strip() for host in (settings.servers or "").split(",")],
        "client_id": "nwdaf",
        "request_timeout_ms": _REQUEST_MS,
        "security_protocol": settings.protocol,
    }
    if settings.protocol.endswith("SSL"):
        try:
            options["ssl_context"] = create_ssl_context(
                cafile=settings.ca, certfile=settings.certificate, keyfile=settings.key
            )
        except OSError as error:
            raise SettingsError(f"settings kafka.ca, .certificate and .key: {error}") from None
    elif settings.ca or settings.certificate or settings.key:
        raise SettingsError("setting kafka.protocol: should be SSL or SASL_SSL, to use PEM files")
    if settings.protocol.startswith("SASL"):
        if not (settings.username and settings.password):
            raise SettingsError("settings kafka.username and .password: are required with SASL")
        options["sasl_mechanism"] = settings.mechanism
        options["sasl_plain_username"] = settings.username
        options["sasl_plain_password"] = settings.password
    elif settings.username or settings.password:
        raise SettingsError("setting kafka.protocol: should be one with SASL, to use a password")
    return options


async def _abandon(producer: AIOKafkaProducer) -> None:
    """`stop` alone first flushes, which takes for ever while the broker is down."""
    with suppress(Unavailable):
        async with _answering(1):
            await producer._sender.close()
    await producer.client.close()
    producer._closed = True


@asynccontextmanager
async def _answering(seconds: float | None = TIMEOUT) -> AsyncIterator[None]:
    try:
        async with asyncio.timeout(seconds):
            yield
    except (KafkaError, TimeoutError) as error:
        raise Unavailable(f"Kafka is unavailable: {str(error) or 'no answer'}") from None
