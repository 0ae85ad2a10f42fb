"""Generated from TS29522_AMPolicyAuthorization by scripts/generate_wire.py. Do not edit."""

from __future__ import annotations

from typing_extensions import TypedDict

from sbi_common.wire import (
    nlmf_location,
)


class GeographicalArea(TypedDict, total=False):
    civicAddress: nlmf_location.CivicAddress
    shapes: nlmf_location.GeographicArea
