import pytest

from tests.deploy import dockerfile


@pytest.fixture(scope="session")
def image(tmp_path_factory):
    return dockerfile.build(tmp_path_factory.mktemp("image"))
