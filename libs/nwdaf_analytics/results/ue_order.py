"""The order that a consumer wishes for, in `ueMobilityReqs` and `ueCommReqs`."""

from nwdaf_analytics.query import Query
from sbi_common.protocol.codec import Json
from sbi_common.protocol.problems import invalid


def one_criterion(query: Query, attribute: str, criteria: tuple[str, ...]) -> Json:
    """The list's one requirement, checked. There is one list of results, so two cannot be met."""
    listed: list[Json] = query.filter.get(attribute, [{}])
    wished, *more = listed
    if more:
        raise invalid(f"{query.at}/{attribute}", "should have one item")
    choices = {"orderCriterion": criteria, "orderDirection": ("ASCENDING", "DESCENDING")}
    for name, known in choices.items():
        if wished.get(name, known[0]) not in known:
            at = f"{query.at}/{attribute}/0/{name}"
            raise invalid(at, f"should be one of {', '.join(known)}")
    return wished


def descending(query: Query, attribute: str) -> bool:
    return any(e.get("orderDirection") == "DESCENDING" for e in query.filter.get(attribute, ()))
