"""What answers a query: the stored data, the models and the engine."""

from dataclasses import dataclass

from anlf.discovery.neighbours import Neighbours
from anlf.engine.engine import Engine
from anlf.engine.past import HistoricalAnalytics
from anlf.ingest.intake import Intake, Stores
from anlf.models.served import LoadedModels
from anlf.queries.coverage import CollectedPeriods
from anlf.queries.targets import Targets
from anlf.settings import AnlfSettings
from anlf.storage.nfs import NfStore
from anlf.storage.observations import ObservationStore
from anlf.storage.series import SeriesStore
from nwdaf_analytics.registry import INPUTS
from sbi_common.clients.history import History
from sbi_common.security.consent import Consent
from sbi_common.service import Service


@dataclass(frozen=True)
class Core:
    """Only the wiring sees this. A constructor takes the parts that it uses."""

    stores: Stores
    intake: Intake
    history: History
    models: LoadedModels
    consent: Consent
    targets: Targets
    periods: CollectedPeriods
    neighbours: Neighbours
    engine: Engine
    past: HistoricalAnalytics


async def build_core(service: Service[AnlfSettings]) -> Core:
    database = service.database
    stores = Stores(SeriesStore(database), NfStore(database), ObservationStore(database))
    intake, history = Intake(service, stores, INPUTS.values()), service.add_history()
    models = LoadedModels(service)
    # Before the first request, so that a restart brings no naive predictions.
    await models.load()
    engine = Engine(service, stores, models)
    consent, targets, periods, neighbours = (
        engine.consent,
        engine.targets,
        engine.periods,
        Neighbours(service),
    )
    past = HistoricalAnalytics(history, targets)
    return Core(
        stores, intake, history, models, consent, targets, periods, neighbours, engine, past
    )
