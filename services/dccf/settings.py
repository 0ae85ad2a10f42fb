"""The DCCF's settings."""

from typing import Literal

from pydantic import Field

from dccf.polling.settings import PollingSettings
from sbi_common.delivery import DeliverySettings
from sbi_common.protocol.rules import Uuid
from sbi_common.security.consent import ConsentSettings
from sbi_common.settings import Duration, HttpUrl, Port, Section, ServiceSettings


class SourceSettings(Section):
    kind: Literal[
        "amf", "smf", "upf", "udm", "nef", "af", "nrf", "nsacf", "gmlc", "nwdaf", "bsf"
    ] = Field(description="The type of NF, in lower case.")
    api_root: HttpUrl = Field(description="Its API root.")
    nf_instance_id: Uuid | None = Field(
        None, description="Its instance ID, for `targetNfId` and as the source of its events."
    )
    nf_set_ids: list[str] = Field([], description="Its NF sets, for `targetNfSetId`.")


class DccfSettings(ServiceSettings):
    port: Port = Field(8803, description="The port of the 3GPP APIs.")
    operations_port: Port = Field(8813, description="The port of health, metrics and status.")
    delivery: Literal["mfaf", "direct"] = Field(
        "mfaf", description="Whether sources notify the MFAF, or the DCCF itself."
    )
    buffers: DeliverySettings = Field(
        DeliverySettings(), description="Bounds on what waits here for a consumer."
    )
    sources: list[SourceSettings] = Field(
        [], description="Sources at fixed addresses. A kind listed here is not sought in the NRF."
    )
    polling: PollingSettings = Field(PollingSettings(), description="Sources that must be asked.")
    consent: ConsentSettings = Field(ConsentSettings(), description="User consent.")
    silent_after: Duration = Field(
        300, description="A subscribed source is shown as silent after this long without an event."
    )
    oai_decimal_ids: bool = Field(
        True, description="With core `oai` and direct delivery: areas and cells come in decimal."
    )
