"""What `nwdaf up` decides before it starts anything."""

import socket

import pytest

from nwdaf.configuration import settings_of
from nwdaf.errors import BadInput, Failure
from nwdaf.services import SERVICES
from nwdaf.stack.plan import plan
from nwdaf.stack.simulation import Simulation
from tests.support.ports import free_port


def planned(tmp_path, config="", port=None, demo=False, **flags):
    (file := tmp_path / "nwdaf.yaml").write_text(config)
    stack = plan(tmp_path / "data", port, file, flags, Simulation.of(None) if demo else None)
    settings = {p.name: settings_of(p.name, None, environ=p.environment()) for p in stack.services}
    return stack, settings


def test_every_port_follows_from_the_first(tmp_path):
    stack, settings = planned(tmp_path, port=9000, demo=True)
    assert [(settings[name].port, settings[name].operations_port) for name in SERVICES] == [
        (9001, 9011),
        (9002, 9012),
        (9003, 9013),
        (9004, 9014),
        (9005, 9015),
    ]
    assert settings["console"].port == 9000
    assert settings["console"].operations.adrf == "http://127.0.0.1:9015"
    assert settings["anlf"].peers.dccf == "http://127.0.0.1:9003"
    assert settings["mtlf"].mlflow == "http://127.0.0.1:9006"
    assert settings["dccf"].nrf == "http://127.0.0.1:9007"
    assert {host for _, host, _ in stack.listeners} == {"127.0.0.1"}


def test_flags_come_before_variables_and_those_before_the_file(tmp_path, monkeypatch):
    monkeypatch.setenv("NWDAF_CORE", "oai")
    monkeypatch.setenv("NWDAF_DCCF__NRF", "http://variable")
    config = "port: 9100\ncore: free5gc\nnrf: http://file\nkafka: {topic: ours}"
    _, settings = planned(tmp_path, config, nrf="http://flag", kafka={"servers": "broker:9092"})
    dccf = settings["dccf"]
    assert (dccf.nrf, dccf.core, dccf.port) == ("http://flag", "oai", 9103)
    assert (dccf.kafka.servers, dccf.kafka.topic) == ("broker:9092", "ours")


def test_only_the_servers_that_nobody_gave_are_embedded(tmp_path):
    config = "mlflow: http://mlflow\nadrf: {redis: 'redis://own'}\npeers: {adrf: 'http://theirs'}"
    stack, settings = planned(tmp_path, config, postgres="postgresql://me:secret@db/nwdaf")
    assert [process.name for process in stack.servers + stack.aside] == ["valkey"]
    assert settings["adrf"].redis == "redis://own"
    assert settings["anlf"].redis == stack.servers[0].url
    assert settings["anlf"].peers.adrf == "http://theirs"
    assert "secret" not in str([process.command() for process in stack.services])


@pytest.mark.parametrize(
    ("config", "options", "message"),
    [
        ("adrf: {colour: red}", {}, "adrf.colour: there is no such setting"),
        ("mfaf: {timeout: soon}", {}, "mfaf.timeout"),
        ("console: {colour: red}", {}, "console.colour"),
        ("anlf: {port: 9999}", {}, "anlf.port: .* --port"),
        ("peers: nobody", {}, "peers"),
        ("a: [", {}, "not YAML"),
        ("", {"core": "other"}, "core: .*open5gs"),
        ("", {"port": 65530}, "15 ports after it"),
        ("", {"demo": True, "nrf": "http://nrf"}, "--demo brings its own core"),
    ],
)
def test_a_bad_setting_is_named(tmp_path, config, options, message):
    with pytest.raises(BadInput, match=message):
        planned(tmp_path, config, **options)
    assert not (tmp_path / "data").exists()


def test_the_demo_collects_everything_unless_told_otherwise(tmp_path):
    assert planned(tmp_path, demo=True)[1]["anlf"].collect == "all"
    assert planned(tmp_path, "anlf: {collect: []}", demo=True)[1]["anlf"].collect == []


def test_an_unknown_scenario_is_named():
    with pytest.raises(BadInput, match="--scenario parade: should be one of quiet, commute"):
        Simulation.of("parade")


def test_a_busy_port_is_named(tmp_path):
    port = free_port(16)
    stack, _ = planned(tmp_path, port=port)
    stack.check_ports()
    with (
        socket.create_server(("127.0.0.1", port + 13)),
        pytest.raises(Failure, match=f"DCCF cannot listen on 127.0.0.1:{port + 13}: .*in use"),
    ):
        stack.check_ports()


def test_with_a_core_profile_all_that_it_can_feed_is_collected_unless_told_otherwise(tmp_path):
    def collect(config="", **flags):
        return planned(tmp_path, config, nrf="http://nrf", **flags)[1]["anlf"].collect

    assert collect(core="open5gs") == collect("core: free5gc") == "core"
    assert collect("anlf: {collect: [UE_MOBILITY]}", core="open5gs") == ["UE_MOBILITY"]
    assert collect() == ["NF_LOAD"]
