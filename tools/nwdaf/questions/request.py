"""One question, spelled for either of the AnLF's APIs."""

import re
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from typing import Self

import orjson

from nwdaf.catalogue import analytic_for
from nwdaf.questions.choices import Choices, Json, Network
from sbi_common.protocol.extension import VENDOR, merged_coverage

# Lists of names in a request that are lists of requirements in a subscription.
_REQUIREMENTS = {
    "nwPerfTypes": ("nwPerfRequs", "nwPerfType"),
    "excepIds": ("excepRequs", "excepId"),
}
_FLAGS = {
    "tgt-ue|tgtUe": "--ue",
    "networkArea": "--tac or --cell",
    "appIds|pduSesTrafReqs": "--app",
    "dnns|snssais": "--slice or --dnn",
}


@dataclass(frozen=True)
class AnalyticsRequest:
    event: str
    period: Json = field(default_factory=dict)
    filters: Json = field(default_factory=dict)
    target: Json = field(default_factory=dict)
    limit: int | None = None
    # The examples that it is about, as flags.
    assumed: str = ""

    @classmethod
    def parts(
        cls, event: str, period: Json, choices: Choices, network: Network, limit: int | None = None
    ) -> list[Self]:
        """What must be asked, with defaults for the mandatory filters that were not chosen."""
        if not (analytic := analytic_for(event)):  # The AnLF may know more IDs than we do.
            return [cls(event, period, choices.to_filter(network), choices.to_target(), limit)]
        choices, assumed = _with_examples(analytic.example, choices, network)
        event, target = analytic.event, choices.to_target()
        filters = analytic.default_filters(choices.to_filter(network), target, network)
        return [cls(event, period, filter, target, limit, assumed) for filter in filters]

    @property
    def title(self) -> str:
        return f"{self._heading()}, as with {self.assumed}" if self.assumed else self._heading()

    def _heading(self) -> str:
        if offset := self.period.get("offsetPeriod"):
            return f"{self.event}, {'next' if offset > 0 else 'last'} {_spell(abs(offset))}"
        if self.period:
            return f"{self.event}, {self.period['startTs']} to {self.period['endTs']}"
        return f"{self.event}, now"

    @property
    def event_id(self) -> str | None:
        return analytic.event_id if (analytic := analytic_for(self.event)) else self.event

    @property
    def by_subscription(self) -> bool:
        """Whether Nnwdaf_AnalyticsInfo lacks this ID."""
        return self.event_id is None

    def query(self) -> dict[str, str]:
        """For Nnwdaf_AnalyticsInfo."""
        parts = {
            "ana-req": self._requirement(),
            "event-filter": self.filters,
            "tgt-ue": self.target,
        }
        return {"event-id": self.event_id or self.event} | {
            name: orjson.dumps(value).decode() for name, value in parts.items() if value
        }

    def event_subscription(self) -> Json:
        """For Nnwdaf_EventsSubscription."""
        filters = {"snssaia" if name == "snssais" else name: v for name, v in self.filters.items()}
        for name, (requirements, member) in _REQUIREMENTS.items():
            if isinstance(filters.get(name), list) and requirements not in filters:
                filters[requirements] = [{member: item} for item in filters.pop(name)]
        target = {"tgtUe": self.target} if self.target else {}
        return {"event": self.event, "extraReportReq": self._requirement()} | filters | target

    def one_time_subscription(self) -> Json:
        """The answer to it holds the report."""
        reporting = {"immRep": True, "notifMethod": "ONE_TIME"}
        return {"eventSubscriptions": [self.event_subscription()], "evtReq": reporting}

    def _requirement(self) -> Json:
        limit = {"maxObjectNbr": self.limit} if self.limit else {}
        return self.period | limit | {VENDOR: {"coverage": True}}


def merged(answers: Iterable[Json], limit: int | None = None) -> Json:
    """The answers to a question's parts, as one."""
    whole: Json = {}
    coverages = []
    results: list[Json] = []
    for answer in answers:
        for name, value in answer.items():
            whole[name] = (
                [*whole.get(name, ()), *value][:limit] if isinstance(value, list) else value
            )
        if part := answer.get(VENDOR, {}).get("coverage"):
            coverages.append(part)
            whole[VENDOR] = whole[VENDOR] | {"coverage": merged_coverage(coverages)}
        if results := [*results, *answer.get(VENDOR, {}).get("results", ())]:
            whole[VENDOR] = whole[VENDOR] | {"results": results[:limit]}
    return whole


def advised(refusal: str) -> str:
    """The AnLF's complaint that something is missing, with the flag that gives it."""
    for attributes, flags in _FLAGS.items():
        if re.match(rf"(query )?\S*({attributes})\S*: .*\b(required|needs)\b", refusal):
            return f"{refusal}. Add {flags}{' or --group' * ('intGroupIds' in refusal)}."
    return refusal


def _with_examples(flag: str | None, choices: Choices, network: Network) -> tuple[Choices, str]:
    """The choices, and what was added to them as the flags that would have chosen it."""
    if not flag:
        return choices, ""
    named_app = choices.app or choices.to_filter(network).keys() & {"appIds", "pduSesTrafReqs"}
    chosen = named_app if flag == "app" else choices.to_target()
    if chosen or not (examples := network().get("examples", {}).get(flag)):
        return choices, ""
    return replace(choices, **{flag: examples}), f"--{flag} {','.join(examples)}"


def _spell(seconds: int) -> str:
    units = ((86400, "d"), (3600, "h"), (60, "min"), (1, "s"))
    return next(f"{seconds // size} {unit}" for size, unit in units if seconds % size == 0)
