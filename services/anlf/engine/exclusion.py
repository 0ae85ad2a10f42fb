"""Leaves the UEs that are found abnormal out of other analytics (TS 23.288 5.1)."""

from collections.abc import Awaitable, Callable

from cachetools import TTLCache

from anlf.settings import AnlfSettings
from nwdaf_analytics.analytic import Analytic
from nwdaf_analytics.ids.abnormal_behaviour import ANALYTIC, DETECTORS
from nwdaf_analytics.inputs.input import Input
from nwdaf_analytics.query import Query, Question
from nwdaf_analytics.values.period import Period
from sbi_common.protocol.codec import Json
from sbi_common.service import Service

_REMEMBERED_SECONDS = 10
# A prediction is made without the UEs that were abnormal in this many seconds before it.
_BEFORE_PREDICTION = 3600


def inputs_of(settings: AnlfSettings) -> set[Input]:
    return {input for id in settings.exclude_abnormal for input in DETECTORS[id].inputs}


class AbnormalUeExclusion:
    def __init__(
        self,
        service: Service[AnlfSettings],
        results: Callable[[Query[Analytic]], Awaitable[list[Json]]],
    ) -> None:
        self._exceptions = service.settings.exclude_abnormal
        self._results = results
        self._found = TTLCache[bytes, frozenset[str]](1024, _REMEMBERED_SECONDS, service.clock.now)

    async def of(self, question: Question[Analytic]) -> frozenset[str]:
        """Those of the target that were abnormal in the period. One UE asked about is kept."""
        analytic = question.analytic
        if not (self._exceptions and analytic.about_ues) or analytic is ANALYTIC or question.one_ue:
            return frozenset()
        period = question.period
        if question.predicted or period.present:
            back = _BEFORE_PREDICTION if question.predicted else analytic.present
            period = Period(offset=-max(back, ANALYTIC.present))
        # The requirements are only there to tell one period's query from another's.
        named = {"period": [period.start, period.stop, period.offset]}
        filter = {"excepIds": self._exceptions}
        query = Query(ANALYTIC, filter, question.target, named, period, None, question.at)
        if (found := self._found.get(query.key)) is None:
            results = await self._results(query)
            found = frozenset(supi for result in results for supi in result["supis"])
            self._found[query.key] = found
        return found
