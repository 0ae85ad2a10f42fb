from uuid import UUID

import pytest

from adrf.app import DEFINITION as ADRF
from mtlf import store
from mtlf.app import DEFINITION as MTLF
from sbi_common.events.measurement import LOAD, OAM_EVENT, Measurement
from tests.support.services import status_of


class Bench:
    """An MTLF, the ADRF behind it, and the calls that tests make on them."""

    def __init__(self, network, client):
        self.network, self.client = network, client
        self.subscriptions = f"{network.root('mtlf')}/nnwdaf-mlmodelprovision/v1/subscriptions"
        self.mtlf = self.adrf = self.consumer = None

    async def start(self, adrf=True, **settings):
        self.consumer = self.consumer or await self.network.consumer()
        if adrf:
            self.adrf = self.adrf or await self.network.start(ADRF, collect_defaults=False)
            settings = {"peers": {"adrf": self.network.root("adrf")}} | settings
        self.mtlf = await self.network.start(MTLF, **settings)
        return self.mtlf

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
        async with self.mtlf.database.connect() as connection:
            now = self.mtlf.clock.now()
            model = await store.add(connection, "NF_LOAD", file, now, report=report)
        await self.mtlf.parts.serve(model)
        return model.id

    async def load(self, histories, first=1, name=LOAD):
        reports = [
            Measurement(str(UUID(int=nf)), "AMF", time, period, {name: value}).to_wire()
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
        url = f"{self.adrf.api_root}/nadrf-datamanagement/v1/data-store-records"
        (await self.client.post(url, record)).checked()

    async def train(self, event="NF_LOAD"):
        url = f"http://127.0.0.1:{self.mtlf.settings.operations_port}/train/{event}"
        return await self.client.post(url, {}, timeout=200)

    async def serving(self):
        return next(iter((await status_of(self.client, self.mtlf))["models"]), {})

    async def download(self, report):
        return (await self.client.get(report["mLFileAddr"]["mLModelUrl"])).checked().body


@pytest.fixture
def bench(network, client):
    return Bench(network, client)
