"""A JSON value as it looks on the other side of the border.

UEs and slices are known by their form as well as by their attribute, so one walk serves every
API. What may not be named takes the nearest list item with it: an item without its UE or slice
would say something about all of them.
"""

import re
from collections.abc import Collection, Mapping
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

from nwdaf_analytics.values.identifiers import slice_of, snssai_of
from sbi_common.protocol.codec import Json

_SUPI = re.compile(r"(imsi|nai|gci|gli)-")
_SUPIS = frozenset({
    "supi", "supis", "ueIds", "highLevel", "mediumLevel", "lowLevel", "trafRateUeIds",
    "packDelayUeIds", "packLossUeIds", "notifyForSupiList", "includeSupiList", "excludeSupiList",
})  # fmt: skip
# They name UEs in a way that an agreement's SUPIs say nothing about.
_ALIASES = frozenset({
    "gpsi", "gpsis", "pei", "extUeIds", "includeGpsiList", "excludeGpsiList", "groupId",
    "intGroupId", "intGroupIds", "interGroupIds", "exterGroupId", "exterGroupIds", "extGroupId",
    "notifyForGroupList",
})  # fmt: skip


class NotAgreedError(Exception):
    """The message says what may not cross, and holds no SUPI."""


@dataclass(frozen=True, slots=True)
class PlmnMapping:
    supis: tuple[str, ...]
    slices: Mapping[str, str]
    withheld: Collection[str] = ()
    # A request crosses whole or not at all. A report loses the items that may not cross.
    whole: bool = False

    def of(self, value: Any, name: str = "") -> Any:
        """Raises `NotAgreedError` if nothing of the value may cross."""
        if isinstance(value, dict):
            return self._slice(value) if _is_slice(value) else self._object(value)
        if isinstance(value, list):
            return self._list(value, name)
        is_supi = isinstance(value, str) and (name in _SUPIS or _SUPI.match(value))
        if is_supi and not value.startswith(self.supis):
            raise NotAgreedError("one of the UEs")
        return value

    def _slice(self, snssai: Json) -> Json:
        if snssai.keys() & {"sdRanges", "wildcardSd"}:
            raise NotAgreedError("a range of slices")
        if (name := slice_of(snssai)) not in self.slices:
            raise NotAgreedError(f"the slice {name}")
        return {**snssai_of(self.slices[name])}

    def _object(self, value: Json) -> Json:
        # Beside one SUPI they are that UE's. Beside several, nobody can tell whose.
        aliases = set() if "supi" in value else value.keys() & _ALIASES
        if aliases and (self.whole or not value.keys() & _SUPIS):
            raise NotAgreedError(f"UEs that are named by {min(aliases)}")
        crossed = {self.of(name): self.of(item, name) for name, item in value.items()}
        return {
            name: item
            for name, item in crossed.items()
            if not (name in aliases or name in self.withheld or name.startswith("vendorSpecific-"))
        }

    def _list(self, items: list[Any], name: str) -> list[Any]:
        if self.whole:
            return [self.of(item, name) for item in items]
        kept = []
        for item in items:
            with suppress(NotAgreedError):
                kept.append(self.of(item, name))
        if items and not kept:
            raise NotAgreedError(f"any of {name}")
        return kept


def _is_slice(value: Json) -> bool:
    return isinstance(value.get("sst"), int) and isinstance(value.get("sd", ""), str)
