"""The MFAF's settings."""

from pydantic import Field

from sbi_common.delivery import DeliverySettings
from sbi_common.settings import Port, ServiceSettings


class MfafSettings(ServiceSettings):
    port: Port = Field(8804, description="The port of the 3GPP APIs.")
    operations_port: Port = Field(8814, description="The port of health, metrics and status.")
    delivery: DeliverySettings = Field(
        DeliverySettings(), description="Bounds on what waits to be formatted or processed."
    )
    oai_decimal_ids: bool = Field(
        True,
        description="With core oai: area, cell and slice IDs come in decimal, not hex.",
    )
