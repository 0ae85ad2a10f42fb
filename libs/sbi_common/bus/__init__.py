"""The message bus: Kafka, or Redis Streams where no Kafka is set."""

from redis.asyncio import Redis

from sbi_common.bus.interface import LARGEST_RECORD, Bus
from sbi_common.bus.streams import StreamBus
from sbi_common.settings import KafkaSettings

__all__ = ["LARGEST_RECORD", "Bus", "open_bus"]


def open_bus(kafka: KafkaSettings, redis: Redis, group: str) -> Bus:
    """Connects on first use. Replicas that give the same `group` share the work."""
    if not kafka.servers:
        return StreamBus(redis, f"nwdaf:{group}:bus")
    from sbi_common.bus.kafka import KafkaBus

    return KafkaBus(kafka, f"{kafka.topic}.{group}")
