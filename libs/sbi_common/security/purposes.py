"""What the users in a subscription's data must have consented to (TS 29.574 4.2.2.2.4)."""

from collections.abc import Mapping
from typing import Any

from sbi_common.events.interest import Interest
from sbi_common.security.consent import ANALYTICS, MODEL_TRAINING

# By DataCollectionPurpose, what the UDM calls it.
PURPOSES = {"ANALYTICS_GENERATION": ANALYTICS, "MODEL_TRAINING": MODEL_TRAINING}


def purposes_of(request: Mapping[str, Any], interest: Interest) -> frozenset[str]:
    if request.get("checkedConsentInd") or interest.kinds <= {"nrf", "nsacf"}:
        return frozenset()
    asked = request.get("dataCollectPurposes", ())
    return frozenset([PURPOSES.get(purpose, purpose) for purpose in asked] or [ANALYTICS])
