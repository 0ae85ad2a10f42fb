"""Measured data, and the captures of a real Open5GS, through the commands that a user types."""

import csv
import gzip
import math
import random
from asyncio import to_thread
from collections import defaultdict
from datetime import datetime

import pytest

from sbi_common.protocol.extension import VENDOR
from tests.support import open5gs
from tests.support.analytics import period
from tests.support.reference import reference
from tests.support.services import eventually

STEP = 300


def expected(rows, start, stop):
    """Average and peak of samples that follow each other every five minutes."""
    parts = [(v, min(t + STEP, stop) - max(t, start)) for t, v in rows if start - STEP < t < stop]
    mean = sum(value * seconds for value, seconds in parts) / sum(seconds for _, seconds in parts)
    return [math.floor(figure + 0.5) for figure in (mean, max(value for value, _ in parts))]


@pytest.mark.soak
async def test_a_month_of_thirty_servers_is_imported_queried_and_learnt(up, client):
    file, series = reference("data/azure_vm.csv.gz"), defaultdict(list)
    with gzip.open(file, "rt") as text:
        for row in csv.DictReader(text):
            time = datetime.fromisoformat(row["time"]).timestamp()
            series[row["series"]].append((time, float(row["value"])))
    # Recording and checking 240,000 rows twice over would take longer than all the rest.
    stack = await up(capture=None)
    columns = ["--column", "nf_instance_id=series", "--column", "load=value", "--nf-type", "UPF"]
    await to_thread(stack.run, "import", file, *columns)

    async def ask(when):
        url = f"{stack.address('anlf')}/nnwdaf-analyticsinfo/v1/analytics"
        return (
            await client.get(url, {"event-id": "NF_LOAD", "ana-req": when | {VENDOR: {}}})
        ).json()

    seeded, first = random.Random(3), int(next(iter(series.values()))[0][0])
    for length in (1, 299, 3601, 86400, 9 * 86400 + 17, 28 * 86400):
        start = first + seeded.randint(0, 28 * 86400 - length)
        answer = await ask(period(start, start + length))
        names = answer[VENDOR]["names"]
        assert {
            names[each["nfInstanceId"]]: [each["nfLoadLevelAverage"], each["nfLoadLevelpeak"]]
            for each in answer["nfLoadLevelInfos"]
        } == {name: expected(rows, start, start + length) for name, rows in series.items()}

    outcome = await to_thread(stack.json, "train", "NF_LOAD")
    predicted = await ask({"offsetPeriod": 3600})
    assert predicted[VENDOR]["modelId"] == outcome["modelId"]
    assert len(predicted["nfLoadLevelInfos"]) == 30
    registry = f"{stack.address('mlflow')}/api/2.0/mlflow/registered-models/search"
    (registered,) = (await client.get(registry)).json()["registered_models"]
    assert registered["aliases"] == [{"alias": "champion", "version": str(outcome["version"])}]


async def test_open5gs_gives_the_load_that_its_smf_would_state(up):
    async with open5gs.replayed() as core:
        polling = {"max_ue": open5gs.MAX_UE}
        stack = await up("--nrf", core.url, "--core", "open5gs", dccf={"polling": polling})

        async def smf():
            (found,) = (await to_thread(stack.json, "ask", "NF_LOAD", "--nf-type", "SMF"))[
                "nfLoadLevelInfos"
            ]
            # The load comes from its metrics and the status from the NRF, in either order.
            assert found.keys() >= {"nfLoadLevelAverage", "nfStatus"}
            return found

        found = await eventually(smf, 90)
        await to_thread(stack.stop)
    # Its heartbeat in the captures says 12, while the NRF shows 0.
    assert (found["nfInstanceId"], found["nfLoadLevelAverage"]) == (open5gs.SMF, 12)
    assert found["nfStatus"] == {"statusRegistered": 100}
