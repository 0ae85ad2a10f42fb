"""Dispersion (TS 23.288 6.10): where, and in which slices, UEs' data and transactions are.

A UE's dispersion at a spot is the percent of all its activity in the time slot that was there. It
gives the class and the usage rank. The percentile is among all the UEs that were active there.
Several UEs count as one, by their sum, unless class criteria pick out those that meet them.
"""

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass
from typing import Any, ClassVar

from netdata.scales import Scale
from nwdaf_analytics.analytic import Analytic
from nwdaf_analytics.data.cells import SPATIAL, check_granularity
from nwdaf_analytics.data.readings import asked_for
from nwdaf_analytics.data.view import View
from nwdaf_analytics.display import columns, spelling
from nwdaf_analytics.display.defaults import SLICES, UES, everywhere
from nwdaf_analytics.display.layout import Column, LabelColumn, Layout, NumberColumn
from nwdaf_analytics.ids.dispersion import ledger
from nwdaf_analytics.ids.dispersion.ledger import TRANSACTION, VOLUME, Account, Ledger, Spot
from nwdaf_analytics.inputs.input import Input
from nwdaf_analytics.inputs.requirements import all_of
from nwdaf_analytics.inputs.traffic import USAGE
from nwdaf_analytics.inputs.transactions import TRANSACTIONS
from nwdaf_analytics.inputs.ue import LOCATIONS
from nwdaf_analytics.merging import rules, tallies
from nwdaf_analytics.merging.merger import Table
from nwdaf_analytics.query import Query, Question
from nwdaf_analytics.results.ordering import Ordering
from nwdaf_analytics.results.scoring import Scoring
from nwdaf_analytics.training.shared import UE_TRAFFIC
from nwdaf_analytics.values.checks import ORDERS, check_choices
from nwdaf_analytics.values.identifiers import snssai_of
from nwdaf_analytics.values.percent import percent, sampling_ratio
from nwdaf_analytics.values.places import Place
from sbi_common.protocol.codec import Json
from sbi_common.protocol.problems import invalid
from sbi_common.protocol.times import format_time
from sbi_common.wire.nnwdaf_eventssubscription import DispersionCollection, DispersionInfo

# Where the consumer gives no criteria: the least dispersion of each class, and of ranks 1 and 2.
CLASSES = {"FIXED": 95, "CAMPER": 40, "TRAVELLER": 0}
RANKS = {"highBase": 60, "lowBase": 20}

_TOP_HEAVY = "TOP_HEAVY"
_TYPES = {VOLUME: (VOLUME,), TRANSACTION: (TRANSACTION,), "DVDA_AND_TDA": (VOLUME, TRANSACTION)}
_CLASS_ORDER = (*CLASSES, _TOP_HEAVY)
_CRITERIA = {
    "TIME_SLOT_START": "",
    "DISPERSION": "disperAmount",
    "CLASSIFICATION": "disperClass",
    "RANKING": "usageRank",
    "PERCENTILE_RANKING": "percentileRank",
}
_ORDER = Ordering("disperReqs", "dispOrderCriter", _CRITERIA)
_MAX_VOLUME = 2**63 - 1
# By time slot and type.
_Collections = dict[tuple[int, str], list[DispersionCollection]]
_COLLECTION: Table = {
    "disperAmount": rules.Total(lambda amount: min(round(amount), _MAX_VOLUME)),
    "ueRatio": rules.SHARE_OF_UES,
    **rules.CONFIDENT,
}


