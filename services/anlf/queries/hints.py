"""What a request may hold that changes no result, and is passed over (TS 29.500 6.6.2)."""

from collections.abc import Collection, Mapping
from typing import Any

from nwdaf_analytics.analytic import METADATA, Analytic
from nwdaf_analytics.registry import ANALYTICS
from sbi_common.protocol.codec import Json

HINTS = frozenset({"useCaseCxt"})
# Every subset of Release 18. One of another Analytics ID is a mistake, and is refused.
_SUBSETS = frozenset(subset for analytic in ANALYTICS.values() for subset in analytic.subsets)


def without_hints(
    analytic: Analytic, filter: Mapping[str, Any], requirements: Mapping[str, Any]
) -> tuple[Json, Json]:
    """The filter and the requirements, also without the values of later releases in lists."""
    filter = {name: value for name, value in filter.items() if name not in HINTS}
    requirements = dict(requirements)
    subsets, levels = filter.get("listOfAnaSubsets", ()), requirements.get("accPerSubset", ())
    if subsets and len(levels) == len(subsets):
        pairs = zip(subsets, levels, strict=True)
        _put(requirements, "accPerSubset", [level for name, level in pairs if name in _SUBSETS])
    _put(filter, "listOfAnaSubsets", _known(subsets, _SUBSETS))
    _put(requirements, "anaMeta", _known(requirements.get("anaMeta", ()), METADATA))
    for name, values in analytic.open_lists.items():
        # With none that we know there is nothing to answer, which the analytic says.
        if isinstance(filter.get(name), list) and (known := _known(filter[name], values)):
            filter[name] = known
    return filter, requirements


def _known(items: Collection[Any], values: Collection[str]) -> list[Any]:
    """An item is a value, or a requirement for one. A malformed one is left to be refused."""
    named = ((item, _value_of(item)) for item in items)
    return [item for item, value in named if not isinstance(value, str) or value in values]


def _value_of(item: Any) -> Any:
    return item.get("nwPerfType", item.get("excepId")) if isinstance(item, dict) else item


def _put(holder: Json, name: str, items: list[Any]) -> None:
    if items:
        holder[name] = items
    else:
        holder.pop(name, None)
