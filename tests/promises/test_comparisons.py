"""The comparisons let additions and aliases pass, and name what has been taken away."""

import copy
import sys
import types

import pytest
from pydantic import create_model

from sbi_common.settings import Section
from tests.promises.records import RELEASES, read
from tests.promises.stored import database, steps
from tests.promises.surface import chart, commands, python, serving, settings

_RELEASE = RELEASES[0]
_LIBRARY = {
    "library:fetch": {"kind": "function", "parameters": ["url", "tries=3", "*", "timeout=None"]},
    "library:Store": {
        "kind": "class",
        "parameters": [],
        "attributes": ["size"],
        "members": {"read": {"kind": "coroutine function", "parameters": ["self"]}},
    },
}
_STORE = "class Store:\n size = 0\n async def read(self): ...\n"
_FETCH = "def fetch(url, tries=3, *, timeout=None): ...\n"


def breaks_of(monkeypatch, source):
    monkeypatch.setitem(sys.modules, "library", module := types.ModuleType("library"))
    exec(source, vars(module))
    return python.breaks(_LIBRARY)


@pytest.mark.parametrize(
    "source",
    [
        _FETCH,
        "def fetch(url, tries=3, pause=0, *, more=1, timeout=None, **options): ...",
        "def fetch(url=None, tries=3, timeout=None): ...",
        _FETCH.replace("fetch", "get") + "def __getattr__(name): return {'fetch': get}[name]",
    ],
)
def test_a_function_may_grow_or_be_renamed_behind_an_alias(monkeypatch, source):
    assert breaks_of(monkeypatch, _STORE + source) == []


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("def fetch", "def get", "library:fetch is gone"),
        ("def fetch", "async def fetch", "library:fetch is no longer a function"),
        ("url,", "address,", "library:fetch has lost the parameter url"),
        ("url,", "url, /,", "library:fetch has lost the parameter url"),
        ("tries=3, *", "*, tries=3", "library:fetch no longer takes tries at position 2"),
        ("tries=3", "tries", "library:fetch now requires tries"),
        ("tries=3", "tries=4", "library:fetch no longer has 3 as the default of tries"),
        ("*,", "*, token,", "library:fetch now requires token"),
        ("size", "length", "library:Store.size is gone"),
        ("read", "load", "library:Store.read is gone"),
        ("(self)", "(self, key)", "library:Store.read now requires key"),
    ],
)
def test_what_is_taken_from_a_library_is_named(monkeypatch, old, new, message):
    assert breaks_of(monkeypatch, (_STORE + _FETCH).replace(old, new))[0].startswith(message)


def test_a_lost_module_or_key_is_named():
    name = "sbi_common.wire.nmfaf_3dadatamanagement:MessageConfiguration"
    recorded = {
        "anlf.absent": {"kind": "module"},
        name: {"kind": "dict", "keys": ["correId", "lost"], "required": ["correId"]},
    }
    assert python.breaks(recorded) == [
        "anlf.absent is gone: No module named 'anlf.absent'",
        f"{name} has lost the key lost",
        f"{name} now requires the key notificationURI",
    ]


def test_a_lost_flag_or_choice_is_named():
    recorded = read(_RELEASE / "commands.json")
    today = copy.deepcopy(recorded)
    today["nwdaf ask --new"] = today.pop("nwdaf ask --last")
    today["nwdaf export --format"]["choices"] = ["csv", "xlsx"]
    today["nwdaf status --needed"] = {"takes": "one", "required": True, "type": "text"}
    assert commands.breaks(recorded, today) == [
        "`nwdaf ask --last` is gone",
        "`nwdaf export --format` no longer takes parquet",
        "`nwdaf status --needed` is new and required",
    ]


def test_a_lost_or_narrowed_setting_is_named():
    recorded = {"anlf.linger": {"file": {"linger": None}, "values": [90, 0.5], "meanings": 2}}

    def breaks(base=Section, **fields):
        return settings.breaks(recorded, lambda _: create_model("Today", __base__=base, **fields))

    class Lenient(Section, extra="ignore"):
        pass

    assert breaks(linger=(float, 1), more=(int, 2)) == []
    assert "anlf.linger: there is no such setting" in breaks(stay=(float, 1))[0]
    assert breaks(linger=(int, 1))[0].startswith("the setting anlf.linger no longer takes 0.5")
    assert breaks(Lenient) == ["the setting anlf.linger is taken but has no effect"]


def test_a_lost_value_of_the_chart_is_named():
    today = chart.schema()
    del today["properties"]["image"]["properties"]["tag"]
    [message] = chart.breaks(read(_RELEASE / "chart.json"), today)
    assert message.startswith("the chart's value image.tag is refused")


def test_a_lost_route_method_or_label_is_named():
    recorded = {"a /x": ["GET", "PUT"], "a /y": ["GET"], "a metric m": ["counter", "kind"]}
    today = {"a /x": ["GET", "POST"], "a /z": ["GET"], "a metric m": ["counter", "type"]}
    assert serving.breaks(recorded, today) == [
        "`a /x` has lost PUT",
        "`a /y` is gone",
        "`a metric m` has lost kind",
    ]


async def test_a_migration_that_does_more_than_add_is_named(postgres_url):
    async with database.connected(postgres_url) as connection:
        await connection.execute(
            "create table t (kept text, dropped text, emptied text, retyped int);"
            "insert into t values ('a', 'b', 'c', 4); create table lost (a int)"
        )
        before = await database.inventory(postgres_url)
        await connection.execute(
            "alter table t drop dropped, alter retyped type text, add optional int,"
            " add defaulted int not null default 0, add needed int not null default 0;"
            "alter table t alter needed drop default; update t set emptied = null;"
            "drop table lost; create table new (a int not null)"
        )
    assert database.breaks(before, await database.inventory(postgres_url)) == [
        "the table public.lost is gone",
        "the column public.t.dropped is gone",
        "the column public.t.emptied had 1 values and now has 0",
        "the column public.t.needed now needs a value, which the release does not give",
        "the column public.t.retyped was int4 and is now text",
    ]


def test_an_answer_may_gain_attributes_but_not_lose_or_change_them():
    expected = {"loads": [{"mean": 55}, {"mean": 60}]}
    assert steps.contains(expected, {"loads": [{"mean": 55, "new": 1}, {}, {"mean": 60}], "a": 1})
    for loads in ([{"mean": 55}], [{"mean": 55}, {"mean": 61}], [{"mean": 60}, {"mean": 55}], None):
        assert not steps.contains(expected, {"loads": loads})
    assert steps.first_missing(["a", "b"], "a b") is None
    assert steps.first_missing(["a", "b"], "b a") == "b"
