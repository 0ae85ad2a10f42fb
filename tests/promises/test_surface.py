"""The first promise: a program written against a release keeps working."""

import pytest

from tests.promises.records import RELEASES, read
from tests.promises.surface import commands, python

pytestmark = pytest.mark.parametrize("release", RELEASES, ids=lambda folder: folder.name)


def assert_none(breaks):
    assert not breaks, "\n".join(["A program written against this release would break:", *breaks])


def test_python_names_and_import_paths_are_kept(release):
    assert_none(python.breaks(read(release / "python.json")))


def test_commands_and_flags_are_kept(release):
    assert_none(commands.breaks(read(release / "commands.json")))
