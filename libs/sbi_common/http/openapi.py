"""A service's OpenAPI description, made from the routes that it has and the wire types."""

from collections.abc import Callable
from importlib import import_module
from importlib.metadata import version
from importlib.resources import files
from typing import Any

import orjson
from pydantic import TypeAdapter

from sbi_common.http.router import Router
from sbi_common.protocol.codec import Json

_PROBLEM = {"wire": "ts29571_commondata.ProblemDetails"}
_ERROR = {"description": "An error", "content": {"application/problem+json": {"schema": _PROBLEM}}}


def describe(title: str, api_root: str, router: Router) -> Json:
    standard = orjson.loads((files("sbi_common.wire") / "operations.json").read_bytes())
    paths: dict[str, Json] = {}
    for route in router.routes:
        if route.api and (specified := standard.get(route.path, {}).get(route.method.lower())):
            operation = _completed(specified) | {"tags": [route.api.name]}
            paths.setdefault(route.path, {})[route.method.lower()] = operation
    names: set[str] = set()
    _with_types(paths, names.add)
    schemas, definitions = TypeAdapter.json_schemas(
        [(name, "validation", _adapter(name)) for name in sorted(names)],
        ref_template="#/components/schemas/{model}",
    )
    return {
        "openapi": "3.1.0",
        "info": {"title": title, "version": version("nwdaf")},
        "servers": [{"url": api_root}],
        "paths": _with_types(paths, lambda name: schemas[name, "validation"]),
        "components": {"schemas": definitions.get("$defs", {})},
    }


def _completed(operation: Json) -> Json:
    """OpenAPI requires a description of each answer, also of a callback's."""
    answers = {
        s: answer | {"description": "Success"} for s, answer in operation["responses"].items()
    }
    for callback in operation.get("callbacks", {}).values():
        for methods in callback.values():
            methods |= {method: _completed(operation) for method, operation in methods.items()}
    return operation | {"responses": answers | {"default": _ERROR}}


def _adapter(name: str) -> TypeAdapter[Any]:
    module, _, shape = name.partition(".")
    return TypeAdapter(getattr(import_module(f"sbi_common.wire.{module}"), shape))


def _with_types(value: Any, schema_of: Callable[[str], object]) -> Any:
    if isinstance(value, list):
        return [_with_types(item, schema_of) for item in value]
    if not isinstance(value, dict):
        return value
    if "wire" in value:
        return schema_of(value["wire"])
    return {key: _with_types(item, schema_of) for key, item in value.items()}
