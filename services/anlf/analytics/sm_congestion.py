"""Session management congestion control experience (TS 23.288 6.12).

A UE's level follows from the sum of the back-off timers that it was given in the period, by the
operator's two thresholds. A UE of which the SMF reported nothing has no level.
"""

from collections import defaultdict
from typing import ClassVar

from anlf.analytic import Analytic
from anlf.data.estimates import evidence
from anlf.data.readings import asked_for
from anlf.data.view import View
from anlf.identifiers import snssai_of
from anlf.inputs.sessions import BACKOFFS
from anlf.query import Query, Question
from sbi_common.codec import Json
from sbi_common.problems import missing

_HIGH, _MEDIUM, _LOW = "highLevel", "mediumLevel", "lowLevel"


class SmCongestion(Analytic):
    event = "SM_CONGESTION"
    attribute = "smccExps"
    request_features = (15,)
    inputs = (BACKOFFS,)
    filters = frozenset({"dnns", "snssais"})
    targets = frozenset({"supis"})
    subsets: ClassVar = {
        "LIST_OF_HIGH_EXP_UE": (_HIGH,),
        "LIST_OF_MEDIUM_EXP_UE": (_MEDIUM,),
        "LIST_OF_LOW_EXP_UE": (_LOW,),
    }
    predicts = False
    present = 3600

    def check(self, query: Query) -> None:
        if not self.filters & query.filter.keys():
            raise missing(f"{query.at}/dnns", "is required, unless snssais is given")

    async def statistics(self, question: Question, data: View) -> list[Json]:
        totals: defaultdict[tuple[str, str], defaultdict[str, float]]
        totals = defaultdict(lambda: defaultdict(float))
        for each in await data.observed(BACKOFFS, evidence(question)):
            if question.allows("dnns", each.dnn) and question.allows_slice(each.slice):
                dnn = each.dnn if "dnns" in question.filter else None
                slice = each.slice if question.slices else None
                totals[dnn or "", slice or ""][each.supi] += each.seconds
        return [
            ({"dnn": dnn} if dnn else {})
            | ({"snssai": snssai_of(slice)} if slice else {})
            | {"smcceUeList": lists}
            for (dnn, slice), own in sorted(totals.items())
            if (lists := _lists(question, own))
        ]


def _lists(question: Question, totals: dict[str, float]) -> Json:
    """In each, the UEs that waited longest come first."""
    medium, high = question.backoffs
    least = {_HIGH: high, _MEDIUM: medium}
    lists = defaultdict(list)
    for supi in sorted(totals, key=lambda supi: (-totals[supi], supi)):
        lists[next((level for level in least if totals[supi] >= least[level]), _LOW)].append(supi)
    return {level: question.some_supis(lists[level]) for level in asked_for(question, lists)}


ANALYTIC = SmCongestion()
