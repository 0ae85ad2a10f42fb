"""A request to one of our APIs, and the answer to it."""

import re
import time
from collections.abc import AsyncIterator, Awaitable, Callable
from dataclasses import asdict, dataclass, field
from functools import cached_property, lru_cache
from typing import Any, Protocol, TypeAlias, TypeVar
from urllib.parse import parse_qsl

from sbi_common.protocol import codec
from sbi_common.protocol.problems import Problem, invalid
from sbi_common.protocol.zero_values import Misspelt, without_zero_values
from sbi_common.runtime.deadline import Deadline
from sbi_common.runtime.logs import log
from sbi_common.settings import LimitSettings

T = TypeVar("T")
JSON = "application/json"

# An unescaped "+" in a query is a space, also where it began a time's zone.
_LOST_PLUS = re.compile(r"(?<=T\d\d:\d\d:\d\d)(\.\d+)? (?=\d\d:\d\d)")
# An empty object is two bytes on the wire and thirty times that in memory.
_MAX_CONTAINERS, _MAX_ITEMS = 500_000, 1_000_000
_USUAL_LIMITS = LimitSettings()
_WARNING_PERIOD = 600


class Headers(Protocol):
    def get(self, key: str, default: Any = None, /) -> Any: ...


@dataclass
class Request:
    method: str
    path: str
    query_string: str
    headers: Headers
    body: bytes
    # The path's variables.
    params: dict[str, str]
    # The NF instance that sent it, where a token proved that.
    caller: str | None = None
    limits: LimitSettings = _USUAL_LIMITS
    # Whether it is a consumer's, to a 3GPP service. Notifications are many, and taken as they are.
    from_consumer: bool = False
    received: float = field(default_factory=time.monotonic)
    # The unknown attributes that decoding found to be nearly known ones.
    misspelt: list[Misspelt] = field(default_factory=list)
    # The subscription that it made, if only the answer tells its ID. The server deletes it unless
    # the answer goes out: by `delete_created`, or else by a DELETE of the ID below `path`.
    created_id: str | None = None
    delete_created: Callable[[str], Awaitable[object]] | None = None

    @property
    def deadline(self) -> Deadline:
        return Deadline.of(self.headers.get("3gpp-sbi-max-rsp-time", ""), self.received)

    def json(self, shape: type[T]) -> T:
        return self._decoded(shape, self.parsed(), "")

    def parsed(self) -> Any:
        """The body as JSON, not yet validated."""
        media_type = self.headers.get("content-type", "").partition(";")[0].strip().lower()
        if media_type != JSON and not media_type.endswith("+json"):
            detail = f"the body should be {JSON}, not {media_type or 'untyped'}"
            raise Problem(415, "UNSUPPORTED_MEDIA_TYPE", detail)
        return _parse(self.body, self.limits)

    @cached_property
    def query(self) -> dict[str, str]:
        """The parameters that have a value. A repeated one reads as a comma-separated list."""
        values: dict[str, str] = {}
        for name, value in parse_qsl(self.query_string):
            if "\0" in value:
                raise invalid(f"query {name}", "holds the NUL character", "INVALID_QUERY_PARAM")
            values[name] = f"{values[name]},{value}" if name in values else value
        return values

    def json_query(self, name: str, shape: type[T]) -> T | None:
        if name not in self.query:
            return None
        try:
            value = _parse(_LOST_PLUS.sub(r"\1+", self.query[name]).encode(), self.limits)
            return None if value is None else self._decoded(shape, value, f"query {name}")
        except Problem as problem:
            if "invalidParams" not in problem.attributes:
                problem = invalid(f"query {name}", problem.detail)
            problem.cause = "OPTIONAL_QUERY_PARAM_INCORRECT"
            raise problem from None

    def _decoded(self, shape: type[T], value: Any, at: str) -> T:
        if self.from_consumer:
            value, misspelt = without_zero_values(shape, value, at)
            self.misspelt += misspelt
            for attribute in misspelt:
                _warn_of(attribute, self.caller, int(self.received // _WARNING_PERIOD))
        return codec.validate(shape, value, at)


@lru_cache(256)
def _warn_of(misspelt: Misspelt, caller: str | None, period: int) -> None:
    """Once a period, since a client repeats its mistake in every request."""
    log.warning("an unknown attribute is ignored", **asdict(misspelt), caller=caller)


def _parse(data: bytes, limits: LimitSettings) -> Any:
    """Each check costs nothing where the text is too short to fail it."""
    if len(data) > _MAX_CONTAINERS and data.count(b"{") + data.count(b"[") > _MAX_CONTAINERS:
        raise _too_large(f"{_MAX_CONTAINERS} objects and lists")
    commas = data.count(b",") if len(data) > min(limits.list_items, _MAX_ITEMS) else 0
    if commas >= _MAX_ITEMS:
        raise _too_large(f"{_MAX_ITEMS} values")
    value = codec.parse(data, limits.nesting)
    if commas >= limits.list_items:
        _ensure_short(value, limits.list_items)
    return value


def _too_large(limit: str) -> Problem:
    return Problem(413, "PAYLOAD_TOO_LARGE", f"the body is over the limit of {limit}")


def _ensure_short(value: Any, limit: int) -> None:
    level = [value] if type(value) in (dict, list) else []
    while level:
        if max(map(len, level)) > limit:
            detail = f"a list or object is over the limit of {limit} items"
            raise Problem(400, "INVALID_MSG_FORMAT", detail)
        level = [
            item
            for container in level
            for item in (container.values() if type(container) is dict else container)
            if type(item) is dict or type(item) is list
        ]


@dataclass(slots=True)
class Response:
    status: int
    # An iterator is sent piece by piece, so that a large answer is never whole in memory.
    body: bytes | AsyncIterator[bytes] = b""
    media_type: str = JSON
    headers: dict[str, str] = field(default_factory=dict)


Handler: TypeAlias = Callable[[Request], Awaitable[Response]]


def ok(body: object) -> Response:
    return Response(200, codec.encode(body))


def created(location: str, body: object) -> Response:
    return Response(201, codec.encode(body), headers={"location": location})


def no_content() -> Response:
    return Response(204)


def failed(problem: Problem) -> Response:
    body = codec.encode(problem.to_wire())
    return Response(problem.status, body, "application/problem+json", problem.headers)
