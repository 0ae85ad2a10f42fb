import pytest

from tests.support.analytics import Analytics


@pytest.fixture
async def nwdaf(network, client):
    return await Analytics.start(network, client)


@pytest.fixture
async def consumer(network):
    return await network.consumer()
