import json
import logging

import pytest
import structlog

from sbi_common.runtime import logs
from sbi_common.settings import ServiceSettings, SettingsError, load

NEEDED = {"NWDAF_POSTGRES": "postgresql://db", "NWDAF_REDIS": "redis://cache"}
PORTS = {"port": 1, "operations_port": 2}


def test_flags_come_before_variables_and_variables_before_the_file(tmp_path):
    file = tmp_path / "nwdaf.yaml"
    text = "timeout: 1m\ncore: oai\nport: 5\nanlf: {host: '::1', outbox: {max_age: 2h}}\nmtlf: {x}"
    file.write_bytes(text.replace("\n", "\r\n").encode("utf-16"))
    environ = NEEDED | {
        "NWDAF_CORE": "open5gs",
        "NWDAF_ANLF__PORT": "6",
        "NWDAF_OUTBOX__MAX_MESSAGES": "7",
        "NWDAF_PEERS": '{"dccf": "http://dccf/"}',
        "NWDAF_REFERENCE": "not a setting",
    }
    settings = load(ServiceSettings, "anlf", file, PORTS | {"core": None}, environ)
    assert (settings.timeout, settings.host, settings.core, settings.port) == (
        60,
        "::1",
        "open5gs",
        1,
    )
    assert (settings.outbox.max_age, settings.outbox.max_messages) == (7200, 7)
    assert settings.peers.dccf == "http://dccf"


@pytest.mark.parametrize(
    ("environ", "message"),
    [
        ({"NWDAF_TIMEOTU": "1"}, "anlf.timeotu: there is no such setting"),
        ({"NWDAF_KAFKA__TOPICS": "a"}, "anlf.kafka.topics: there is no such setting"),
        ({"NWDAF_TIMEOUT": "soon"}, "anlf.timeout"),
        ({"NWDAF_NRF": "nrf:7777"}, "anlf.nrf: should be a URL"),
        ({"NWDAF_POSTGRES": ""}, "anlf.postgres: is required"),
        ({"NWDAF_CONFIG": "/no/such.yaml"}, "cannot read /no/such.yaml"),
    ],
)
def test_a_bad_setting_is_named(environ, message):
    with pytest.raises(SettingsError, match=message):
        load(ServiceSettings, "anlf", None, PORTS, NEEDED | environ)


def test_logs_are_json_without_subscribers_or_secrets(capsys):
    handlers = logging.root.handlers[:]
    logs.configure("anlf", "info")
    try:
        error = KeyError("imsi-001010000000001")
        structlog.get_logger().error("failed", url="postgresql://u:hunter2@db", exc_info=error)
        logging.getLogger("library").warning("Bearer abc.def from msisdn-4412345")
    finally:
        structlog.reset_defaults()
        logging.root.handlers[:] = handlers
    text = capsys.readouterr().err
    assert [json.loads(line)["service"] for line in text.splitlines()] == ["anlf", "anlf"]
    assert not any(secret in text for secret in ("0000001", "hunter2", "abc.def", "4412345"))
