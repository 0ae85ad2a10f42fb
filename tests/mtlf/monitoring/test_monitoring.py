"""The MTLF's side of Nnwdaf_MLModelMonitor, against stand-in AnLFs, and its own checks."""

import numpy as np
import pytest

from mtlf.jobs.process import TrainingJob
from mtlf.training import runner
from sbi_common.http.messages import created, no_content, ok
from sbi_common.protocol.times import format_time
from tests.mtlf.waiting import as_time_passes, trainings
from tests.netdata.simulated import DAY, START, daily, regular
from tests.support.analytics import nf
from tests.support.services import eventually, status_of

pytestmark = pytest.mark.usefixtures("only_nf_load")

API = "/nnwdaf-mlmodelmonitor/v1"


class Anlf:
    """Keeps the subscriptions that it is given, and notifies the newest."""

    def __init__(self, bench):
        self.bench, self.subscriptions, self.made = bench, {}, 0

    async def start(self):
        async def create(request):
            self.made += 1
            self.subscriptions[str(self.made)] = request.parsed()
            return created(f"{self.root}{API}/subscriptions/{self.made}", request.parsed())

        async def delete(request):
            del self.subscriptions[request.params["id"]]
            return no_content()

        async def replace(request):
            return no_content()

        self.root = await self.bench.network.serve(
            ("POST", f"{API}/subscriptions", create),
            ("PUT", f"{API}/subscriptions/{{id}}", replace),
            ("DELETE", f"{API}/subscriptions/{{id}}", delete),
        )
        return self

    async def register(self, model, **attributes):
        who = {} if "consumerSetId" in attributes else {"consumerId": nf(1)}
        url = f"{self.bench.mtlf.api_root}{API}/registrations"
        return await self.bench.client.post(url, {"modelId": model} | who | attributes)

    async def subscription(self, model):
        found = await eventually(
            lambda: [each for each in self.subscriptions.values() if each["modelIds"] == [model]]
        )
        return found[-1]

    async def notify(self, model, **body):
        subscription = await self.subscription(model)
        body["notifCorrId"] = subscription["notifCorrId"]
        return await self.bench.client.post(subscription["notificationUri"], body)

    async def report(self, model, accuracy, predictions=100, **attributes):
        info = {"modelId": model, "mlModelAcc": accuracy, "inferenceNum": predictions}
        return await self.notify(model, modelAccuInfos=[info | attributes])


@pytest.fixture
async def anlf(bench):
    return await Anlf(bench).start()


async def test_a_registration_is_subscribed_to_and_its_reports_reach_consumers(
    bench, anlf, client, network
):
    await bench.start(adrf=False, peers={"anlf": anlf.root})
    model = await bench.promote(accuracy=90)
    wishes = {"mlEvRepCon": {"mlAccuracyThreshold": 85}}, {"modelProvExt": {}}, {}
    await bench.subscribe(*wishes, suppFeats="8", eventReq={"immRep": True})

    scope = {"mLEvent": "NF_LOAD", "mLEventFilter": {"nfTypes": ["AMF"]}}
    assert (await anlf.register(model, mLEvent="UE_MOBILITY")).status == 400
    unknown = await anlf.register(2**63, suppFeat="ff")
    # The text has suppFeat here, and the OpenAPI file has not.
    assert (unknown.status, "suppFeat" in unknown.json()) == (201, False)
    first, twin = await anlf.register(model, **scope), await anlf.register(model, **scope)
    assert (first.status, first.json()) == (201, {"modelId": model, "consumerId": nf(1)} | scope)
    subscription = await anlf.subscription(model)
    assert subscription.items() >= scope.items()
    assert subscription["eventReportReq"] == {"notifMethod": "PERIODIC", "repPeriod": 60}

    async def told(count):
        details = [report["addModelInfo"][0] for report in (await bench.notified(count))[-1]]
        return [(each["accMLModel"], each.get("mlDegradInd", False)) for each in details]

    assert "live" not in await bench.serving()
    assert (await anlf.report(model, 88)).status == 204
    await network.stop(bench.mtlf)
    await bench.start(adrf=False, peers={"anlf": anlf.root})
    await anlf.report(model, 80)
    assert await told(1) == [(80, False)]
    # The 30 new predictions, and 20 of those before.
    now = network.clock.now()
    interval = {"startTime": format_time(now - 60), "stopTime": format_time(now)}
    for _ in range(2):
        await anlf.report(model, 30, 30, monitorInterval=interval)
    assert await told(2) == [(50, True)] * 2
    live = (await bench.serving())["live"]
    assert live.items() >= {"accuracy": 50, "expected": 90, "predictions": 50}.items()

    assert (await anlf.report(model, 101)).status == 400
    assert (await anlf.report(model, 100, modelId=model + 1)).status == 204
    assert (await bench.serving())["live"] == live
    await anlf.report(model, 95)
    assert await told(3) == [(95, False)] * 2

    monitoring = (await status_of(client, bench.mtlf))["monitoring"]
    assert (monitoring, anlf.made) == ({"registrations": 3, "subscriptions": 1}, 1)
    for reply in (first, twin):
        assert (await client.delete(reply.headers.get("location"))).status == 204
    assert (await client.delete(first.headers.get("location"))).status == 404
    await eventually(lambda: not anlf.subscriptions)

    async def closed():
        return (await client.post(subscription["notificationUri"], {})).status == 404

    await eventually(closed)


