"""The ADRF's own settings."""

from typing import Any, Self

from pydantic import Field, model_validator

from adrf.storage.selection import MAX_NAME, interest_of
from sbi_common.protocol import codec
from sbi_common.protocol.codec import Json
from sbi_common.protocol.problems import Problem
from sbi_common.protocol.rules import Uuid
from sbi_common.settings import Duration, Port, Section, ServiceSettings
from sbi_common.wire.nadrf_datamanagement import DataSubscription
from sbi_common.wire.nnwdaf_eventssubscription import NnwdafEventsSubscription


class CollectionSettings(Section):
    data_sub: dict[str, Any] | None = Field(None, description="A DataSubscription (TS 29.575).")
    ana_sub: dict[str, Any] | None = Field(
        None, description="Or else an NnwdafEventsSubscription (TS 29.520)."
    )
    data_set: str | None = Field(
        None, min_length=1, max_length=MAX_NAME, description="The data set to put it in."
    )
    lifetime: Duration | None = Field(
        None, description="How long it is kept; by default the retention."
    )

    @property
    def spec(self) -> Json:
        return {"anaSub": self.ana_sub} if self.data_sub is None else {"dataSub": self.data_sub}

    @model_validator(mode="after")
    def _check(self) -> Self:
        if (self.data_sub is None) == (self.ana_sub is None):
            raise ValueError("needs exactly one of data_sub and ana_sub")
        try:
            if self.data_sub is None:
                codec.validate(NnwdafEventsSubscription, self.ana_sub, "ana_sub")
            else:
                codec.validate(DataSubscription, self.data_sub, "data_sub")
            interest_of(self.spec)
        except Problem as problem:
            raise ValueError(problem.detail) from None
        return self


class AdrfSettings(ServiceSettings):
    port: Port = Field(8805, description="The port of the 3GPP APIs.")
    operations_port: Port = Field(8815, description="The port of health, metrics and status.")
    retention: Duration = Field(
        30 * 86400, description="How long data is kept from its receipt, if no lifetime is asked."
    )
    max_lifetime: Duration = Field(
        366 * 86400, description="The longest lifetime that a consumer is granted."
    )
    deletion_notice: Duration = Field(
        3600, description="How long before a deletion its alert goes, at most half the lifetime."
    )
    fetch_expiry: Duration = Field(3600, description="How long a fetch correlation ID works.")
    page_events: int = Field(
        2000, ge=1, le=20_000, description="The most events in one retrieval notification."
    )
    collect_defaults: bool = Field(
        True, description="Whether to collect NRF status and OAM measurements through the DCCF."
    )
    collect: list[CollectionSettings] = Field(
        [], description="What else to collect through the DCCF."
    )
    shared_data_sets: list[str] = Field(
        ["imported"], description="With OAuth2, the data sets that any authorised NF may read."
    )
    trusted_consumers: list[Uuid] = Field(
        [], description="With OAuth2, the NF instances that may read and delete all data."
    )
    max_model_bytes: int = Field(
        256 * 2**20, ge=1, le=2**29, description="The largest model file that is stored."
    )