class Dispersion(Analytic[DispersionInfo]):
    event = "DISPERSION"
    attribute = "disperInfos"
    subscription_features = (18, 43)
    request_features = (17, 32)
    inputs = (USAGE, LOCATIONS)
    further_inputs = (TRANSACTIONS,)
    outputs: ClassVar = {
        "data volume by place": all_of(USAGE, LOCATIONS),
        "data volume by slice": USAGE,
        "transactions": TRANSACTIONS,
    }
    filters = SPATIAL | {
        "networkArea", "snssais", "appIds", "disperReqs", "locGranularity", "temporalGranSize",
    }  # fmt: skip
    subsets: ClassVar = {
        "DISPER_AMOUNT": ("disperAmount", "appVolumes"),
        "DISPER_CLASS": ("disperClass",),
        "RANKING": ("usageRank",),
        "PERCENTILE_RANKING": ("percentileRank",),
    }
    scoring = Scoring("tsStart disperType ueLoc snssai", {"disperAmount": Scale(ledger.TOLERANCE)})
    defaults = (everywhere(*UES, *SLICES),)
    layout = Layout(
        "Dispersion",
        LabelColumn("Of", "disperType", lambda kind: "bytes" if kind == "DVDA" else "transactions"),
        LabelColumn("Place", "ueLoc", spelling.location),
        columns.SLICE,
        LabelColumn("Class", "disperClass", spelling.words),
        columns.since("tsStart"),
        NumberColumn("Amount", "disperAmount"),
        Column("Rank", "usageRank"),
        columns.percent("Percentile", "percentileRank"),
        columns.percent("Share of UEs", "ueRatio"),
        columns.UES,
        nesting=("disperCollects",),
    )

    def check(self, query: Query) -> None:
        _ORDER.check(query)
        if query.filter.get("locGranularity", "TA_LEVEL") not in ("TA_LEVEL", "CELL_LEVEL"):
            raise invalid(f"{query.at}/locGranularity", "should be TA_LEVEL or CELL_LEVEL")
        check_granularity(query)
        for index, req in enumerate(_requirements(query)):
            _check_requirement(req, f"{query.at}/disperReqs/{index}")

    def inputs_for(self, query: Query) -> tuple[Input, ...]:
        types = {type for req in _requirements(query) for type in _TYPES[req["disperType"]]}
        needed: dict[Input, bool] = {
            USAGE: VOLUME in types,
            TRANSACTIONS: TRANSACTION in types,
            LOCATIONS: ledger.bound_by_place(query),
        }
        return tuple(input for input, need in needed.items() if need)

    async def statistics(self, question: Question, data: View) -> list[DispersionInfo]:
        members, reqs = await data.members(), _requirements(question)
        grouped: _Collections = defaultdict(list)
        for type in (VOLUME, TRANSACTION):
            if not (of_type := [req for req in reqs if type in _TYPES[req["disperType"]]]):
                continue
            for amounts in await ledger.amounts(question, data.of_all_ues(), type):
                for slot, book in enumerate(await ledger.ledgers(question, data, amounts)):
                    active = {supi for account in book.values() for supi in account.by_ue}
                    whole, ues = f"{type} {slot}", members if question.target else active
                    tallies.note_whole(question, data.usage, whole, tallies.digests(question, ues))
                    for req in of_type:
                        grouped[slot, type] += _collections(question, req, book, ues, whole)
        return _ordered(question, {key: grouped[key] for key in sorted(grouped) if grouped[key]})

    predictions = statistics
    training_series = (UE_TRAFFIC,)
    training_order = 12

    def merging(self, query: Query) -> Table | None:
        """Amounts add up. A UE's class and rank take its activity everywhere."""
        if query.target or any("classCriters" in req for req in _requirements(query)):
            return None
        return {"disperCollects": rules.Each(_COLLECTION), **rules.TIMED}

    def restated(self, question: Question, results: list[DispersionInfo]) -> list[DispersionInfo]:
        grouped: _Collections = defaultdict(list)
        for info in results:
            grouped[question.slot_at(info["tsStart"]), info["disperType"]] += info["disperCollects"]
        return _ordered(question, dict(sorted(grouped.items())))


@dataclass(frozen=True)
class _Ranking:
    """How UEs stand at one spot."""

    account: Account
    # Each UE's amount at all spots, and all the amounts at this one in order.
    totals: dict[str, float]
    ranked: list[float]

    def amount(self, supis: Collection[str]) -> float:
        return sum(self.account.by_ue.get(supi, 0) for supi in supis)

    def dispersion(self, supis: Collection[str]) -> float:
        return round(100 * self.amount(supis) / sum(self.totals.get(s, 0) for s in supis), 9)

    def percentile(self, supis: Collection[str]) -> float:
        return 100 * bisect_right(self.ranked, self.amount(supis)) / len(self.ranked)

    def meets(self, supi: str, criterion: Json) -> bool:
        measure = self.percentile if criterion["disperClass"] == _TOP_HEAVY else self.dispersion
        excess: float = measure([supi]) - criterion["classThreshold"]
        return excess >= 0 if criterion["thresMatch"] == "ASCENDING" else excess <= 0


def _requirements(query: Query) -> list[Json]:
    return list(query.filter.get("disperReqs", [{"disperType": VOLUME}]))


