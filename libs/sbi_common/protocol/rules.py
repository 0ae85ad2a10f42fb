"""What the generated wire types need beyond pydantic: formats, and which attributes go together."""

import re
from collections.abc import Callable, Iterable, Iterator, Mapping
from functools import lru_cache
from typing import Annotated, Any, TypeAlias, TypeVar

from pydantic import AfterValidator, Field, GetCoreSchemaHandler
from pydantic_core import CoreSchema, PydanticCustomError, core_schema

from sbi_common.protocol.times import parse_time

T = TypeVar("T")
Message: TypeAlias = Mapping[str, Any]


def _date_time(text: str) -> str:
    parse_time(text)
    return text


DateTime: TypeAlias = Annotated[str, AfterValidator(_date_time)]
Uuid: TypeAlias = Annotated[
    str, Field(pattern="^[0-9a-fA-F]{8}(-[0-9a-fA-F]{4}){3}-[0-9a-fA-F]{12}$")
]


def matching(pattern: str) -> AfterValidator:
    """A further pattern, since a pydantic field takes only one."""

    def check(text: str) -> str:
        if not re.search(pattern, text):
            raise ValueError(f"should match pattern '{pattern}'")
        return text

    return AfterValidator(check)


class PresenceRule:
    """A condition on the attributes that an object has. A plain name means "is present"."""

    words = ""

    def __init__(self, *terms: "PresenceRule | str") -> None:
        self.terms = terms

    def holds(self, message: Message) -> bool:
        return self.allows(
            sum([t in message if isinstance(t, str) else t.holds(message) for t in self.terms])
        )

    def allows(self, count: int) -> bool:
        return count == len(self.terms)

    def __str__(self) -> str:
        return f"{self.words} ({', '.join(map(str, self.terms))})"


class AllOf(PresenceRule):
    words = "all of"


class OneOf(PresenceRule):
    words = "exactly one of"

    def allows(self, count: int) -> bool:
        return count == 1


class AnyOf(PresenceRule):
    words = "at least one of"

    def allows(self, count: int) -> bool:
        return count > 0


class Not(PresenceRule):
    words = "not"

    def allows(self, count: int) -> bool:
        return count == 0


class Is(PresenceRule):
    def __init__(self, name: str, value: object) -> None:
        self.name, self.value = name, value

    def holds(self, message: Message) -> bool:
        return bool(message.get(self.name, self.value) == self.value)

    def __str__(self) -> str:
        return f"{self.name} = {self.value}"


def _comparisons(terms: Iterable[PresenceRule | str]) -> Iterator[Is]:
    for term in terms:
        if isinstance(term, Is):
            yield term
        elif isinstance(term, PresenceRule):
            yield from _comparisons(term.terms)


def require(*rules: PresenceRule) -> Callable[[type[T]], type[T]]:
    """Have pydantic enforce the rules wherever the TypedDict appears."""

    compared = list(_comparisons(rules))
    names = list({rule.name for rule in compared})
    known = [rule.value for rule in compared]

    # Messages come in few shapes and in batches of thousands, so each shape is judged once.
    @lru_cache(256)
    def broken(present: tuple[str, ...], *values: object) -> PresenceRule | None:
        given = dict(zip(names, values, strict=True))
        shape = {name: given.get(name) for name in present}
        return next((rule for rule in rules if not rule.holds(shape)), None)

    def check(message: Message) -> Message:
        values = [value if value in known else None for value in map(message.get, names)]
        if rule := broken(tuple(message), *values):
            raise PydanticCustomError("presence", "needs {rule}", {"rule": str(rule)})
        return message

    def schema(source: Any, handler: GetCoreSchemaHandler) -> CoreSchema:
        inner: Any = dict(handler(source))
        # The reference must lead to the checked schema, or a second use would skip the rules.
        return core_schema.no_info_after_validator_function(check, inner, ref=inner.pop("ref"))

    def attach(cls: type[T]) -> type[T]:
        cls.__get_pydantic_core_schema__ = staticmethod(schema)  # type: ignore[attr-defined]
        return cls

    return attach
