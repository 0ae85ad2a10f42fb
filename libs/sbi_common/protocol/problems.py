"""Errors as ProblemDetails, with the causes of TS 29.500 5.2.7."""

from collections.abc import Collection, Mapping
from http import HTTPStatus
from typing import Any


class Problem(Exception):
    """An error answer. Further keyword arguments become attributes of the body."""

    def __init__(
        self,
        status: int,
        cause: str | None,
        detail: str,
        *,
        headers: Mapping[str, str] | None = None,
        **attributes: Any,
    ) -> None:
        super().__init__(detail)
        self.status = status
        self.cause = cause
        self.detail = detail
        self.headers = dict(headers or {})
        self.attributes = attributes

    def to_wire(self) -> dict[str, Any]:
        body = {"title": HTTPStatus(self.status).phrase, "status": self.status}
        cause = {"cause": self.cause} if self.cause else {}
        return body | cause | {"detail": self.detail} | self.attributes


class Unavailable(Problem):
    """A dependency is down, or we are overloaded: the same request may work later."""

    def __init__(self, detail: str, cause: str = "NF_SERVICE_FAILOVER", retry_after: int = 1):
        super().__init__(503, cause, detail, headers={"retry-after": str(retry_after)})


def invalid(param: str, reason: str, cause: str = "OPTIONAL_IE_INCORRECT") -> Problem:
    """A 400 about one JSON pointer or, as "query NAME", one query parameter."""
    params = [{"param": param, "reason": reason}]
    return Problem(400, cause, f"{param}: {reason}", invalidParams=params)


def missing(param: str, reason: str = "is required") -> Problem:
    return invalid(param, reason, "MANDATORY_IE_MISSING")


def not_found(what: str, cause: str = "RESOURCE_NOT_FOUND") -> Problem:
    return Problem(404, cause, f"there is no such {what}")


def refuse(message: Mapping[str, Any], names: Collection[str], at: str, reason: str) -> None:
    """Refuse those of the named attributes that ask for something: none is silently ignored.

    `false` and 0 ask for nothing of an attribute that does not apply.
    """
    for name in message:
        if name in names and message[name] != 0:
            raise invalid(f"{at}/{name}", reason)


def one_of(value: object, known: Collection[str], at: str) -> None:
    """Enums are open, so an unknown value parses. But we cannot do what it asks."""
    if value not in known:
        raise invalid(at, f"should be one of {', '.join(known)}")
