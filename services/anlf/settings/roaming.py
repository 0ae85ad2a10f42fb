"""The roaming agreements, as the operator writes them down. What is not named does not cross."""

from typing import Annotated, Literal, Self

from pydantic import AfterValidator, Field, StringConstraints, model_validator

from nwdaf_analytics.registry import analytic_for
from sbi_common.protocol.extension import VENDOR
from sbi_common.protocol.rules import Uuid
from sbi_common.settings import HttpUrl, Section


def _slice(text: str) -> str:
    if int(text.partition("-")[0]) > 255:
        raise ValueError("should have an SST of at most 255")
    return text.lower().removesuffix("-ffffff")


Plmn = Annotated[str, StringConstraints(pattern=r"^[0-9]{3}-[0-9]{2,3}$")]
Slice = Annotated[
    str,
    StringConstraints(pattern=r"^(0|[1-9][0-9]{0,2})(-[0-9a-fA-F]{6})?$"),
    AfterValidator(_slice),
]
SupiPrefix = Annotated[str, StringConstraints(pattern=r"^(imsi-[0-9]{5,15}|(nai|gci|gli)-.+)$")]
Source = Literal["amf", "smf", "upf", "nef", "af", "gmlc"]


class Agreement(Section):
    """One agreement holds in both directions."""

    nwdaf: HttpUrl | None = Field(None, description="The API root of the partner's NWDAF.")
    nf_instance_ids: list[Uuid] = Field(
        [], description="The partner's NWDAFs, for an NRF whose tokens lack `consumerPlmnId`."
    )
    analytics: list[str] = Field([], description="The Analytics IDs that may cross.")
    any_ue: list[str] = Field([], description="Those of them that may be asked without SUPIs.")
    data: dict[Source, list[str]] = Field(
        {}, description="The events that may cross, by their source."
    )
    attributes: list[str] = Field(
        [], description='The attributes of a report that may leave, or "*" for all.'
    )
    withheld: list[str] = Field([], description="Attributes that never leave, however deep.")
    supis: list[SupiPrefix] = Field(
        [], description="The UEs that may be named: SUPIs, or how they begin."
    )
    slices: dict[Slice, Slice] = Field(
        {}, description="Our slices that may be named, each with its name between the two PLMNs."
    )

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if len(set(self.slices.values())) < len(self.slices):
            raise ValueError("slices should map no two of ours to the same")
        if not set(self.any_ue) <= set(self.analytics):
            raise ValueError("any_ue should name only IDs that analytics names")
        for analytic in filter(None, map(analytic_for, self.analytics)):
            if analytic.attribute == VENDOR:
                raise ValueError(f"{analytic.event} has vendor-specific results, which never cross")
        return self


class RoamingSettings(Section):
    plmn: Plmn | None = Field(None, description="Our own PLMN, as MCC-MNC.")
    partners: dict[Plmn, Agreement] = Field(
        {}, description="The [agreement](roaming.md) with each partner, by its MCC-MNC."
    )
    most_ues: int = Field(
        200, ge=0, description="The most UEs that partners are asked for data about at one time."
    )

    @model_validator(mode="after")
    def _complete(self) -> Self:
        if self.partners and self.plmn in (None, *self.partners):
            raise ValueError("needs our own plmn, which is not one of the partners")
        return self
