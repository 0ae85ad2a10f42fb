"""The reconciler, consent and history, as a program written against release 1f81a72 uses them."""

from importlib import import_module

import pytest

from sbi_common.http.messages import created, ok
from sbi_common.service import Definition
from sbi_common.settings import ServiceSettings
from tests.support.services import eventually

pytestmark = pytest.mark.filterwarnings("ignore:.* has moved to :DeprecationWarning")
SUPI = "imsi-001010000000001"


async def started(network, build):
    return await network.start(Definition("program", "NWDAF", ServiceSettings, None, build))


async def test_a_reconciler_runs_by_itself(network):
    bodies, grants = [], []

    async def create(request):
        bodies.append(request.parsed())
        return created("/things/1", {})

    url = await network.serve(("POST", "/things", create)) + "/things"

    async def wanted():
        return {"a": import_module("sbi_common.remote").Wanted(url, {"v": 1})}

    async def on_granted(held, grant):
        grants.append((held.key, grant.location))

    async def build(service):
        old = import_module("sbi_common.reconciler")
        reconciler = old.Reconciler(service, "things", wanted, on_granted=on_granted)
        reconciler.start(60, "things")
        return reconciler

    reconciler = (await started(network, build)).parts
    await eventually(lambda: grants)
    assert await reconciler.reconcile() is None
    assert (bodies, grants) == ([{"v": 1}], [("a", f"{url}/1")])
    assert [held.wanted.body for held in await reconciler.held()] == [{"v": 1}]


async def test_consent_and_history_add_their_callbacks(network):
    async def consents(_):
        return ok({"userConsentPerPurposeList": {"ANALYTICS": "CONSENT_GIVEN"}})

    async def subscribe(request):
        return created(f"{udm}{request.path}/1", request.parsed())

    udm = await network.serve(
        ("GET", f"/nudm-sdm/v2/{SUPI}/uc-data", consents),
        ("POST", f"/nudm-sdm/v2/{SUPI}/sdm-subscriptions", subscribe),
    )

    async def build(service):
        import_module("sbi_common.events.history").History.of(service)
        old = import_module("sbi_common.consent")
        return old.Consent(service, old.ConsentSettings(required=True, udm=udm))

    service = await started(network, build)
    assert await service.parts.udms() == [udm]
    assert await service.parts.granted([SUPI], ["ANALYTICS"]) == {SUPI}
    assert await service.parts.granted([SUPI], ["MODEL_TRAINING"]) == set()
    paths = {route.path for route in service.router.routes}
    assert paths >= {"/callbacks/history", "/callbacks/user-consent"}


async def test_a_programs_subclasses_keep_their_overrides(network):
    called = set()

    class Past(import_module("sbi_common.events.history").History):
        pass

    class Things(import_module("sbi_common.reconciler").Reconciler):
        async def reconcile(self):
            called.add("reconcile")

    class Stored(import_module("sbi_common.subscriptions").Subscriptions):
        async def finish(self, connection, *ids):
            called.add("finish")

    async def build(service):
        Things(service, "things", None).start(60)
        Stored(service, "things")
        return Past.of(service)

    service = await started(network, build)
    assert isinstance(service.parts, Past)
    for abandon in service.outbox.on_abandoned:
        await abandon(None, "1")
    await eventually(lambda: called == {"reconcile", "finish"})
