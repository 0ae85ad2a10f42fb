import asyncio
import gc
import importlib
from pathlib import Path
from uuid import UUID

import pytest

from adrf.app import DEFINITION as ADRF
from mtlf.app import DEFINITION as MTLF
from mtlf.jobs import process
from mtlf.jobs.train import histories
from mtlf.registry import sync
from mtlf.training import runner, schedule
from mtlf.training.catalogue import Catalogue
from mtlf.training.samples import Spool
from netdata import examples
from nwdaf_analytics.registry import TRAINABLE
from sbi_common.clients.history import History
from sbi_common.events.event import from_reports, pack_data
from sbi_common.events.kinds import kind_of_subscription
from sbi_common.events.measurement import LOAD, OAM_EVENT, Measurement
from tests.mtlf.waiting import JOBS
from tests.support.services import status_of

WORK = {
    "train": "train_challenger",
    "check": "check_model",
    "log_run": "log_run",
    "fetch_version": "fetch_version",
}


class Bench:
    """An MTLF, the ADRF behind it, and the calls that tests make on them."""

    def __init__(self, network, client, folder):
        self.network, self.client, self._folder = network, client, folder
        self.subscriptions = f"{network.root('mtlf')}/nnwdaf-mlmodelprovision/v1/subscriptions"
        self.mtlf = self.adrf = self.consumer = None

    async def start(self, adrf=True, **settings):
        self.consumer = self.consumer or await self.network.consumer()
        if adrf:
            await self.start_adrf()
            settings["peers"] = {"adrf": self.network.root("adrf")} | settings.get("peers", {})
        self.mtlf = await self.network.start(MTLF, **settings)
        return self.mtlf

    async def start_adrf(self):
        """Its own tests check its messages, which for pages of history takes seconds."""
        settings = {"collect_defaults": False, "capture": None}
        self.adrf = self.adrf or await self.network.start(ADRF, **settings)

    def body(self, *wishes, **attributes):
        wishes = [{"mLEvent": "NF_LOAD", "mLEventFilter": {}} | wish for wish in wishes or [{}]]
        return {"mLEventSubscs": wishes, "notifUri": self.consumer.url} | attributes

    async def subscribe(self, *wishes, **attributes):
        return await self.client.post(self.subscriptions, self.body(*wishes, **attributes))

    async def notified(self, count):
        """The reports of each notification so far, once there are `count` notifications."""
        return [body[0]["eventNotifs"] for body in await self.consumer.expect(count)]

    async def promote(self, file=b"model", accuracy=90):
        """Puts a model into service without training it."""
        report = {"accuracy": accuracy, "start": 0, "stop": 86400}
        model = await self.mtlf.parts.models.add("NF_LOAD", file, report=report)
        await self.mtlf.parts.serve(model)
        return model.id

    async def load(self, histories, first=1, name=LOAD, **labels):
        reports = [
            Measurement(str(UUID(int=nf)), "AMF", time, period, {name: value}, labels).to_wire()
            for nf, series in enumerate(histories, first)
            for time, value, period in zip(series.times, series.values, series.period, strict=True)
        ]
        await self.store(reports, {"reqNotifEvents": [OAM_EVENT]})

    async def store(self, reports, terms):
        subscription = {"nfStatusNotificationUri": "http://callback.invalid"} | terms
        record = {
            "dataSub": [{"nrfDataSub": subscription}],
            "dataNotif": {"nrfEventNotifs": reports},
        }
        await self._record(record)

    async def collect(self, data_sub, reports):
        """Stores reports as a DCCF does that collected them under this subscription."""
        kind, now = kind_of_subscription(data_sub), self.network.clock.now()
        events = from_reports(kind, reports, None, now)
        await self._record({"dataSub": [data_sub], "dataNotif": pack_data(events)})

    async def histories(self, event):
        """What a forecaster's training would be given, quantity after quantity."""

        async def unscreened(events):
            return events

        catalogue, trainable = (
            Catalogue(History(self.client, self.adrf.api_root)),
            TRAINABLE[event],
        )
        with (path := self._folder / "samples").open("wb") as file:
            spool = Spool(catalogue, trainable, unscreened, file)
            await spool.fill()
        found = histories(trainable, {"samples": path, **spool.legend}) if spool.count else {}
        return [history for own in found.values() for history in own]

    async def _record(self, record):
        url = f"{self.adrf.api_root}/nadrf-datamanagement/v1/data-store-records"
        (await self.client.post(url, record)).checked()

    async def train(self, event="NF_LOAD"):
        url = f"http://127.0.0.1:{self.mtlf.settings.operations_port}/train/{event}"
        return await self.client.post(url, {}, timeout=200)

    async def serving(self):
        return next(iter((await status_of(self.client, self.mtlf))["models"]), {})

    async def download(self, report):
        return (await self.client.get(report["mLFileAddr"]["mLModelUrl"])).checked().body


@pytest.fixture(autouse=True)
def seldom_collecting():
    """As a service's own process does. The default spends a tenth of these tests' time."""
    usual = gc.get_threshold()
    gc.set_threshold(50_000)
    yield
    gc.set_threshold(*usual)


@pytest.fixture
def bench(network, client, tmp_path):
    return Bench(network, client, tmp_path)


@pytest.fixture
def only_nf_load(monkeypatch):
    """Other Analytics IDs learn from the same load, and would be trained unasked."""
    monkeypatch.setattr(schedule.TrainingSchedule, "train_all_due", lambda _: asyncio.sleep(0))


@pytest.fixture(scope="session")
def trained():
    return {}


@pytest.fixture
def jobs_in_threads(monkeypatch, trained):
    """Spares each job the seconds of its imports, and a training that was done before the rest."""

    def in_thread(work, order):
        JOBS.add(task := asyncio.create_task(asyncio.to_thread(work, order)))
        task.add_done_callback(JOBS.discard)
        return task

    async def run(job, order, folder):
        work = getattr(importlib.import_module(f"mtlf.jobs.{job}"), WORK[job])
        if job != "train":
            return await in_thread(work, order)
        samples = await asyncio.to_thread(Path(order.facts["samples"]).read_bytes)
        if (key := (order.facts["event"], samples, order.file)) not in trained:
            trained[key] = await in_thread(work, order)
        return trained[key]

    for name, value in process.ENVIRONMENT.items():
        monkeypatch.setenv(name, value)
    # Training takes time by the example, and short histories would get as many as long ones.
    monkeypatch.setattr(examples, "_MIN_ROWS", 4000)
    # MLflow sets these, and they are to be put back.
    for name in ("MLFLOW_TRACKING_URI", "MLFLOW_EXPERIMENT_ID"):
        monkeypatch.setenv(name, "")
        monkeypatch.delenv(name)
    for module in (runner, sync):
        monkeypatch.setattr(module, "run", run)
