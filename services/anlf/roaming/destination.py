"""Which partner a consumer's `roamingInfo` means (TS 23.288 6.1.5.4)."""

from collections.abc import Mapping
from typing import Any

from anlf.roaming.policy import Partner, RoamingPolicy
from sbi_common.protocol.codec import Json
from sbi_common.protocol.problems import Problem, invalid, missing, refuse


def partner_for(
    policy: RoamingPolicy, filter: Mapping[str, Any], target: Mapping[str, Any], at: str
) -> Partner:
    """The one that it names, or else the home network of all the UEs."""
    info, at = filter["roamingInfo"], f"{at}/roamingInfo"
    if not policy.partners:
        raise _unsupported("this NWDAF has no roaming partners")
    if "plmnId" in info:
        refuse(info["plmnId"], ["nid"], f"{at}/plmnId", "is not supported")
        partner: Partner | None = policy.partner(info["plmnId"])
    else:
        homes = {policy.home_of(supi) for supi in target.get("supis", ())}
        partner = homes.pop() if len(homes) == 1 else None
    if partner is None:
        raise missing(f"{at}/plmnId", "is required, unless the UEs are all of one partner")
    if not partner.agreement.nwdaf:
        raise _unsupported(f"no NWDAF of the PLMN {partner.plmn} is known")
    return partner


def with_areas(filter: Mapping[str, Any], at: str) -> Json:
    """With the areas of its `roamingInfo` as `fineGranAreas`, which say the same."""
    info = dict(filter["roamingInfo"]) if isinstance(filter.get("roamingInfo"), dict) else {}
    if "aois" not in info:
        return dict(filter)
    if "fineGranAreas" in filter:
        raise invalid(f"{at}/roamingInfo/aois", "cannot be given with fineGranAreas")
    return {**filter, "fineGranAreas": info.pop("aois"), "roamingInfo": info}


def _unsupported(detail: str) -> Problem:
    return Problem(403, "NO_ROAMING_SUPPORT", detail)
