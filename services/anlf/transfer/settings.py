"""The settings of transfers."""

from pydantic import Field

from sbi_common.settings import Duration, Section


class TransferSettings(Section):
    follow_ues: bool = Field(
        True, description="Whether a subscription moves when its UEs have left `serving_area`."
    )
    foresight: Duration | None = Field(
        None, description="Prepare a transfer if the UEs are predicted to be gone this far ahead."
    )
    history: Duration = Field(
        3 * 86400, description="The least past that goes with a subscription, if the ADRF has it."
    )
    most_events: int = Field(
        100_000, ge=1, description="The most events that go with it. The newest are kept."
    )
    patience: Duration = Field(120, description="How long the other NWDAF is given for a transfer.")
    register_in_udm: bool = Field(
        False, description="Whether the UDM is told which analytics we serve for each named UE."
    )
