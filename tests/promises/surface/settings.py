"""Settings, each with values that the release took for it, from a file and from a variable."""

import json
import tempfile
from pathlib import Path

import pytest

from sbi_common.settings import SettingsError, load
from tests.promises.stack import SERVICES, definition, settings_of_console
from tests.promises.surface import schemas

_SERVERS = {"postgres": "postgresql://db/nwdaf", "redis": "redis://cache"}
# The file that these name must exist, so no recorded value would do.
_READ_AT_ONCE = {"dccf.polling.targets[].ca"}
# Ways to give what a group of settings is refused without.
_COMPANIONS = {
    "": [_SERVERS, {"token": "secret"}],
    "tls": [{"certificate": "a.pem", "key": "b.pem", "ca": "c.pem"}],
    "oauth2": [{"nrf_key": "a.pem"}],
    "mdaf": [{"function": "http://a.example", "slices": {"a": "1"}}],
    "neighbours[]": [{"nf_instance_id": schemas.IDS[0], "api_root": "http://a.example"}],
    "roaming": [{"plmn": "999-70"}],
    "sources[]": [{"kind": "amf", "api_root": "http://a.example"}],
    "polling.targets[]": [
        {"nf_type": "UPF", "url": "http://a.example"},
        {"nf_type": "UPF"},
        {"nf_type": "UPF", "port": 9090},
    ],
    "polling.targets[].measurements.*": [{"metric": "up"}, {"metric": "up", "capacity": 10}],
    "collect[]": [{"data_sub": schemas.DATA_SUBS[0]}, {}],
}


def _shape(service):
    return settings_of_console() if service == "console" else definition(service).settings


def record():
    """By `service.key`: the `values`, and a `file` with None where each is to stand."""
    entries = {}
    for service in (*SERVICES, "console"):
        shape = _shape(service)
        for path, candidates in schemas.leaves(shape.model_json_schema()):
            name = f"{service}.{schemas.spelled(path)}"
            tries = [_taken(shape, service, file, candidates) for file in _files(path)]
            entries[name] = max(tries, key=lambda entry: entry["meanings"])
            assert entries[name]["values"] or name in _READ_AT_ONCE, f"no value is known for {name}"
        defaults = load(shape, service, flags=_SERVERS if service != "console" else {}, environ={})
        for port in {"port", "operations_port"} & shape.model_fields.keys():
            entries[f"{service}.{port}"]["default"] = getattr(defaults, port)
    return entries


def _files(path, depth=0):
    if depth == len(path):
        yield None
        return
    for inner in _files(path, depth + 1):
        if path[depth] == "[]":
            yield [inner]
        elif path[depth] == "*":
            yield from ({key: inner} for key in ("001-01", "NF.Load"))
        else:
            for companions in _COMPANIONS.get(schemas.spelled(path[:depth]), [{}]):
                yield companions | {path[depth]: inner}


def _taken(shape, service, file, candidates):
    loaded = {}
    for value in candidates:
        try:
            settings = load(shape, service, flags=schemas.filled(file, value), environ={})
        except SettingsError:
            continue
        loaded[json.dumps(value)] = repr(settings.model_dump())
    values = schemas.thinned([json.loads(text) for text in loaded])
    meanings = {loaded[json.dumps(value)] for value in values}
    return {"file": file, "values": values, "meanings": len(meanings)}


def breaks(recorded, shape_of=_shape):
    shapes = {service: shape_of(service) for service in {name.split(".")[0] for name in recorded}}
    with tempfile.TemporaryDirectory() as folder:
        return [
            f"the setting {name} {fault}"
            for name, entry in recorded.items()
            if (fault := _fault(shapes, name.split(".")[0], entry, Path(folder, "nwdaf.yaml")))
        ]


def _fault(shapes, service, entry, file):
    shape, meanings = shapes[service], set()
    if not entry["values"]:
        with pytest.raises(SettingsError) as refusal:
            load(shape, service, flags=schemas.filled(entry["file"], "absent.pem"), environ={})
        return "is gone" if "no such setting" in str(refusal.value) else None
    for value in entry["values"]:
        values = schemas.filled(entry["file"], value)
        try:
            meanings.add(repr(load(shape, service, flags=values, environ={}).model_dump()))
        except SettingsError as error:
            return f"no longer takes {json.dumps(value)}: {error}"
    if len(meanings) < entry["meanings"]:
        return "is taken but has no effect"
    file.write_text(json.dumps({service: values}))
    variables = dict(_variables(f"NWDAF_{service.upper()}", values))
    try:
        if load(shape, service, environ=variables) != load(shape, service, file, environ={}):
            return f"means something else as {', '.join(variables)}"
    except SettingsError as error:
        return f"is no longer taken from a file or as {', '.join(variables)}: {error}"
    if "default" in entry:
        [port] = (name for name, value in entry["file"].items() if value is None)
        servers = {name: url for name, url in _SERVERS.items() if name in entry["file"]}
        if getattr(load(shape, service, flags=servers, environ={}), port) != entry["default"]:
            return f"is no longer {entry['default']} by default"
    return None


def _variables(name, value):
    if (
        isinstance(value, dict)
        and value
        and all(key.isidentifier() and key.islower() for key in value)
    ):
        for key, inner in value.items():
            yield from _variables(f"{name}__{key.upper()}", inner)
    else:
        yield name, value if isinstance(value, str) else json.dumps(value)