def _check_requirement(req: Json, at: str) -> None:
    check_choices(req, at, disperType=_TYPES)
    for n, criterion in enumerate(req.get("classCriters", ())):
        check_choices(
            criterion, f"{at}/classCriters/{n}", disperClass=_CLASS_ORDER, thresMatch=ORDERS
        )
    ranks, *more = req.get("rankCriters", [RANKS])
    if more or ranks["lowBase"] > ranks["highBase"]:
        raise invalid(f"{at}/rankCriters", "should have one item, with lowBase up to highBase")


def _collections(
    question: Question, req: Json, book: Ledger, target: set[str], everyone: str
) -> Iterator[DispersionCollection]:
    totals: defaultdict[str, float] = defaultdict(float)
    for account in book.values():
        for supi, amount in account.by_ue.items():
            totals[supi] += amount
    for spot, account in book.items():
        ranking = _Ranking(account, totals, sorted(account.by_ue.values()))
        present = sorted(account.by_ue.keys() & target, key=lambda s: (-account.by_ue[s], s))
        for criterion in req.get("classCriters", [None]) if spot else ():
            supis = [s for s in present if not criterion or ranking.meets(s, criterion)]
            whole = target if question.target and not criterion else supis
            figures = _figures(question, req, ranking, whole, criterion) if supis else {}
            if asked_for(question, figures):
                figures |= _named(spot) | _details(question, account, supis, len(target), criterion)
                share = tallies.share_of(question, supis, everyone)
                yield tallies.attach(question, figures, {"ueRatio": share})


def _named(spot: Spot) -> DispersionCollection:
    if isinstance(spot, Place):
        return {"ueLoc": spot.to_user_location()}
    return {"snssai": snssai_of(str(spot))}


def _figures(
    question: Question, req: Json, ranking: _Ranking, supis: Collection[str], met: Json | None
) -> DispersionCollection:
    figures: DispersionCollection = {"disperAmount": min(round(ranking.amount(supis)), _MAX_VOLUME)}
    figures |= {"disperClass": met["disperClass"]} if met else {}
    if question.target:
        dispersion, (ranks,) = ranking.dispersion(supis), req.get("rankCriters", [RANKS])
        if question.one_ue and not met:
            figures["disperClass"] = next(c for c, least in CLASSES.items() if dispersion >= least)
        high, low = dispersion > ranks["highBase"], dispersion < ranks["lowBase"]
        figures["usageRank"] = 1 if high else 3 if low else 2
        figures["percentileRank"] = max(percent(ranking.percentile(supis)), 1)
    return figures


def _details(
    question: Question, account: Account, supis: list[str], population: int, met: Json | None
) -> DispersionCollection:
    details: DispersionCollection = {}
    details |= {} if account.confidence is None else {"confidence": account.confidence}
    if not question.one_ue:
        details["ueRatio"] = sampling_ratio(len(supis), population)
        details |= {"supis": question.some_supis(supis)} if met or question.target else {}
    # The volumes are the whole target's.
    whole = question.target and (question.one_ue or not met)
    if whole and "appIds" in question.filter and account.by_app:
        details["appVolumes"] = [
            {"appId": app, "appVolume": min(round(volume), _MAX_VOLUME)}
            for app, volume in sorted(account.by_app.items())
        ]
    return details


def _ordered(question: Question, grouped: _Collections) -> list[DispersionInfo]:
    """Within a time slot the largest amounts come first, unless the criterion says otherwise."""
    name = _CRITERIA[_ORDER.criterion(question)]

    def value(collection: Mapping[str, Any]) -> float | None:
        figure = collection.get(name)
        return _CLASS_ORDER.index(figure) if isinstance(figure, str) else figure

    infos: list[tuple[float | None, DispersionInfo]] = []
    for (slot, type), collections in grouped.items():
        by_amount = sorted(collections, key=lambda collection: -collection.get("disperAmount", 0))
        ranked = _ORDER.sorted(question, by_amount, value)
        info: DispersionInfo = {
            "tsStart": format_time(question.slots[slot].start),
            "tsDuration": round(question.slots[slot].length),
            "disperType": type,
            "disperCollects": ranked[: question.requirements.get("maxObjectNbr")],
        }
        infos.append((value(ranked[0]) if name else slot, info))
    return [info for _, info in _ORDER.sorted(question, infos, lambda pair: pair[0])]


ANALYTIC = Dispersion()
