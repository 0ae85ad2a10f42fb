"""PDU session traffic (TS 23.288 6.20): what matches the consumer's descriptors, and what not.

There is a result for each DNN and slice and, unless the target is any UE, for each UE. A flow
counts under every descriptor that it matches. One that matches none is described by its
application, else its domain, else its server. For any UE, those who sent such traffic are listed
in a result of their own, apart from those who did not.
"""

import re
from collections import defaultdict
from collections.abc import Callable, Sequence
from fnmatch import fnmatchcase
from typing import Any, ClassVar, Final, Literal, TypeVar, cast, get_args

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
from sbi_common.protocol.codec import Json, canonical
from sbi_common.protocol.problems import invalid, missing
from sbi_common.wire import nnwdaf_eventssubscription as wire

_Info = wire.PduSesTrafficInfo
_DESCRIPTORS: Final = "pduSesTrafReqs"
_MATCHED: Final = "tdMatchTrafs"
_UNMATCHED: Final = "tdUnmatchTrafs"
_FQDN = re.compile(r"(\*\.)?[\w.-]+")
# The regular expressions that cannot take long, and their parts as wildcards.
_SIMPLE = re.compile(r"(?:\\[.-]|\.[*+]?|[\w-])+")
_WILDCARDS = {r"\.": ".", r"\-": "-", ".*": "*", ".+": "?*", ".": "?"}
_MAX_BYTES = 2**63 - 1
_Total = Literal["ulVol", "dlVol", "allVol", "ulNumOfPkt", "dlNumOfPkt", "allNumOfPkt"]
_SUM = rules.Total(lambda total: round(min(total, _MAX_BYTES)))
_TRAFFIC = rules.Each(dict.fromkeys(get_args(_Total), _SUM))

K = TypeVar("K")


class _Unmatched(rules.Each):
    """For any UE: those with such traffic stay apart from those without."""

    def about(self, value: Any, question: Question) -> object:
        return True


_GROUPS: Table = {_MATCHED: _TRAFFIC, _UNMATCHED: _Unmatched(_TRAFFIC.table), "supis": rules.SUPIS}


