"""Our optional features (TS 29.520 5.1.8, 5.2.8): the engine's, and each analytic's."""

from anlf.analytics import ANALYTICS

# ES3XX is absent: we follow redirections, but never send one.
_ENE_NA, _USER_CONSENT, _TERM_REQUEST, _STATISTICS_FAILURE, _PREDICTION_ERROR = 11, 25, 26, 53, 55
_REQUEST_ENE_NA, _REQUEST_USER_CONSENT, _REQUEST_PREDICTION_ERROR = 10, 23, 48
_ACCURACY, _REQUEST_ACCURACY = 47, 36
# Aggregation, which is the metadata that an aggregator needs, and RoamingAnalytics.
_WITH_PEERS, _REQUEST_WITH_PEERS = (13, 54), (12, 47)

OF_SUBSCRIPTIONS = frozenset(
    {_ENE_NA, _USER_CONSENT, _TERM_REQUEST, _STATISTICS_FAILURE, _PREDICTION_ERROR, _ACCURACY}
).union(_WITH_PEERS, *(analytic.subscription_features for analytic in ANALYTICS.values()))
OF_REQUESTS = frozenset(
    {_REQUEST_ENE_NA, _REQUEST_USER_CONSENT, _REQUEST_PREDICTION_ERROR, _REQUEST_ACCURACY}
).union(_REQUEST_WITH_PEERS, *(analytic.request_features for analytic in ANALYTICS.values()))
# AnaCtxTransfer, with AnaSubTransfer and with EnAnaCtxTransfer.
_TRANSFER, _REQUEST_TRANSFER = (23, 24), (22, 49)

OF_SUBSCRIPTIONS = frozenset(
    {_ENE_NA, _USER_CONSENT, _TERM_REQUEST, _STATISTICS_FAILURE, _PREDICTION_ERROR, _ACCURACY}
).union(_TRANSFER, *(analytic.subscription_features for analytic in ANALYTICS.values()))
OF_REQUESTS = frozenset(
    {_REQUEST_ENE_NA, _REQUEST_USER_CONSENT, _REQUEST_PREDICTION_ERROR, _REQUEST_ACCURACY}
).union(_REQUEST_TRANSFER, *(analytic.request_features for analytic in ANALYTICS.values()))
