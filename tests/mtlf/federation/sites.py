"""MTLFs that each have an ADRF, and so data, of their own."""

import asyncio
import json
from dataclasses import replace
from uuid import UUID

from adrf.app import DEFINITION as ADRF
from mtlf.app import DEFINITION as MTLF
from netdata.model_file import load
from sbi_common.events.asking import nrf
from sbi_common.events.measurement import LOAD, OAM_EVENT, Measurement
from tests.support.services import eventually

API = "/nnwdaf-mlmodeltraining/v1/subscriptions"
MERGE = {"content-type": "application/merge-patch+json"}


def nf(number):
    return str(UUID(int=number, version=4))


async def store_series(client, adrf_root, number, series, name=LOAD, nf_type="AMF", headers=None):
    reports = [
        Measurement(nf(number), nf_type, time, period, {name: value}).to_wire()
        for time, value, period in zip(series.times, series.values, series.period, strict=True)
    ]
    record = {"dataSub": [nrf(OAM_EVENT)], "dataNotif": {"nrfEventNotifs": reports}}
    url = f"{adrf_root}/nadrf-datamanagement/v1/data-store-records"
    (await client.post(url, record, headers=headers)).checked()


def sent(folder, pattern):
    """What the services of such names have sent: requests, and answers."""
    files = folder.glob(f"{pattern}-*.jsonl")
    return [json.loads(line) for file in files for line in file.read_text().split("\n")[:-1]]


class Site:
    def __init__(self, network, client, name):
        self.network, self.client, self.name = network, client, name
        self.root = network.root(f"mtlf_{name}")
        self.adrf = self.mtlf = None

    async def hold(self, histories, first=1, **described):
        definition = replace(ADRF, name=f"adrf_{self.name}")
        self.adrf = self.adrf or await self.network.start(definition, collect_defaults=False)
        for number, series in enumerate(histories, first):
            await store_series(self.client, self.adrf.api_root, number, series, **described)
        return self

    async def start(self, **settings):
        peers = {"adrf": self.adrf.api_root} if self.adrf else {}
        definition = replace(MTLF, name=f"mtlf_{self.name}")
        self.mtlf = await self.network.start(definition, peers=peers, **settings)
        return self

    async def stop(self):
        await self.network.stop(self.mtlf)

    async def operate(self, path):
        url = f"http://127.0.0.1:{self.mtlf.settings.operations_port}/federation/{path}"
        return await self.client.post(url, {})

    async def status(self, section):
        url = f"http://127.0.0.1:{self.mtlf.settings.operations_port}/status"
        found = (await self.client.get(url, {"section": section})).json()[section]
        return found[0] if isinstance(found, list) else found

    async def outcome(self, section="federation", after=None):
        """Of the next process to end."""

        async def ended():
            await asyncio.sleep(0.1)
            last = (await self.status(section)).get("last")
            return last != after and last

        return await eventually(ended, 240)

    async def champion(self):
        return await self.mtlf.parts.models.champion("NF_LOAD")

    async def rows(self, table):
        async with self.mtlf.database.driver() as driver:
            return await driver.fetch(f"select * from {table}")


async def model_in(client, report):
    info = report["mLModelInfos"][0] if "mLModelInfos" in report else report
    return load((await client.get(info["mLFileAddr"]["mLModelUrl"])).checked().body)
