import pytest

from coresim import core as coresim
from sbi_common.settings import TlsSettings
from tests.security.pki import Pki
from tests.support.ports import free_port


@pytest.fixture(scope="session")
def pki(tmp_path_factory):
    return Pki(tmp_path_factory.mktemp("pki"))


@pytest.fixture
async def core(pki, clock):
    """A simulated core that requires certificates and tokens."""
    secured = {"tls": TlsSettings(**pki.tls), "token_key": pki.token_key}
    async with coresim.running(free_port(3), clock=clock, **secured) as core:
        yield core


@pytest.fixture
async def connect(pki):
    """Makes clients: with a certificate, unless the settings say otherwise."""
    made = []

    def connect(**settings):
        made.append(pki.client(**settings))
        return made[-1]

    yield connect
    for client in made:
        await client.close()
