import pytest

from adrf.app import DEFINITION as ADRF
from anlf.app import DEFINITION as ANLF
from dccf.app import DEFINITION as DCCF
from mfaf.app import DEFINITION as MFAF
from mtlf.app import DEFINITION as MTLF
from tests.support.dccf import Amf

# The answers of 500 that the specifications themselves call for.
SPECIFIED = {
    "UNAVAILABLE_DATA",
    "UNSATISFIED_REQUESTED_ANALYTICS_TIME",
    "UNAVAILABLE_ML_MODEL_FOR_ALLEVENTS",
    "UNAVAILABLE_ML_MODEL_TRAINING_FOR_ALLEVENTS",
    "ML_MODEL_FILE_DOWNLOAD_FAILED",
}


class Target:
    """The five services, kept from calling anything but loopback whatever they are sent."""

    def __init__(self, services, consumer):
        self.services, self.consumer = services, consumer
        self.crashes = []

    def root_of(self, api):
        return next(s.api_root for s in self.services if any(a.root == api for a in s.router.apis))

    def note(self, status, problem, sent):
        if status == 500 and problem.get("cause") not in SPECIFIED:
            self.crashes.append(sent)


@pytest.fixture
async def target(network, client):
    amf = await Amf(network, client).start()
    common = {
        "peers": {name: network.root(name) for name in ("anlf", "mtlf", "dccf", "mfaf", "adrf")},
        "callbacks": {"allowed_networks": ["127.0.0.1/32"]},
    }
    services = [await network.start(definition, **common) for definition in (MFAF, ADRF, MTLF)]
    services.append(await network.start(DCCF, sources=[amf.setting], **common))
    services.append(await network.start(ANLF, **common))
    target = Target(services, await network.consumer())
    yield target
    assert not target.crashes, "\n".join(map(str, target.crashes))
    for service in reversed(services):
        await network.stop(service)
