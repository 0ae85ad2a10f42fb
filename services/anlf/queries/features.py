"""Our optional features (TS 29.520 5.1.8, 5.2.8): the engine's, and each analytic's."""

import re

from nwdaf_analytics.registry import ANALYTICS
from sbi_common.http.messages import Request
from sbi_common.protocol.codec import Json
from sbi_common.protocol.features import negotiate, supports
from sbi_common.protocol.problems import invalid

_TERM_REQUEST, _STATISTICS_FAILURE = 26, 53

# Their numbers in Nnwdaf_EventsSubscription and in Nnwdaf_AnalyticsInfo.
# ES3XX is absent: we follow redirections, but never send one.
_OF_THE_ENGINE = {
    "EneNA": (11, 10),
    "Aggregation": (13, 12),
    "AnaCtxTransfer": (23, 22),
    "AnaSubTransfer": (24, None),
    "UserConsent": (25, 23),
    "TermRequest": (_TERM_REQUEST, None),
    "ENAExt": (27, 46),
    "AnalyticsAccuracy": (47, 36),
    "StatisticsFailure": (_STATISTICS_FAILURE, None),
    "RoamingAnalytics": (54, 47),
    "PredictionError": (55, 48),
    "EnAnaCtxTransfer": (None, 49),
}

OF_SUBSCRIPTIONS = frozenset(number for number, _ in _OF_THE_ENGINE.values() if number).union(
    *(analytic.subscription_features for analytic in ANALYTICS.values())
)
OF_REQUESTS = frozenset(number for _, number in _OF_THE_ENGINE.values() if number).union(
    *(analytic.request_features for analytic in ANALYTICS.values())
)


def agreed_with(request: Request) -> Json:
    """The `suppFeat` of an answer from Nnwdaf_AnalyticsInfo, if the request named features."""
    theirs = request.query.get("supported-features", "").strip('"{} ')
    if not re.fullmatch("[0-9a-fA-F]*", theirs):
        raise invalid("query supported-features", "should be hex", "OPTIONAL_QUERY_PARAM_INCORRECT")
    return {"suppFeat": negotiate(theirs, OF_REQUESTS)} if theirs else {}


def as_agreed(notification: Json, agreed: str) -> Json:
    """Without what the consumer has said that it cannot read (TS 29.520 5.1.6.2.4, 5.1.6.2.5)."""
    if not supports(agreed, _TERM_REQUEST):
        notification = {name: v for name, v in notification.items() if name != "termCause"}
    if "eventNotifications" in notification and not supports(agreed, _STATISTICS_FAILURE):
        events = [
            event | {"failNotifyCode": "OTHER"}
            if event.get("failNotifyCode") == "UNAVAILABLE_DATA"
            else event
            for event in notification["eventNotifications"]
        ]
        notification = notification | {"eventNotifications": events}
    return notification
