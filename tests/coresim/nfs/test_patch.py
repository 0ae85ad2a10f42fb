"""JSON Patch as the simulated NFs take it."""

from types import SimpleNamespace

import pytest

from coresim.nfs.patch import patched
from sbi_common.protocol.problems import Problem


def apply(document, op, path, **value):
    return patched(document, SimpleNamespace(json=lambda _: [{"op": op, "path": path, **value}]))


@pytest.mark.parametrize(
    ("op", "path", "expected"),
    [
        ("add", "/a~1b/-", {"a/b": [1, 2, 9]}),
        ("add", "/a~1b/0", {"a/b": [9, 1, 2]}),
        ("replace", "/a~1b/0", {"a/b": [9, 2]}),
        ("replace", "/load", {"a/b": [1, 2], "load": 9}),
        ("remove", "/a~1b/0", {"a/b": [2]}),
    ],
)
def test_a_patch_changes_a_copy(op, path, expected):
    document = {"a/b": [1, 2]}
    assert apply(document, op, path, value=9) == expected
    assert document == {"a/b": [1, 2]}


@pytest.mark.parametrize(
    ("op", "path", "value"),
    [
        ("test", "/n", {"value": 1}),
        ("add", "/n", {}),
        ("add", "", {"value": {}}),
        ("add", "n", {"value": 1}),
        ("add", "/n/x", {"value": 1}),
        ("add", "/absent/x", {"value": 1}),
        ("replace", "/list/1", {"value": 1}),
        ("replace", "/list/x", {"value": 1}),
        ("remove", "/absent", {}),
        ("remove", "/list/-", {}),
    ],
)
def test_a_bad_patch_is_refused(op, path, value):
    with pytest.raises(Problem) as refusal:
        apply({"n": 1, "list": [0]}, op, path, **value)
    assert refusal.value.status == 400
