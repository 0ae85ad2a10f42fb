"""The FL server: with real clients on simulated load, and with scripted ones that misbehave."""

import json
import re
from dataclasses import asdict

import numpy as np

from netdata import federated
from netdata.model_file import dump, load
from netdata.scales import PERCENT
from netdata.training import train
from sbi_common.http.messages import Response, created, no_content, ok
from sbi_common.protocol.extension import VENDOR
from tests.mtlf.federation.sites import API, model_in, nf, sent
from tests.mtlf.federation.test_methods import model as some_model
from tests.netdata.simulated import swinging
from tests.support.services import eventually


async def simple_nrf(network):
    profiles = {}

    async def register(request):
        profiles[request.params["id"]] = profile = request.parsed()
        return ok(profile | {"heartBeatTimer": 3600})

    async def leave(request):
        del profiles[request.params["id"]]
        return no_content()

    async def search(_):
        return ok({"validityPeriod": 0, "nfInstances": list(profiles.values())})

    one = "/nnrf-nfm/v1/nf-instances/{id}"
    routes = ("PUT", one, register), ("DELETE", one, leave)
    return await network.serve(*routes, ("GET", "/nnrf-disc/v1/nf-instances", search)), profiles


def numbers_in(text):
    return {float(each) for each in re.findall(r"\d+\.\d+(?:e[-+]?\d+)?", text)}


async def test_three_mtlfs_train_as_well_as_one_with_all_the_data(
    site, network, client, jobs, tmp_path
):
    nrf, profiles = await simple_nrf(network)
    histories = [swinging(seed, 700) for seed in range(3)]
    sites = [await site(name).hold([histories[n]], first=n + 1) for n, name in enumerate("abc")]
    server = sites[0]
    for each in sites[1:]:
        await each.start(nrf=nrf)
    await eventually(lambda: len(profiles) == 2)
    jobs.free.clear()
    await server.start(nrf=nrf, federation={"events": ["NF_LOAD"], "rounds": 5})
    anlf = await network.consumer()
    wish = {"mLEventSubscs": [{"mLEvent": "NF_LOAD", "mLEventFilter": {}}], "notifUri": anlf.url}
    (await client.post(f"{server.root}/nnwdaf-mlmodelprovision/v1/subscriptions", wish)).checked()
    await eventually(lambda: jobs.begun == 3, 120)
    assert (await server.status("federation"))["clients"] == {s.root: "joined" for s in sites}
    jobs.free.set()

    outcome = await server.outcome()
    assert (outcome["outcome"], outcome["rounds"], outcome["judges"]) == ("won", 5, 3)
    ((notification,),) = await anlf.expect(1)
    model = await model_in(client, notification["eventNotifs"][0])
    central, report = train(histories, tolerance=PERCENT.tolerance, bounds=PERCENT.bounds)
    unseen = federated.LocalExamples.of([swinging(seed, 1500) for seed in (7, 8)], [PERCENT] * 2)
    ours, theirs = unseen.judged(model), unseen.judged(central)
    assert ours.error < min(ours.naive_error, 1.05 * theirs.error)
    described = (await server.champion()).report
    assert described["samples"] == 3 * 700 and described.keys() == asdict(report).keys()

    between = [
        m for m in sent(tmp_path / "capture", "mtlf_[bc]") if "nadrf" not in m.get("url", "")
    ]
    text = json.dumps(between) + model.correction.text + model.confidence.text
    samples = {value for series in histories for value in series.values.tolist()}
    assert "statusReport" in text and samples.isdisjoint(numbers_in(text))
    assert nf(2) not in text and nf(3) not in text
    # The same search does find them where they are.
    assert samples & numbers_in(json.dumps(sent(tmp_path / "capture", "adrf_b")))
    for each in sites:
        assert await each.rows("federation_files") == await each.rows("federation_members") == []


