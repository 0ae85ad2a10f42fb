import pytest

from adrf.app import DEFINITION
from tests.adrf.driver import Adrf


@pytest.fixture
def start(network, client):
    async def start(**settings):
        return Adrf(await network.start(DEFINITION, **settings), client)

    return start


@pytest.fixture
async def adrf(start):
    """With pages so small that every test crosses their edges."""
    return await start(page_events=4)
