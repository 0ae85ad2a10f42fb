import pytest

from coresim.core import running
from tests.support.dccf import Rig
from tests.support.ports import free_port


@pytest.fixture
def rig(network, client):
    return Rig(network, client)


@pytest.fixture
async def simulated(network, clock, monday_morning):
    """A simulated core that outlives the services."""
    return await network.stack.enter_async_context(running(free_port(3), 3, clock=clock))
