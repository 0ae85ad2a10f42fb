"""Historical analytics (`histAnaTimePeriod`): not computed again, but read from the ADRF."""

from contextlib import aclosing
from dataclasses import dataclass

from anlf.queries.targets import Targets
from nwdaf_analytics.analytic import Analytic
from nwdaf_analytics.query import Query
from sbi_common.clients.history import History
from sbi_common.protocol.codec import Json
from sbi_common.protocol.problems import invalid
from sbi_common.protocol.times import Window
from sbi_common.security.consent import ANALYTICS

_MAX_REPORTS = 1000


@dataclass(frozen=True)
class HistoricalAnalytics:
    history: History
    targets: Targets

    async def of(self, query: Query) -> list[Json]:
        """The EventNotifications stored for a subscription like the query, oldest first.

        One that names a UE whose user no longer consents is left out.
        """
        consent = (await self.targets.resolve(query)).consent
        requirements = dict(query.requirements)
        window = Window.from_wire(requirements.pop("histAnaTimePeriod"))
        event = {"snssaia" if name == "snssais" else name: v for name, v in query.filter.items()}
        event |= {"event": query.analytic.event, "tgtUe": query.target}
        event |= {"extraReportReq": requirements} if requirements else {}
        reports: list[Json] = []
        selector = {"anaSub": {"eventSubscriptions": [event]}}
        async with aclosing(self.history.pages(selector, window)) as pages:
            async for events in pages:
                events = await consent.permitted(events, [ANALYTICS])
                reports += [e.report for e in events if "failNotifyCode" not in e.report]
                if len(reports) > _MAX_REPORTS:
                    raise invalid("/histAnaTimePeriod", f"holds over {_MAX_REPORTS} reports")
        return reports

    async def as_data(self, query: Query[Analytic]) -> Json:
        """The latest of them, as AnalyticsData, which has room for only one."""
        reports = await self.of(query)
        latest = reports[-1] if reports else {}
        analytic, together = query.analytic, [latest]
        if analytic.attribute not in latest:  # Each result was notified by itself.
            together = [r for r in reports if r.get("timeStampGen") == latest.get("timeStampGen")]
        results = [result for report in together for result in analytic.results_in(report)]
        kept = ("start", "expiry", "timeStampGen", "anaMetaInfo")
        frame = {name: latest[name] for name in kept if name in latest}
        return (analytic.analytics_data(results) if results else {}) | frame