class Scripted:
    """An FL client that does, in each round, what its script says: by default, train."""

    def __init__(self, client, script=None, willing=True):
        self.client, self.script, self.willing = client, script or {}, willing
        self.heard, self.files, self.order, self.root = [], [], None, None
        self.errors = {"global model": 0.5, "model in service": 0.6}

    async def start(self, network):
        one = API + "/1"
        self.root = await network.serve(
            ("POST", API, self._prepare),
            ("PUT", one, self._ordered),
            ("PATCH", one, self._modified),
            ("DELETE", one, self._dismissed),
            ("GET", "/files/{n}", self._download),
        )
        return self

    async def _prepare(self, request):
        assert request.parsed()["mLPreFlag"]
        self.heard.append("prepare")
        return created(f"{self.root}{API}/1", request.parsed()) if self.willing else Response(403)

    async def _ordered(self, request):
        self.order = request.parsed()
        self.heard.append(step := self.order.get("roundInd", "check"))
        match self.script.get(step):
            case "slow":
                await self._notify(delayEventNotif={"delayEventInd": True, "expCompTime": 150})
            case "fail":
                failure = {"delayEventInd": True, "delayCause": "ML_MODEL_TRAIN_FAILURE"}
                await self._notify(delayEventNotif=failure)
            case "leave":
                await self._notify(termTrainReq="NWDAF_OVERLOAD")
            case "junk":
                await self._report(b"no model")
            case None:
                await self._train()
        return ok(self.order)

    async def _modified(self, request):
        patch = request.parsed()
        self.heard.append("skip" if patch.get("skipFlInd") else patch["mLTrainRepInfo"])
        if not patch.get("skipFlInd"):
            await self._train()
        return no_content()

    async def _dismissed(self, _):
        self.heard.append("end")
        return no_content()

    async def _download(self, request):
        return Response(200, self.files[int(request.params["n"])], "application/zip")

    async def _train(self):
        given = await model_in(self.client, self.order) if "mLModelInfos" in self.order else None
        update = federated.update_in(some_model(len(self.files), trees=1), None)
        await self._report(dump(federated.aggregated(given, [update], [1])))

    async def _report(self, file):
        address = {"mLModelUrl": f"{self.root}/files/{len(self.files)}"}
        self.files.append(file)
        error = self.errors.get(self.order["notifCorreId"], 1)
        figures = federated.Figures(1, 9, 0, 9, 9, 9, error, 1, {}, 80, [])
        await self._notify(
            mLModelInfos=[{"event": "NF_LOAD", "mLFileAddr": address}],
            statusReport={"mlModelAcc": 80},
            **{VENDOR: asdict(figures)},
        )

    async def _notify(self, **news):
        echoed = {
            name: self.order[name] for name in self.order.keys() & {"notifCorreId", "roundInd"}
        }
        (await self.client.post(self.order["notifUri"], echoed | news)).checked()


async def test_the_server_copes_with_clients_that_are_slow_fail_leave_and_join(
    site, network, client, clock
):
    scripts = [{1: "slow"}, {2: "leave"}, {1: "fail", 2: "junk"}, {2: "silent", 3: "silent"}, {}]
    clients = [await Scripted(client, script).start(network) for script in scripts]
    slow, leaver, broken, silent, latecomer = clients
    latecomer.willing = False
    settings = {"events": ["NF_LOAD"], "client": False, "rounds": 3, "max_response_time": 100}
    settings["clients"] = [each.root for each in clients]
    server = await site("a").start(federation=settings)

    await eventually(lambda: all(2 in each.heard for each in clients[:4]) and "end" in leaver.heard)
    latecomer.willing = True
    clock.advance(101)

    async def only_silent_is_awaited():
        notices = [row["notice"] or {} for row in await server.rows("federation_members")]
        return 3 in silent.heard and [each.get("roundInd") for each in notices].count(3) == 2

    await eventually(only_silent_is_awaited)
    # The next replica goes on from the second round's model.
    silent.script = {}
    await server.stop()
    first = await (await server.start(federation=settings)).outcome()

    assert (first["outcome"], first["rounds"], first["judges"]) == ("won", 3, 3)
    assert slow.heard == ["prepare", 1, {"maxResTime": 300}, 2, 3, 3, "check", "end"]
    assert leaver.heard == ["prepare", 1, 2, "end"]
    assert broken.heard == ["prepare", 1, "skip", 2, "end"]
    assert silent.heard == ["prepare", 1, 2, "skip", 3, 3, "check", "end"]
    assert latecomer.heard == ["prepare"] * 3 + [3, 3, "check", "end"]
    (stored,) = await server.rows("models")
    assert load(stored["file"]).correction.text.count("\nTree=") == 3 + 1 + 3

    # A target that is reached ends the rounds; a worse model is kept out of service.
    await server.stop()
    slow.script, slow.errors["global model"] = {}, 0.8
    two = settings | {"clients": [slow.root, silent.root], "target_accuracy": 80}
    await server.start(federation=two)
    assert (await server.operate("train/DISPERSION")).status == 404
    assert (await server.operate("train/NF_LOAD")).status == 202
    second = await server.outcome(after=first)
    assert (second["outcome"], second["rounds"]) == ("lost", 1)
    assert np.allclose([second["error"], second["rivalError"]], [(0.5 * 0.8) ** 0.5, 0.6])
    assert (await server.champion()).id == first["modelId"]

    silent.willing = False
    clock.advance(86400)
    third = await server.outcome(after=second)
    assert third["reason"] == "1 clients take part, and min_clients is 2"
    assert slow.heard[-2:] == ["prepare", "end"]
