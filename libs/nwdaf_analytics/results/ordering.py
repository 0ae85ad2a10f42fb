"""The order of results that a consumer asks for."""

from collections.abc import Callable, Collection, Iterable
from dataclasses import dataclass
from typing import TypeVar

from nwdaf_analytics.query import Query
from nwdaf_analytics.values.checks import ORDERS, check_choices
from sbi_common.protocol.codec import Json
from sbi_common.protocol.problems import invalid

T = TypeVar("T")


@dataclass(frozen=True)
class Ordering:
    """From a list of requirements that each may have a criterion and an `order`."""

    requirements: str
    attribute: str
    criteria: Collection[str]

    def check(self, query: Query) -> None:
        choices = {self.attribute: self.criteria, "order": ORDERS}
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
        return {item[name] for item in query.filter.get(self.requirements, ()) if name in item}


def one_criterion(query: Query, attribute: str, criteria: tuple[str, ...]) -> Json:
    """The list's one requirement, checked. There is one list of results, so two cannot be met."""
    requirements: list[Json] = query.filter.get(attribute, [{}])
    if len(requirements) > 1:
        raise invalid(f"{query.at}/{attribute}", "should have one item")
    at = f"{query.at}/{attribute}/0"
    check_choices(requirements[0], at, orderCriterion=criteria, orderDirection=ORDERS)
    return requirements[0]


def descending(query: Query, attribute: str) -> bool:
    return any(r.get("orderDirection") == "DESCENDING" for r in query.filter.get(attribute, ()))