async def test_anlfs_are_found_in_the_nrf_by_instance_or_set(bench, anlf, network):
    other, set_id = await Anlf(bench).start(), "set1.nwdafset.5gc.mnc001.mcc001"

    async def discover(request):
        def profile(number, at, **more):
            service = {"serviceName": "nnwdaf-mlmodelmonitor", "apiPrefix": at.root}
            own = {"nfInstanceId": nf(number), "nfType": "NWDAF", "nfStatus": "REGISTERED"}
            return own | {"nfServices": [service]} | more

        return ok({"nfInstances": [profile(1, anlf), profile(2, other, nfSetIdList=[set_id])]})

    await bench.start(
        adrf=False, nrf=await network.serve(("GET", "/nnrf-disc/v1/nf-instances", discover))
    )
    model = await bench.promote(accuracy=90)
    await anlf.register(model, consumerId=nf(3))
    await anlf.register(model)
    await other.register(model, consumerSetId=set_id)
    await anlf.report(model, 100, 300)
    await other.report(model, 60, 100)
    assert (await bench.serving())["live"]["accuracy"] == 90
    assert (anlf.made, other.made) == (1, 1)


@pytest.mark.soak
async def test_retraining_for_degradation_backs_off_and_needs_new_data(
    bench, anlf, clock, monkeypatch
):
    """The job is a stand-in, whose model always wins and is never any good."""
    times = []

    async def job(name, order, folder):
        times.append(clock.now())
        sizes = {"start": 0, "stop": 1, "series": 1, "samples": 1}
        return TrainingJob(
            {"error": 1, "naive_error": 1, "accuracy": 40 if times[1:] else 90} | sizes
        )

    async def more_data():
        await bench.load([regular([5] * 48, 3600, START + 2 * DAY * len(times))])

    monkeypatch.setattr(runner, "run", job)
    await bench.start(peers={"anlf": anlf.root}, monitoring={"check_period": "9d"})
    await more_data()
    await bench.train()
    for done, wait in enumerate((600, 1200, 2400), 1):
        model = (await bench.serving())["modelId"]
        await anlf.register(model)
        await anlf.report(model, 40)
        assert (await bench.serving())["live"]["expected"] == 90
        if done == 3:
            await as_time_passes(clock, lambda: clock.now() > times[-1] + 5000, step=1700)
            assert len(times) == 3
        await more_data()
        await as_time_passes(clock, lambda n=done: trainings(bench.mtlf) == {"won": n + 1}, 300)
        assert times[-1] - times[-2] >= wait
    assert clock.now() - times[0] < DAY


async def test_the_mtlf_checks_its_model_on_data_that_came_after_it(
    bench, anlf, clock, jobs_in_threads
):
    await bench.start(peers={"anlf": anlf.root}, monitoring={"cooldown": "9d"})
    await bench.load([daily(seed, days=2) for seed in range(2)])
    model = (await bench.train()).json()["modelId"]

    async def checked(predictions, step):
        async def scored():
            live = (await bench.serving()).get("live", {})
            return live.get("predictions") == predictions and live

        return await as_time_passes(clock, scored, step)

    # Of 18 new samples in each series, each is forecast, and so are 7 hours.
    await bench.load([daily(seed, days=3)[576:594] for seed in range(2)])
    clock.advance(3600)
    live = await checked(2 * (18 + 7), step=60)
    assert (live["accuracy"] > 80, live["degraded"]) == (True, False)

    # A consumer's feedback brings the next check forward. It covers the last three hours.
    wild = np.random.default_rng(0).uniform(0, 100, (2, 48))
    await bench.load([regular(values, start=START + 594 * 300) for values in wild])
    await anlf.register(model)
    await anlf.notify(model, anaFeedbacks=[{"events": ["NF_LOAD"], "modelIds": [model]}])
    asked = clock.now()
    clock.advance(360)
    live = await checked(2 * (37 + 26), step=10)
    assert (live["accuracy"] < 50, live["degraded"], clock.now() - asked < 3000) == (True,) * 3
