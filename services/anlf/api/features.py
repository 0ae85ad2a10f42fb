"""Our optional features (TS 29.520 5.1.8, 5.2.8): the engine's, and each analytic's."""

from anlf.analytics import ANALYTICS

# Their numbers in Nnwdaf_EventsSubscription and in Nnwdaf_AnalyticsInfo.
# ES3XX is absent: we follow redirections, but never send one.
_OF_THE_ENGINE = {
    "EneNA": (11, 10),
    "Aggregation": (13, 12),
    "AnaCtxTransfer": (23, 22),
    "AnaSubTransfer": (24, None),
    "UserConsent": (25, 23),
    "TermRequest": (26, None),
    "AnalyticsAccuracy": (47, 36),
    "StatisticsFailure": (53, None),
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
