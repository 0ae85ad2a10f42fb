"""From an exporter's text, and an operator's YAML, to measurements."""

import pytest
import yaml
from hypothesis import given
from hypothesis import strategies as st
from prometheus_client import CollectorRegistry, Gauge, generate_latest
from pydantic import ValidationError

from dccf.polling.default_rules import default_rules
from dccf.polling.prometheus.exposition import parse
from dccf.polling.prometheus.mapping import STARTED, PreviousScrape, measure, spelled
from dccf.polling.prometheus.targets import endpoints
from dccf.polling.settings import MetricRule, PollingSettings, ScrapeTarget
from sbi_common.events.measurement import LOAD
from sbi_common.http.messages import Response
from sbi_common.protocol.nf_ids import identify
from sbi_common.settings import SettingsError
from tests.support.open5gs import lab_text
from tests.support.reference import ROOT
from tests.support.services import eventually


def value(rule, text, before=None, name="X"):
    names = {"m", "full", STARTED}
    earlier = None if before is None else PreviousScrape(parse(before, names), 10)
    found = measure({name: MetricRule(metric="m", **rule)}, parse(text, names), earlier)
    return {labels: values[name] for labels, values in found.items()}


@given(
    st.text().filter(lambda text: "\0" not in text),
    st.floats(allow_nan=False, allow_infinity=False),
)
def test_what_the_reference_client_prints_is_read_back(label, number):
    registry = CollectorRegistry()
    Gauge("m", "", ["a"], registry=registry).labels(label).set(number)
    assert parse(generate_latest(registry).decode(), {"m"}) == {"m": {(("a", label),): number}}


@pytest.mark.parametrize(
    ("rule", "text", "expected"),
    [
        ({}, "m 3 1700000000000\r\nmore 9\n# m 4", 3),
        ({}, 'm{a="1"} 3\nm{a="2",} 5e0', 8),
        ({"combine": "mean"}, 'm{a="1"} 3\nm{a="2"} 5', 4),
        ({"combine": "max"}, 'm{a="1"} 3\nm{a="2"} 5', 5),
        ({"where": {"a": 2}}, 'm{a="1"} 3\nm{a="2"} 5', 5),
        ({"scale": 100}, "m 0.25", 25),
        ({"capacity": 64}, "m 8", 12.5),
        ({"capacity": 64, "whole": True}, "m 8", 12),
        ({"capacity": "full", "invert": True}, "m 1\nfull 4", 75),
        ({"capacity": "full", "where": {"d": "/"}}, 'm{d="/"} 1\nfull{d="/"} 4\nfull{d="x"} 9', 25),
        ({"capacity": "full"}, "m 1\nfull 0", None),
        ({"capacity": "full"}, "m 1", None),
        ({"where": {"a": "3"}}, 'm{a="1"} 3', None),
        ({}, "m NaN", None),
        ({}, 'm{a="1"} 3\nm{a="2', None),
        ({"read": "rate"}, "m 50", None),
    ],
)
def test_a_rule_gives_its_number_or_nothing(rule, text, expected):
    assert value(rule, text) == ({} if expected is None else {(): expected})


@pytest.mark.parametrize(
    ("before", "text", "grown"),
    [
        ("m 20", "m 50", 30),
        ("m 80", "m 50", 50),
        ('m{a="1"} 80\nm{a="2"} 1', 'm{a="1"} 5\nm{a="2"} 101', 105),
        ("", 'm{a="1"} 5', 5),
        (f"m 20\n{STARTED} 1", f"m 50\n{STARTED} 2", 50),
    ],
)
def test_counters_grow_through_resets(before, text, grown):
    assert value({"read": "increase"}, text, before) == {(): grown}
    assert value({"read": "rate"}, text, before) == {(): grown / 10}


def test_labels_are_ours_and_a_percentage_stays_one():
    text = 'm{s="1-FFFFFF",p="001001"} 3\nm{s="",p=""} 3\nfull{s="1"} 2\nfull{s="2"} 9'
    rule = {"by": {"snssai": "s", "plmn": "p"}, "capacity": "full"}
    labels = (("plmn", "001-001"), ("snssai", "1"))
    assert (value(rule, text), value(rule, text, name=LOAD)) == ({labels: 150}, {labels: 100})


@given(st.integers(0, 255), st.integers(0, 0xFFFFFE))
def test_a_slice_is_the_same_with_or_without_its_hyphen(sst, sd):
    assert spelled("snssai", f"{sst}{sd:06x}") == spelled("snssai", f"{sst}-{sd:06X}")
    assert (spelled("snssai", f"{sst}{sd:06x}"), spelled("snssai", f"{sst}")) == (
        f"{sst}-{sd:06x}",
        f"{sst}",
    )


