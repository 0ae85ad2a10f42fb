import pytest

from netdata.training import train
from tests.netdata.simulated import PERCENT, daily, swinging


@pytest.fixture(scope="session")
def trained():
    histories = [daily(seed, noise=1 + seed) for seed in range(5)]
    return train([*histories, *map(swinging, range(5))], **PERCENT)


@pytest.fixture(scope="session")
def model(trained):
    return trained[0]
