"""The MFAF (TS 29.576): sources post to channels, the bus keeps it, consumers get their part."""

from functools import partial
from pathlib import Path
from typing import get_args

from mfaf.api.channels import ChannelsApi
from mfaf.api.configurations import ConfigurationsApi
from mfaf.configurations.adrf import records_url
from mfaf.configurations.store import ABANDONED, Configurations
from mfaf.delivery.activity import Activity
from mfaf.delivery.fanout import FanOut
from mfaf.delivery.publisher import Publisher
from mfaf.settings import MfafSettings
from sbi_common.bus import open_bus
from sbi_common.delivery import FETCH_PATH, Delivery
from sbi_common.events.dialects import Dialect
from sbi_common.service import Definition, Service
from sbi_common.settings import Core

_KIND = "configurations"


async def build(service: Service[MfafSettings]) -> None:
    settings, database, clock = service.settings, service.database, service.clock
    tasks, metrics, root = service.tasks, service.metrics, service.api_root
    bus = open_bus(settings.kafka, service.redis, service.nf_instance_id)
    service.resources.push_async_callback(bus.close)
    service.add_check("the bus", bus.check)

    store = Configurations(service.add_subscriptions(_KIND))
    outbox, recipients = service.outbox, store.recipients
    delivery = Delivery(
        database, clock, outbox, metrics, root, settings.delivery, recipients, store.end
    )
    outbox.on_abandoned += [partial(store.end, why=ABANDONED), delivery.forget]
    tasks.every(_KIND, 1, store.refresh, service.signals.watch(_KIND))
    service.router.add("POST", FETCH_PATH, delivery.fetches.fetch)
    tasks.every("delivery timers", 1, delivery.fire_timers, delivery.wake)
    tasks.every("delivery expiry", 10, delivery.sweep)

    activity = Activity(database, clock, bus, store, metrics)
    tasks.every("channel counts", 1, activity.save_counts)
    tasks.every("bus lag", 5, activity.measure_lag)
    tasks.every("pruning", 600, activity.prune)
    service.add_status("bus", activity.bus_status)
    service.add_status("channels", activity.channels_status)
    service.add_status("setAside", activity.count_set_aside)
    tasks.keep("bus", partial(bus.consume, FanOut(store, delivery, activity).handle))

    find_adrf = partial(records_url, service.nrf, settings.peers.adrf)
    api = ConfigurationsApi(store, delivery, database, service.client, clock, root, find_adrf)
    api.add_routes(service.router)
    dialects = {core: Dialect(core, settings.oai_decimal_ids) for core in get_args(Core)}
    channels = ChannelsApi(store, Publisher(bus, tasks), activity, clock, dialects, settings.core)
    channels.add_routes(service.router)


DEFINITION = Definition("mfaf", "MFAF", MfafSettings, Path(__file__).parent / "migrations", build)
