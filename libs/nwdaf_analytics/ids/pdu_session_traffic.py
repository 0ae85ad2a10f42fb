"""PDU session traffic (TS 23.288 6.20): what matches the consumer's descriptors, and what not.

There is a result for each DNN and slice and, unless the target is any UE, for each UE. A flow
counts under every descriptor that it matches. One that matches none is described by its
application, else its domain, else its server. For any UE, those who sent such traffic are listed
in a result of their own, apart from those who did not.
"""

import re
from collections import defaultdict
from collections.abc import Callable, Iterable
from fnmatch import fnmatchcase
from typing import Any, ClassVar

from nwdaf_analytics.analytic import Analytic
from nwdaf_analytics.data.applications import named_usages
from nwdaf_analytics.data.timelines import place_at, stays
from nwdaf_analytics.data.view import View
from nwdaf_analytics.display import columns, spelling
from nwdaf_analytics.display.defaults import EACH_SLICE, Default, Network
from nwdaf_analytics.display.layout import LabelColumn, Layout, NumberColumn
from nwdaf_analytics.inputs.input import Input
from nwdaf_analytics.inputs.traffic import APPLICATION_INFO, USAGE, Usage
from nwdaf_analytics.inputs.ue import LOCATIONS
from nwdaf_analytics.merging import rules
from nwdaf_analytics.merging.merger import Merger, Piece, Table
from nwdaf_analytics.query import Query, Question
from nwdaf_analytics.values.flows import server_of
from nwdaf_analytics.values.identifiers import snssai_of
from sbi_common.protocol.codec import Json
from sbi_common.protocol.problems import invalid, missing

_WANTED, _MATCHED, _UNMATCHED = "pduSesTrafReqs", "tdMatchTrafs", "tdUnmatchTrafs"
_FQDN = re.compile(r"(\*\.)?[\w.-]+")
# The regular expressions that cannot take long, and their parts as wildcards.
_SIMPLE = re.compile(r"(?:\\[.-]|\.[*+]?|[\w-])+")
_WILDCARDS = {r"\.": ".", r"\-": "-", ".*": "*", ".+": "?*", ".": "?"}
_MAX_BYTES = 2**63 - 1
_TRAFFIC = rules.Each({
    way + name: rules.Total(lambda total: round(min(total, _MAX_BYTES)))
    for way in ("ul", "dl", "all")
    for name in ("Vol", "NumOfPkt")
})  # fmt: skip


class _Unmatched(rules.Each):
    """For any UE: those with such traffic stay apart from those without."""

    def about(self, value: Any, question: Question) -> object:
        return True


_GROUPS: Table = {_MATCHED: _TRAFFIC, _UNMATCHED: _Unmatched(_TRAFFIC.table), "supis": rules.SUPIS}


class PduSessionTraffic(Analytic):
    event = "PDU_SESSION_TRAFFIC"
    attribute = "pduSesTrafInfos"
    subscription_features = (41,)
    request_features = (31,)
    inputs = (USAGE, APPLICATION_INFO)
    further_inputs = (LOCATIONS,)
    outputs: ClassVar = {"matched and unmatched traffic": USAGE}
    empty_means_normal = True
    filters = frozenset({_WANTED, "dnns", "snssais", "networkArea"})
    subsets: ClassVar = {"TRAFFIC_MATCH_TD": (_MATCHED,), "TRAFFIC_UNMATCH_TD": (_UNMATCHED,)}
    predicts = False
    defaults = (
        EACH_SLICE,
        Default(_WANTED, lambda _: [{"flowDescs": ["permit out ip from any to any"]}], ("appIds",)),
    )
    example = "app"
    layout = Layout(
        "PDU session traffic",
        columns.SLICE,
        columns.DNN,
        LabelColumn(
            "Traffic", "list", {"tdMatchTrafs": "matching", "tdUnmatchTrafs": "not matching"}.get
        ),
        LabelColumn("Descriptors", "pduSesTrafReqs", spelling.descriptors),
        columns.volume("Down", "dlVol"),
        columns.volume("Up", "ulVol"),
        NumberColumn("Packets", "allNumOfPkt"),
        columns.UES,
        nesting=("tdMatchTrafs|tdUnmatchTrafs",),
    )

    def check(self, query: Query) -> None:
        if _WANTED not in query.filter:
            raise missing(f"{query.at}/{_WANTED}", f"is required for {self.event}")
        if not query.filter.keys() & {"dnns", "snssais"}:
            raise missing(f"{query.at}/dnns", "dnns or snssais is required")
        for descriptor in query.filter[_WANTED]:
            if not all(map(server_of, descriptor.get("flowDescs", ()))):
                reason = "flowDescs should be IPFilterRules that permit, without options"
                raise invalid(query.within(_WANTED, "flowDescs"), reason)
            if not all(map(_wildcard, descriptor.get("domainDescs", ()))):
                reason = r"domainDescs should be FQDNs, or use only ^ $ . \. .* and .+"
                raise invalid(query.within(_WANTED, "domainDescs"), reason)

    def inputs_for(self, query: Query) -> tuple[Input, ...]:
        return self.inputs + self.filter_inputs(query)

    def filter_inputs(self, query: Query) -> tuple[Input, ...]:
        return (LOCATIONS,) if query.area else ()

    def merging(self, query: Query) -> Table:
        """UE by UE, since one that all matches here may not elsewhere. `restated` groups them."""
        return {_MATCHED: _TRAFFIC, _UNMATCHED: _TRAFFIC}

    def restated(self, question: Question, results: list[Json]) -> list[Json]:
        def volume(*traffic: Json) -> int:
            return sum(each.get("allVol", 0) for each in traffic)

        if not (question.target or question.tallied):
            results = Merger(question, 0, None).items(_GROUPS, (Piece(r, 1) for r in results))
        for result in results:
            for name in result.keys() & {_MATCHED, _UNMATCHED}:
                result[name].sort(key=volume, reverse=True)
        return sorted(results, key=lambda r: -volume(*r.get(_MATCHED, ()), *r.get(_UNMATCHED, ())))

    def says_something(self, result: Json) -> bool:
        return _MATCHED in result or _UNMATCHED in result

    async def statistics(self, question: Question, data: View) -> list[Json]:
        visits = await stays(data, question.window) if question.area else {}
        tests = [_test(descriptor) for descriptor in question.filter[_WANTED]]
        sessions = defaultdict(list)
        for usage in await named_usages(data, question.window):
            if (
                usage.volume
                and question.allows_slice(usage.slice)
                and question.allows("dnns", usage.dnn)
                and question.allows_place(place_at(visits.get(usage.supi, []), usage.time))
            ):
                met = [index for index, test in enumerate(tests) if test(usage)]
                sessions[usage.dnn, usage.slice, usage.supi].append((usage, met))
        groups = defaultdict[object, list[tuple[Usage, list[int]]]](list)
        for (dnn, slice, supi), flows in sessions.items():
            who = supi if question.target or question.tallied else all(met for _, met in flows)
            groups[dnn, slice, who] += flows
        ranked = sorted(groups.values(), key=lambda flows: -sum(u.volume for u, _ in flows))
        return [_result(question, flows) for flows in ranked]

    def default_filters(self, filter: Json, target: Json, network: Network) -> list[Json]:
        """Applications stand for their traffic."""
        (filter,) = super().default_filters(filter, target, network)
        if "appIds" in filter and _WANTED not in filter:
            filter[_WANTED] = [{"appId": app} for app in filter.pop("appIds")]
        return [filter]


