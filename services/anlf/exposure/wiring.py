"""Data to and from other NWDAFs and consumers, put together."""

from anlf.api.data_management import DataManagement
from anlf.api.roaming_data import RoamingData
from anlf.collection.collector import Collection
from anlf.collection.roaming import Collecting
from anlf.engine.engine import Engine
from anlf.exposure.needs import Needs
from anlf.exposure.orders import Orders
from anlf.exposure.relay import Relay
from anlf.exposure.screening import Screening
from anlf.exposure.tickets import Tickets
from anlf.ingest.intake import Intake
from anlf.reporting.reporter import Reporter
from anlf.roaming.policy import Policy
from anlf.settings import AnlfSettings
from sbi_common.service import Service


async def exchange_data(
    service: Service[AnlfSettings],
    engine: Engine,
    intake: Intake,
    reporter: Reporter,
    collection: Collection,
) -> None:
    policy, needs = Policy(service.settings.roaming), Needs(service, engine)
    if service.client.tokens:
        service.client.tokens.abroad |= policy.token_requests()
    tickets, screening = await Tickets.of(service.database), Screening(engine.consent, policy)
    relay = Relay(service, tickets, screening)
    DataManagement(service, Orders(service, "data", relay, screening), needs, relay)
    RoamingData(service, policy, Orders(service, "roaming data", relay, screening), needs)
    collecting = Collecting(service, policy, tickets, engine.consent, intake, reporter)
    collection.on_request.append(collecting.demand)
