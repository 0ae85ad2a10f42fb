"""The first promise: a program written against a release keeps working."""

import pytest

from tests.promises.records import RELEASES, read
from tests.promises.surface import chart, commands, python, serving, settings

pytestmark = pytest.mark.parametrize("release", RELEASES, ids=lambda folder: folder.name)


def assert_none(breaks):
    assert not breaks, "\n".join(["A program written against this release would break:", *breaks])


def test_python_names_and_import_paths_are_kept(release):
    assert_none(python.breaks(read(release / "python.json")))


def test_commands_and_flags_are_kept(release):
    assert_none(commands.breaks(read(release / "commands.json")))


def test_settings_are_kept(release):
    assert_none(settings.breaks(read(release / "settings.json")))


def test_the_charts_values_are_kept(release):
    assert_none(chart.breaks(read(release / "chart.json")))


async def test_routes_status_and_metrics_are_kept(release, postgres_url, redis_url):
    recorded = read(release / "serving.json")
    async with serving.started(release, postgres=postgres_url, redis=redis_url) as services:
        assert_none(serving.breaks(recorded, await serving.offered(services, recorded)))
