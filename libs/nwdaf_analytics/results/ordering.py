"""The order that a consumer wishes for, in requirements that have a criterion and an `order`."""

from collections.abc import Callable, Collection, Iterable
from dataclasses import dataclass
from typing import TypeVar

from nwdaf_analytics.query import Query
from sbi_common.protocol.problems import invalid

T = TypeVar("T")


@dataclass(frozen=True)
class Ordering:
    requirements: str
    attribute: str
    criteria: Collection[str]

    def check(self, query: Query) -> None:
        choices = {self.attribute: self.criteria, "order": ("ASCENDING", "DESCENDING")}
        for name, known in choices.items():
            given = self._given(query, name)
            if len(given) > 1 or not given <= set(known):
                reason = f"should have one {name}, of {', '.join(known)}"
                raise invalid(f"{query.at}/{self.requirements}", reason)

    def criterion(self, query: Query) -> str:
        """By default the first."""
        return min(self._given(query, self.attribute), default=next(iter(self.criteria)))

    def sorted(self, query: Query, items: Iterable[T], key: Callable[[T], float | None]) -> list[T]:
        """Ascending by default. Those without the value come last."""
        sign = -1 if "DESCENDING" in self._given(query, "order") else 1
        return sorted(items, key=lambda item: ((v := key(item)) is None, sign * (v or 0)))

    def _given(self, query: Query, name: str) -> set[str]:
        return {each[name] for each in query.filter.get(self.requirements, ()) if name in each}
