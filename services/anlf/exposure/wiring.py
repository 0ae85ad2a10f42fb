"""The two APIs that expose data, put together."""

from anlf.api.data_management import DataManagement
from anlf.api.roaming_data import RoamingData
from anlf.engine import Engine
from anlf.exposure.needs import Needs
from anlf.exposure.orders import Orders
from anlf.exposure.relay import Relay
from anlf.exposure.screening import Screening
from anlf.exposure.tickets import Tickets
from anlf.roaming.policy import Policy
from anlf.settings import AnlfSettings
from sbi_common.consent import Consent
from sbi_common.service import Service


async def expose_data(service: Service[AnlfSettings], engine: Engine) -> None:
    policy, needs = Policy(service.settings.roaming), Needs(service, engine)
    screening = Screening(Consent(service, service.settings.consent), policy)
    relay = Relay(service, await Tickets.of(service.database), screening)
    DataManagement(service, Orders(service, "data", relay, screening), needs, relay)
    RoamingData(service, policy, Orders(service, "roaming data", relay, screening), needs)
