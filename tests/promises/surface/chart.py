"""The Helm chart's values, each with what its schema took. Helm refuses what the schema does."""

import json

import jsonschema_rs

from tests.promises.records import ROOT
from tests.promises.surface import schemas

_CHART = ROOT / "deploy" / "helm"


def schema():
    return json.loads((_CHART / "values.schema.json").read_text())


def _document(name, value):
    for step in reversed(name.split(".")):
        value = {step: value}
    return value


def record():
    validator, entries = jsonschema_rs.validator_for(schema()), {}
    for path, candidates in schemas.leaves(schema()):
        name = schemas.spelled(path)
        taken = [value for value in candidates if validator.is_valid(_document(name, value))]
        assert taken, f"no value is known for {name}"
        entries[name] = schemas.thinned(taken)[: 2 if isinstance(taken[0], dict | list) else None]
    return entries


def breaks(recorded, today=None):
    validator = jsonschema_rs.validator_for(today or schema())
    messages = []
    for name, values in recorded.items():
        errors = [
            error for value in values for error in validator.iter_errors(_document(name, value))
        ]
        messages += [
            f"the chart's value {name} is refused: {error.message}" for error in errors[:1]
        ]
    return messages
