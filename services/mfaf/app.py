"""The MFAF (TS 29.576): sources post to channels, the bus keeps it, consumers get their part."""

from pathlib import Path

from mfaf.api.channels import ChannelsApi
from mfaf.api.configurations import ConfigurationsApi
from mfaf.configurations.store import Configurations
from mfaf.delivery.activity import Activity
from mfaf.delivery.fanout import FanOut
from mfaf.settings import MfafSettings
from sbi_common.bus import open_bus
from sbi_common.delivery import FETCH_PATH
from sbi_common.service import Definition, Service


async def build(service: Service[MfafSettings]) -> None:
    bus = open_bus(service.settings.kafka, service.redis, service.nf_instance_id)
    service.resources.push_async_callback(bus.close)
    service.add_check("the bus", bus.check)
    configurations = Configurations(service)
    delivery = configurations.delivery
    service.router.add("POST", FETCH_PATH, delivery.fetches.fetch)
    service.tasks.every("delivery timers", 1, delivery.fire_timers, delivery.wake)
    service.tasks.every("delivery expiry", 10, delivery.sweep)
    activity = Activity(service, bus, configurations)
    fan_out = FanOut(configurations, activity)
    service.tasks.keep("bus", lambda: bus.consume(fan_out.handle))
    ConfigurationsApi(service, configurations)
    ChannelsApi(service, bus, configurations, activity)


DEFINITION = Definition("mfaf", "MFAF", MfafSettings, Path(__file__).parent / "migrations", build)