def _wildcard(domain: str) -> str | None:
    if _FQDN.fullmatch(domain) and ".*" not in domain:
        return domain.lower().rstrip(".")
    if not _SIMPLE.fullmatch(bare := domain.removeprefix("^").removesuffix("$").lower()):
        return None
    return re.sub(r"\\.|\.[*+]?", lambda part: _WILDCARDS[part[0]], bare)


def _test(descriptor: Json) -> Callable[[Usage], bool]:
    servers = [*filter(None, map(server_of, descriptor.get("flowDescs", ())))]
    patterns = [*filter(None, map(_wildcard, descriptor.get("domainDescs", ())))]

    def test(usage: Usage) -> bool:
        if servers:
            seen = server_of(usage.flow or "", usage.address)
            return seen is not None and any(server.covers(seen) for server in servers)
        if patterns:
            return any(fnmatchcase(d.rstrip("."), p) for d in usage.domains for p in patterns)
        return bool(usage.app == descriptor["appId"])

    return test


def _result(question: Question, flows: list[tuple[Usage, list[int]]]) -> Json:
    matched, unmatched = defaultdict(list), defaultdict(list)
    for usage, met in flows:
        for index in met:
            matched[index].append(usage)
        if not met:
            unmatched[_described(usage)].append(usage)
    first = flows[0][0]
    result = {
        "supis": question.some_supis(sorted({usage.supi for usage, _ in flows} - {""})),
        "dnn": first.dnn,
        "snssai": first.slice and snssai_of(first.slice),
        _MATCHED: _traffic((question.filter[_WANTED][n], own) for n, own in matched.items()),
        _UNMATCHED: _traffic(
            ({name: text if name == "appId" else [text]}, own)
            for (name, text), own in unmatched.items()
        ),
    }
    return {name: value for name, value in result.items() if value}


def _described(usage: Usage) -> tuple[str, str]:
    if usage.app:
        return "appId", usage.app
    if usage.domains:
        return "domainDescs", usage.domains[0]
    server = server_of(usage.flow or "", usage.address)
    return "flowDescs", server.to_rule() if server else "permit out ip from any to any"


def _traffic(described: Iterable[tuple[Json, list[Usage]]]) -> list[Json]:
    """TdTraffics, the largest first."""
    return [
        {_WANTED: [descriptor]}
        | _totals("Vol", [u.uplink for u in own], [u.downlink for u in own])
        | _totals("NumOfPkt", [u.uplink_packets for u in own], [u.downlink_packets for u in own])
        for descriptor, own in sorted(described, key=lambda each: -sum(u.volume for u in each[1]))
    ]


def _totals(name: str, *ways: Iterable[float | None]) -> Json:
    uplink, downlink = ([amount for amount in way if amount is not None] for way in ways)
    known = {"ul": uplink, "dl": downlink, "all": uplink + downlink}
    return {way + name: round(min(sum(own), _MAX_BYTES)) for way, own in known.items() if own}


ANALYTIC = PduSessionTraffic()