class PduSessionTraffic(Analytic[_Info]):
    event = "PDU_SESSION_TRAFFIC"
    attribute = "pduSesTrafInfos"
    subscription_features = (41,)
    request_features = (31,)
    inputs = (USAGE, APPLICATION_INFO)
    further_inputs = (LOCATIONS,)
    outputs: ClassVar = {"matched and unmatched traffic": USAGE}
    empty_means_normal = True
    filters = frozenset({_DESCRIPTORS, "dnns", "snssais", "networkArea"})
    subsets: ClassVar = {"TRAFFIC_MATCH_TD": (_MATCHED,), "TRAFFIC_UNMATCH_TD": (_UNMATCHED,)}
    predicts = False
    # UE by UE, since one that all matches here may not elsewhere. `restated` groups them.
    merge_rules: ClassVar = {_MATCHED: _TRAFFIC, _UNMATCHED: _TRAFFIC}
    defaults = (
        EACH_SLICE,
        Default(
            _DESCRIPTORS, lambda _: [{"flowDescs": ["permit out ip from any to any"]}], ("appIds",)
        ),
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
        if _DESCRIPTORS not in query.filter:
            raise missing(f"{query.at}/{_DESCRIPTORS}", f"is required for {self.event}")
        if not query.filter.keys() & {"dnns", "snssais"}:
            raise missing(f"{query.at}/dnns", "dnns or snssais is required")
        for descriptor in query.filter[_DESCRIPTORS]:
            if not all(map(server_of, descriptor.get("flowDescs", ()))):
                reason = "flowDescs should be IPFilterRules that permit, without options"
                raise invalid(query.within(_DESCRIPTORS, "flowDescs"), reason)
            if not all(map(_wildcard, descriptor.get("domainDescs", ()))):
                reason = r"domainDescs should be FQDNs, or use only ^ $ . \. .* and .+"
                raise invalid(query.within(_DESCRIPTORS, "domainDescs"), reason)

    def inputs_for(self, query: Query) -> tuple[Input, ...]:
        return self.inputs + self.filter_inputs(query)

    def filter_inputs(self, query: Query) -> tuple[Input, ...]:
        return (LOCATIONS,) if query.area else ()

    def restated(self, question: Question, results: list[_Info]) -> list[_Info]:
        def volume(*flows: wire.TdTraffic) -> int:
            return sum(traffic.get("allVol", 0) for traffic in flows)

        if not (question.target or question.tallied):
            pieces = (Piece({**result}, 1) for result in results)
            results = cast(list[_Info], Merger(question, 0, None).items(_GROUPS, pieces))
        for result in results:
            for flows in (result.get(_MATCHED, []), result.get(_UNMATCHED, [])):
                flows.sort(key=volume, reverse=True)
        return sorted(results, key=lambda r: -volume(*r.get(_MATCHED, ()), *r.get(_UNMATCHED, ())))

    def says_something(self, result: _Info) -> bool:
        return _MATCHED in result or _UNMATCHED in result

    async def statistics(self, question: Question, data: View) -> list[_Info]:
        visits = await stays(data, question.window) if question.area else {}
        tests = [_test(descriptor) for descriptor in question.filter[_DESCRIPTORS]]
        sessions = defaultdict(list)
        for usage in await named_usages(data, question.window):
            if (
                usage.volume
                and question.allows_session(usage.dnn, usage.slice)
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
        if "appIds" in filter and _DESCRIPTORS not in filter:
            filter[_DESCRIPTORS] = [{"appId": app} for app in filter.pop("appIds")]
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


def _result(question: Question, flows: list[tuple[Usage, list[int]]]) -> _Info:
    matched, unmatched = defaultdict(list), defaultdict(list)
    for usage, met in flows:
        for index in met:
            matched[index].append(usage)
        if not met:
            unmatched[canonical(_described(usage))].append(usage)
    first = flows[0][0]
    result: _Info = {"dnn": first.dnn} if first.dnn else {}
    result |= {"snssai": snssai_of(first.slice)} if first.slice else {}
    if supis := question.some_supis(sorted({usage.supi for usage, _ in flows} - {""})):
        result["supis"] = supis
    for index, usages in _largest_first(matched):
        descriptor = question.filter[_DESCRIPTORS][index]
        result.setdefault(_MATCHED, []).append(_traffic(descriptor, usages))
    for _, usages in _largest_first(unmatched):
        result.setdefault(_UNMATCHED, []).append(_traffic(_described(usages[0]), usages))
    return result


def _described(usage: Usage) -> wire.PduSesTrafficReq:
    if usage.app:
        return {"appId": usage.app}
    if usage.domains:
        return {"domainDescs": [usage.domains[0]]}
    server = server_of(usage.flow or "", usage.address)
    return {"flowDescs": [server.to_rule() if server else "permit out ip from any to any"]}


def _largest_first(groups: dict[K, list[Usage]]) -> list[tuple[K, list[Usage]]]:
    return sorted(groups.items(), key=lambda item: -sum(usage.volume for usage in item[1]))


def _traffic(descriptor: wire.PduSesTrafficReq, usages: list[Usage]) -> wire.TdTraffic:
    traffic: wire.TdTraffic = {_DESCRIPTORS: [descriptor]}
    ul, dl = [u.uplink for u in usages], [u.downlink for u in usages]
    up, down = [u.uplink_packets for u in usages], [u.downlink_packets for u in usages]
    amounts: dict[_Total, Sequence[float | None]] = {"ulVol": ul, "dlVol": dl, "allVol": ul + dl}
    amounts |= {"ulNumOfPkt": up, "dlNumOfPkt": down, "allNumOfPkt": up + down}
    for name, reported in amounts.items():
        if known := [amount for amount in reported if amount is not None]:
            traffic[name] = round(min(sum(known), _MAX_BYTES))
    return traffic


ANALYTIC = PduSessionTraffic()
