"""Packages that add an Analytics ID, and those that cannot."""

import sys

import pytest
from pydantic import ValidationError

from anlf.settings.roaming import Agreement
from nwdaf_analytics import registry
from nwdaf_analytics.ids.nf_load import NfLoad
from nwdaf_analytics.plugins import with_plugins
from nwdaf_analytics.registry import ANALYTICS
from sbi_common.protocol.extension import VENDOR
from tests.support.analytics import nf, period
from tests.support.several_nwdafs import Several
from tests.support.stack import nwdaf

SOURCE = """
from nwdaf_analytics import *

class Settings(Section):
    upf_capacity: int = 0

class Ours(Analytic):
    event, inputs, filters = "OURS", (MEASUREMENTS, Input("ours", ())), frozenset({{"snssais"}})
    {change}

    async def statistics(self, question, data):
        return []

ANALYTIC = Ours()
"""


@pytest.fixture
def install(tmp_path, monkeypatch):
    def install(change="", name="acme", attribute="ANALYTIC", source=SOURCE):
        (tmp_path / f"{name}.py").write_text(source.format(change=change))
        (metadata := tmp_path / f"{name}_ids-1.dist-info").mkdir()
        (metadata / "METADATA").write_text(f"Name: {name}-ids\nVersion: 1\n")
        (metadata / "entry_points.txt").write_text(f"[nwdaf.analytics]\nx = {name}:{attribute}\n")
        monkeypatch.syspath_prepend(tmp_path)
        modules.append(name)

    modules = []
    yield install
    for name in modules:
        sys.modules.pop(name, None)


def test_a_package_may_share_our_inputs_and_have_its_own(install):
    install()
    assert [a.event for a in with_plugins(ANALYTICS.values())] == [*ANALYTICS, "OURS"]


@pytest.mark.parametrize(
    ("package", "reason"),
    [
        ({"source": "import absent_module"}, "No module named 'absent_module'"),
        ({"change": "1 / 0"}, "ZeroDivisionError"),
        ({"change": "del inputs"}, "no attribute 'inputs'"),
        ({"attribute": "Ours"}, "should be an instance"),
        ({"change": "event = 'ours'"}, "should be of capitals"),
        ({"change": "filters = frozenset({'colour'})"}, "colour is not an attribute"),
        ({"change": "event = 'NF_LOAD'"}, "the Analytics ID NF_LOAD is taken by nwdaf"),
        ({"change": "event = 'UE_COMM'"}, "the Analytics ID UE_COMM is taken"),
        ({"change": "aliases = ('LOAD_LEVEL_INFORMATION',)"}, "LOAD_LEVEL_INFORMATION is taken"),
        ({"change": "further_inputs = (Input('usage', ()),)"}, "the input name usage is taken"),
        ({"change": "settings = Settings"}, "the setting upf_capacity is taken"),
    ],
)
def test_an_unusable_package_is_named(install, package, reason):
    install(**package)
    with pytest.raises(ImportError, match=f"The package acme-ids cannot add acme:.*{reason}"):
        with_plugins(ANALYTICS.values())


def test_two_packages_cannot_have_one_id(install):
    install()
    install(name="other")
    with pytest.raises(ImportError, match=r"package other-ids .* OURS is taken by acme-ids"):
        with_plugins(ANALYTICS.values())


def test_a_command_says_so_in_one_line(install, tmp_path):
    install("event = 'NF_LOAD'")
    done = nwdaf("serve", "anlf", env={"PYTHONPATH": str(tmp_path)})
    assert done.returncode == 1
    assert done.stderr.startswith("Error: The package acme-ids cannot add")


@pytest.mark.parametrize("name", ["linger", "postgres"])
def test_a_package_cannot_take_a_general_setting(install, tmp_path, name):
    install("settings = Settings", source=SOURCE.replace("upf_capacity", name))
    done = nwdaf("serve", "anlf", env={"PYTHONPATH": str(tmp_path)})
    assert done.returncode == 1
    assert f"OURS cannot be used: the setting {name} is taken" in " ".join(done.stderr.split())


def test_results_in_our_extension_cannot_be_promised_to_a_roaming_partner(install, monkeypatch):
    install()
    monkeypatch.setitem(registry._BY_NAME, "OURS", with_plugins([])[0])
    with pytest.raises(ValidationError, match="OURS has vendor-specific results"):
        Agreement(analytics=["NF_LOAD", "OURS"])


async def test_results_in_our_extension_are_aggregated(network, client, monkeypatch):
    monkeypatch.setattr(NfLoad, "attribute", VENDOR)
    several = Several(network, client)
    theirs = await several.start(2, 2)
    ours = await several.aggregator(1, 1, neighbours=[several.neighbour(2, 2)])
    for number, anlf in ((11, ours), (22, theirs)):
        await anlf.measure(number, "SMF", [(ours.past, {"NF.Load": number})])
    extension = (await ours.ask("NF_LOAD", period(ours.past, ours.past + 300) | {VENDOR: {}}))[
        VENDOR
    ]
    loads = {r["nfInstanceId"]: r["nfLoadLevelAverage"] for r in extension["results"]}
    assert (loads, sorted(extension["nwdafIds"])) == ({nf(11): 11, nf(22): 22}, [nf(1), nf(2)])
