import pytest

from sbi_common.service import Definition
from sbi_common.settings import ServiceSettings


@pytest.fixture
def start(network):
    """Starts a service that has only what all have, and whatever `build` adds."""

    async def nothing(service):
        return None

    async def start(build=nothing, **settings):
        definition = Definition("bare", "NWDAF", ServiceSettings, None, build)
        return await network.start(definition, **settings)

    return start
