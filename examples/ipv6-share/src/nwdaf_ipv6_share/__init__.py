"""IPV6_SHARE: for each DNN, the share of new PDU sessions that have IPv6."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from statistics import fmean
from typing import ClassVar

from netdata import binning
from netdata.scales import PERCENT
from nwdaf_analytics import (
    STEP,
    Analytic,
    Event,
    Json,
    LabelColumn,
    Layout,
    MeanSeries,
    NumberColumn,
    Observation,
    Observed,
    Question,
    Scoring,
    View,
    smf,
)

# By PduSessionType. Ethernet and unstructured sessions have no IP, and do not count.
_SHARES = {"IPV4": 0, "IPV6": 100, "IPV4V6": 100}


@dataclass(frozen=True, slots=True, kw_only=True)
class IpSession(Observation):
    dnn: str
    share: int


def _ip_sessions(event: Event) -> Iterator[IpSession]:
    report = event.report
    if event.supi and "dnn" in report and report.get("pduSessType") in _SHARES:
        share = _SHARES[report["pduSessType"]]
        yield IpSession(time=event.time, supi=event.supi, dnn=report["dnn"].lower(), share=share)


IP_SESSIONS = Observed("ipv6-share-sessions", (smf("PDU_SES_EST"),), IpSession, _ip_sessions)


class Ipv6Share(Analytic):
    event = "IPV6_SHARE"
    inputs = (IP_SESSIONS,)
    outputs: ClassVar = {"IPv6 share": IP_SESSIONS}
    filters = frozenset({"dnns"})
    training_series = (
        MeanSeries(PERCENT, IP_SESSIONS, values=lambda s: (s.share,), key=lambda s: s.dnn),
    )
    scoring = Scoring("dnn", {"ipv6Ratio": PERCENT})
    layout = Layout(
        "IPv6 share",
        LabelColumn("DNN", "dnn"),
        NumberColumn("IPv6", "ipv6Ratio", unit="%", tolerance=PERCENT.tolerance.absolute),
        NumberColumn("Sessions", "numOfPduSess"),
    )

    async def statistics(self, question: Question, data: View) -> list[Json]:
        sessions = await data.observed(IP_SESSIONS, question.window)
        return [
            {
                "dnn": dnn,
                "ipv6Ratio": round(fmean(s for _, s in shares)),
                "numOfPduSess": len(shares),
            }
            for dnn, shares in _by_dnn(question, sessions).items()
        ]

    async def predictions(self, question: Question, data: View) -> list[Json]:
        by_dnn = _by_dnn(question, await data.observed(IP_SESSIONS, question.past))
        histories = [binning.means(shares, STEP) for shares in by_dnn.values()]
        forecasts = await data.forecast(histories, PERCENT.tolerance, PERCENT.bounds)
        return [
            {"dnn": dnn, "ipv6Ratio": round(forecast.value), "confidence": forecast.confidence}
            for dnn, forecast in zip(by_dnn, forecasts, strict=True)
            if forecast
        ]


def _by_dnn(question: Question, sessions: list[IpSession]) -> dict[str, list[tuple[float, int]]]:
    """The time and the share of each session, for the DNNs that are asked about."""
    shares = defaultdict(list)
    for session in sessions:
        if question.allows("dnns", session.dnn):
            shares[session.dnn].append((session.time, session.share))
    return dict(sorted(shares.items()))


ANALYTIC = Ipv6Share()