@pytest.mark.parametrize("nf_type", ["AMF", "SMF", "UPF", "PCF"])
def test_every_ready_rule_names_a_metric_that_open5gs_declared(nf_type):
    for rule in default_rules("open5gs", nf_type, PollingSettings(memory_bytes=1)).values():
        assert f"# TYPE {rule.metric} " in lab_text("02-thirty", f"{nf_type.lower()}.prom")


@pytest.mark.parametrize(
    ("target", "reason"),
    [
        ({}, "either `url` or `port`"),
        ({"port": 1, "name": "x"}, "go with `url`"),
        ({"url": "http:///metrics"}, "should name a host"),
        ({"url": "http://a:port/"}, "Port"),
        ({"port": 1, "ca": "/nonexistent"}, "cannot read certificates"),
        ({"port": 1, "measurements": {LOAD: "a b"}}, "pattern"),
        ({"port": 1, "measurements": {LOAD: {"metric": "m", "capacity": 0}}}, "greater than 0"),
        ({"port": 1, "measurements": {LOAD: {"metric": "m", "by": {"slice": "s"}}}}, "snssai"),
    ],
)
def test_a_bad_target_is_refused(target, reason):
    with pytest.raises(ValidationError, match=reason):
        ScrapeTarget(nf_type="UPF", **target)


def test_the_examples_in_the_manual_are_valid():
    blocks = (ROOT / "docs/cores.md").read_text(encoding="utf-8").split("```yaml\n")[1:]
    assert blocks
    for block in blocks:
        PollingSettings(**yaml.safe_load(block.partition("```")[0])["dccf"]["polling"])


def found(targets, *profiles):
    profiles = [{"nfInstanceId": id, "ipv4Addresses": [host]} for id, host in profiles]
    ready = {LOAD: MetricRule(metric="ready"), "Y": MetricRule(metric="y")}
    return endpoints([ScrapeTarget(nf_type="SMF", **target) for target in targets], profiles, ready)


def test_the_operators_rule_replaces_the_ready_one_for_that_nf_alone():
    own = {"url": "http://10.0.0.1:9100/metrics", "measurements": {LOAD: "own"}}
    places = found([{"port": 9090}, own], ("a", "10.0.0.1"), ("b", "10.0.0.2"))
    assert [(p.nf_instance_id, [rule.metric for rule in p.rules.values()]) for p in places] == [
        ("a", ["own"]),
        ("a", ["y"]),
        ("b", ["ready", "y"]),
    ]


def test_nfs_on_one_host_are_not_taken_for_each_other():
    shared = found([{"port": 9090}], ("a", "10.0.0.1"), ("b", "10.0.0.1"))
    assert ["no address of its own" in place.fault for place in shared] == [True, True]
    two = found([{"url": f"http://10.0.0.1:{port}/metrics"} for port in (1, 2)], ("a", "10.0.0.1"))
    assert [p.nf_instance_id for p in two] == [identify(f"smf@10.0.0.1:{n}")[0] for n in (1, 2)]


async def test_any_exporter_gives_load_with_no_nrf_and_a_misspelling_shows(rig):
    async def page(request):
        return Response(200, b"sessions 250\n", "text/plain")

    root = await rig.network.serve(("GET", "/metrics", page))
    rules = {LOAD: {"metric": "sessions", "capacity": 1000}, "Other": "sesions"}
    url = root.replace("//", "//user:secret@")
    targets = [
        {"url": f"{url}/{path}", "nf_type": "UPF", "name": path, "measurements": rules}
        for path in ("metrics", "wrong")
    ]
    service = await rig.start({"oam"}, {"targets": targets})
    assert (await eventually(lambda: rig.values(LOAD, identify("metrics")[0])))[0] == 25
    assert (await rig.row(service, state="active"))["error"].endswith("the rule for Other")
    assert (await rig.row(service, state="failing"))["error"] == f"{root} answered 404"
    assert [service.parts.polls(kind) for kind in ("oam", "nrf", "amf")] == [True, False, False]


@pytest.mark.parametrize(
    ("target", "reason"),
    [
        ({"url": "http://upf.invalid/metrics"}, "targets.0.measurements: is required"),
        ({"port": 9090, "measurements": {LOAD: "m"}}, "targets.0.port: finds NFs in the NRF"),
    ],
)
async def test_a_target_that_could_give_nothing_stops_the_start(rig, target, reason):
    with pytest.raises(SettingsError, match=reason):
        await rig.start((), {"targets": [target | {"nf_type": "UPF"}]})
