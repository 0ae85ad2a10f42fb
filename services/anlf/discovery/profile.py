"""What we tell the NRF of ourselves (TS 23.288 5.2): only what is on."""

from anlf.discovery.neighbours import ServingArea
from anlf.settings import AnlfSettings
from nwdaf_analytics.registry import ANALYTICS
from sbi_common.protocol.codec import Json


def nwdaf_info(settings: AnlfSettings) -> Json:
    capabilities = {
        "analyticsAggregation": settings.aggregation.enabled,
        "analyticsMetadataProvisioning": True,
        "analyticsAccuracyChecking": settings.accuracy.pending > 0,
        "mlModelAccuracyChecking": settings.accuracy.pending > 0,
        "roamingExchange": bool(settings.roaming.partners),
    }
    return {
        "eventIds": sorted(a.event_id for a in ANALYTICS.values() if a.event_id),
        "nwdafEvents": sorted(ANALYTICS),
        "nwdafCapability": {name: True for name, on in capabilities.items() if on},
    } | ServingArea(frozenset(settings.serving_area)).to_info()
