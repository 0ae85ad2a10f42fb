"""Records what the services store, and the steps that must work on it after an upgrade."""

import lzma
import re
import shutil
import subprocess
from collections import Counter
from unittest import mock

import jwt
from cryptography.hazmat.primitives import serialization
from cryptography.hazmat.primitives.asymmetric import ec

from nwdaf.embedded.programs import postgres_folder
from sbi_common.bus.streams import StreamBus
from sbi_common.client import Client
from tests.promises.recording import day, messages
from tests.promises.recording.recorder import Recorder
from tests.promises.records import write
from tests.promises.stack import RecordedClock, Stack, fixed_ports, settings_in
from tests.promises.stored.database import inventory
from tests.promises.stored.peers import Peers

# These hold rows only for moments, which no user can stretch.
_BRIEF = {"replayed"}


async def record(release, postgres, redis, mlflow):
    write(release / "services.json", messages.settings())
    key = ec.generate_private_key(ec.SECP256R1())
    pem = serialization.Encoding.PEM, serialization.PublicFormat.SubjectPublicKeyInfo
    (release / "nrf-public-key.pem").write_bytes(key.public_key().public_bytes(*pem))
    settings, clock, peers = settings_in(release), RecordedClock(messages.at("10:00")), Peers()
    for name in ("mtlf", "adrf"):
        settings[name]["mlflow"] = mlflow
    stack = Stack(settings, {"postgres": postgres, "redis": redis}, clock)
    client, keys = Client("AF-recorder", timeout=60), {}
    recorder = Recorder(stack, peers, client, postgres, _issuer(key))
    with fixed_ports(), _noting_keys(keys):
        async with peers.listening(), stack:
            stack.push_async_callback(client.close)
            await day.train(recorder)
            begun = await day.serve(recorder)
            stream, entries = await day.stop(recorder, begun, redis)
    write(release / "steps.json", {f"{n:03}": step for n, step in enumerate(recorder.steps, 1)})
    state = {"time": day.RESUMED, "refusing": day.SOURCES, "resources": peers.resources}
    write(release / "peers.json", state | {"pages": peers.pages | recorder.upgraded_pages})
    bus = {
        id.decode(): {
            "stream": stream,
            "fields": {name.decode(): value.decode() for name, value in fields.items()},
            "kafkaKey": keys[next(iter(fields.values()))],
        }
        for id, fields in entries
    }
    write(release / "bus.json", bus)
    (release / "database.sql.xz").write_bytes(lzma.compress(_dump(postgres, release).encode()))
    await _ensure_no_table_is_empty(postgres)


def _issuer(key):
    def headers(subject):
        claims = {"iss": messages.nf(0xFF), "sub": subject, "aud": "ADRF"}
        claims |= {"scope": "nadrf-datamanagement nadrf-mlmodelmanagement"}
        token = jwt.encode(claims | {"exp": int(messages.at("23:00"))}, key, "ES256")
        return {"authorization": f"Bearer {token}"}

    return headers


def _noting_keys(keys):
    """Both buses are given the same key and bytes. Only Kafka keeps the key."""
    publish = StreamBus.publish

    async def noting(bus, key, records):
        keys.update(dict.fromkeys(records, key))
        await publish(bus, key, records)

    return mock.patch.object(StreamBus, "publish", noting)


def _dump(postgres, release):
    """Plain statements that need no psql, and no particular version of Postgres."""
    options = ["--no-owner", "--no-privileges", "--column-inserts", "--rows-per-insert=1000"]
    program = shutil.which("pg_dump") or postgres_folder(release) / "pg_dump"
    dump = subprocess.run([program, *options, postgres], check=True, capture_output=True, text=True)
    return re.sub(r"^(--|\\|SET |SELECT pg_catalog.set_config).*\n+", "", dump.stdout, flags=re.M)


async def _ensure_no_table_is_empty(postgres):
    """Every service has the common tables, and one service's rows will do for those."""
    rows = Counter()
    for table, columns in (await inventory(postgres)).items():
        schema, name = table.split(".")
        if not name.startswith("events_"):  # Partitions.
            rows[name if name != "models" else f"{schema.partition('_')[0]}.models"] += max(
                column["values"] for column in columns.values()
            )
    empty = sorted(name for name, count in rows.items() if not count and name not in _BRIEF)
    assert not empty, f"no story fills the tables {empty}"
