"""JSON in and out: tolerant in what it accepts, and precise about what it does not."""

from collections.abc import Mapping
from functools import cache
from typing import Any, TypeAlias, TypeVar, cast

import orjson
from pydantic import TypeAdapter, ValidationError
from pydantic_core import ErrorDetails

from sbi_common.protocol.problems import Problem

T = TypeVar("T")
Json: TypeAlias = dict[str, Any]

_MAX_ERRORS = 10
# orjson reads deeper than it writes, and what we read we also store and send on inside more.
_DEEPEST, _DEEPEST_WRITTEN = 100, 254


def encode(value: object) -> bytes:
    return orjson.dumps(value)


def canonical(value: object) -> bytes:
    """The same bytes for the same value, whatever the order of its attributes."""
    return orjson.dumps(value, option=orjson.OPT_SORT_KEYS)


def parse(data: bytes | str, deepest: int = _DEEPEST) -> Any:
    """The JSON value, without the attributes that are `null`: peers send those for "absent"."""
    data = data.encode() if isinstance(data, str) else data
    try:
        value = orjson.loads(data)
    except orjson.JSONDecodeError as error:
        raise Problem(400, "INVALID_MSG_FORMAT", f"not JSON: {error}") from None
    # Postgres cannot hold this character. Escaped backslashes only look like it.
    if b"\\u0000" in data and b"\\u0000" in data.replace(b"\\\\", b""):
        raise Problem(400, "INVALID_MSG_FORMAT", "a string holds the NUL character")
    if data.count(b"{") + data.count(b"[") > deepest:
        _ensure_shallow(value, deepest)
    return _without_nulls(value) if b"null" in data else value


def validate(shape: type[T], value: object, at: str = "") -> T:
    """`value` itself, unknown attributes included, once it is known to be a `shape`."""
    try:
        _adapter(cast(Any, shape)).validate_python(value, strict=True)
    except ValidationError as error:
        raise _problem(error.errors(include_url=False)[:_MAX_ERRORS], value, at) from None
    return cast(T, value)


def decode(shape: type[T], data: bytes | str) -> T:
    return validate(shape, parse(data))


def known_part(shape: type[T], value: object) -> T:
    """A copy of a valid value without the attributes that 3GPP does not define, to answer with.

    Vendor-specific ones stay.
    """
    return cast(T, _with_extensions(_adapter(cast(Any, shape)).validate_python(value), value))


def _with_extensions(known: Any, whole: Any) -> Any:
    if isinstance(known, dict):
        names = [name for name in whole if name in known or name.startswith("vendorSpecific-")]
        return {name: _with_extensions(known.get(name), whole[name]) for name in names}
    return list(map(_with_extensions, known, whole)) if isinstance(known, list) else whole


@cache
def _adapter(shape: Any) -> TypeAdapter[Any]:
    return TypeAdapter(shape)


def _ensure_shallow(value: Any, deepest: int) -> None:
    for _ in range(_DEEPEST_WRITTEN - deepest):
        value = [value]
    try:
        orjson.dumps(value)
    except orjson.JSONEncodeError:
        detail = f"the JSON is nested too deeply: the limit is {deepest} levels"
        raise Problem(400, "INVALID_MSG_FORMAT", detail) from None


def _without_nulls(value: Any) -> Any:
    if isinstance(value, dict):
        return {name: _without_nulls(item) for name, item in value.items() if item is not None}
    if isinstance(value, list):
        return [_without_nulls(item) for item in value]
    return value


def _problem(errors: list[ErrorDetails], value: object, at: str) -> Problem:
    params = [
        {"param": at + _pointer(error, value) or "/", "reason": _reason(error)} for error in errors
    ]
    absent = errors[0]["type"] in ("missing", "presence")
    cause = "MANDATORY_IE_MISSING" if absent else "MANDATORY_IE_INCORRECT"
    return Problem(400, cause, "{param}: {reason}".format(**params[0]), invalidParams=params)


def _reason(error: ErrorDetails) -> str:
    return error["msg"].removeprefix("Value error, ").replace("valid dictionary", "JSON object")


def _pointer(error: ErrorDetails, value: Any) -> str:
    """The error's place as a JSON pointer, without the steps that only name a union's branch."""
    pointer = ""
    for depth, step in enumerate(error["loc"], 1):
        if isinstance(step, int) or (isinstance(value, dict) and step in value):
            value = value[step]
        elif error["type"] != "missing" or depth < len(error["loc"]):
            continue
        pointer += "/" + str(step).replace("~", "~0").replace("/", "~1")
    return pointer


def only(message: Mapping[str, Any], *names: str) -> Json:
    """Those of these attributes that it has."""
    return {name: message[name] for name in names if name in message}
