"""Session management congestion control experience (TS 23.288 6.12).

A UE's level follows from the sum of the back-off timers that it was given in the period, by the
operator's two thresholds. A UE of which the SMF reported nothing has no level.
"""

from collections import defaultdict
from typing import ClassVar, Final, Literal

from pydantic import Field

from nwdaf_analytics.analytic import Analytic
from nwdaf_analytics.data.estimates import evidence
from nwdaf_analytics.data.readings import asked_for
from nwdaf_analytics.data.view import View
from nwdaf_analytics.display import columns, spelling
from nwdaf_analytics.display.defaults import EACH_SLICE
from nwdaf_analytics.display.layout import Column, Layout, NumberColumn
from nwdaf_analytics.inputs.sessions import BACKOFFS
from nwdaf_analytics.merging import rules, tallies
from nwdaf_analytics.merging.merger import Table
from nwdaf_analytics.merging.tallies import Tally
from nwdaf_analytics.query import Query, Question
from nwdaf_analytics.values.identifiers import snssai_of
from sbi_common.protocol.codec import Json
from sbi_common.protocol.problems import missing
from sbi_common.settings import Duration, Section
from sbi_common.wire.nnwdaf_analyticsinfo import SmcceInfo, SmcceUeList

_Level = Literal["highLevel", "mediumLevel", "lowLevel"]
_LISTS: Final = "smcceUeList"


class SmCongestionSettings(Section):
    medium_backoff: Duration = Field(
        300, description="The total back-off from which a UE's SM congestion level is medium."
    )
    high_backoff: Duration = Field(
        1800, description="The total back-off from which a UE's SM congestion level is high."
    )

    @property
    def backoffs(self) -> tuple[float, float]:
        return self.medium_backoff, self.high_backoff


class SmCongestion(Analytic[SmcceInfo]):
    event = "SM_CONGESTION"
    attribute = "smccExps"
    request_features = (15,)
    settings = SmCongestionSettings
    inputs = (BACKOFFS,)
    outputs: ClassVar = {"back-off levels": BACKOFFS}
    empty_means_normal = True
    filters = frozenset({"dnns", "snssais"})
    targets = frozenset({"supis"})
    subsets: ClassVar = {
        "LIST_OF_HIGH_EXP_UE": ("highLevel",),
        "LIST_OF_MEDIUM_EXP_UE": ("mediumLevel",),
        "LIST_OF_LOW_EXP_UE": ("lowLevel",),
    }
    predicts = False
    present = 3600
    defaults = (EACH_SLICE,)
    example = "ue"
    layout = Layout(
        "Session management congestion",
        columns.SLICE,
        columns.DNN,
        NumberColumn("High", "highLevel", len),
        NumberColumn("Medium", "mediumLevel", len),
        NumberColumn("Low", "lowLevel", len),
        Column("Worst hit", "highLevel", spelling.few),
        nesting=("smcceUeList",),
        all_clear="No congestion control in the data collected.",
    )

    def check(self, query: Query) -> None:
        if not self.filters & query.filter.keys():
            raise missing(f"{query.at}/dnns", "is required, unless snssais is given")

    async def statistics(self, question: Question, data: View) -> list[SmcceInfo]:
        totals: defaultdict[tuple[str, str], defaultdict[str, float]]
        totals = defaultdict(lambda: defaultdict(float))
        for backoff in await data.observed(BACKOFFS, evidence(question)):
            if question.allows_session(backoff.dnn, backoff.slice):
                dnn = backoff.dnn if "dnns" in question.filter else None
                slice = backoff.slice if question.slices else None
                totals[dnn or "", slice or ""][backoff.supi] += backoff.seconds
        results = []
        for (dnn, slice), by_ue in sorted(totals.items()):
            result: SmcceInfo = {_LISTS: _lists(question, by_ue)}
            result |= {"dnn": dnn} if dnn else {}
            result |= {"snssai": snssai_of(slice)} if slice else {}
            results.append(tallies.attach(question, result, {_LISTS: Tally(each=by_ue)}))
        return self.restated(question, results)

    def merging(self, query: Query) -> Table:
        return {_LISTS: rules.Judged(_lists, sum, _least_totals)}

    def filter_of_parts(self, query: Query) -> Json:
        """A UE that is low at two NWDAFs may be medium in all."""
        return {name: value for name, value in query.filter.items() if name in self.filters}

    def restated(self, question: Question, results: list[SmcceInfo]) -> list[SmcceInfo]:
        return [result for result in results if result[_LISTS]]


def _minimums(question: Question) -> dict[_Level, float]:
    medium, high = question.settings_of(SmCongestionSettings).backoffs
    return {"highLevel": high, "mediumLevel": medium, "lowLevel": 0}


def _least_totals(question: Question, lists: SmcceUeList) -> dict[str, float]:
    minimums = reversed(_minimums(question).items())
    return {supi: seconds for level, seconds in minimums for supi in lists.get(level, ())}


def _lists(question: Question, totals: dict[str, float]) -> SmcceUeList:
    """In each, the UEs that waited longest come first."""
    minimums = _minimums(question)
    by_level: dict[_Level, list[str]] = defaultdict(list)
    for supi in sorted(totals, key=lambda supi: (-totals[supi], supi)):
        reached = (level for level in minimums if totals[supi] >= minimums[level])
        by_level[next(reached, "lowLevel")].append(supi)
    lists: SmcceUeList = {}
    for level in asked_for(question, by_level):
        lists[level] = question.some_supis(by_level[level])
    return lists


ANALYTIC = SmCongestion()
