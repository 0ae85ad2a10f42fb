"""The console's settings, under `console`. It shares `peers` and a few others with the services."""

from ipaddress import ip_address
from pathlib import Path
from typing import Literal, Self

from pydantic import Field, model_validator

from sbi_common.protocol.rules import Uuid
from sbi_common.settings import (
    ClientSettings,
    Duration,
    HttpUrl,
    LimitSettings,
    PeerSettings,
    Port,
    Section,
)


class OperationsSettings(Section):
    anlf: HttpUrl | None = Field(default=None, description="The URL of the AnLF's operations port.")
    mtlf: HttpUrl | None = Field(default=None, description="The URL of the MTLF's operations port.")
    dccf: HttpUrl | None = Field(default=None, description="The URL of the DCCF's operations port.")
    mfaf: HttpUrl | None = Field(default=None, description="The URL of the MFAF's operations port.")
    adrf: HttpUrl | None = Field(default=None, description="The URL of the ADRF's operations port.")


class ExampleSettings(Section):
    ue: list[str] = Field(default=[], description="UEs, for an analytic that must be given some.")
    group: list[str] = Field(default=[], description="Groups, for one that must be given several.")
    app: list[str] = Field(default=[], description="Applications, for one that must be given some.")


class ConsoleSettings(ClientSettings):
    host: str = Field("127.0.0.1", description="The address to listen on.")
    port: Port = Field(8800, description="The port of the console.")
    token: str | None = Field(
        None,
        pattern=r"^[!-~]+$",
        repr=False,
        description="The secret that clients must present; required unless `host` is loopback.",
    )
    api_root: HttpUrl | None = Field(
        None, description="Where the AnLF reaches this replica; by default host and port."
    )
    peers: PeerSettings = Field(PeerSettings(), description="The services' API roots.")
    nf_instance_id: Uuid | None = Field(
        None, description="The NWDAF instance that it gets access tokens as; by default the AnLF."
    )
    operations: OperationsSettings = Field(
        OperationsSettings(), description="Their operations ports. Status covers those named here."
    )
    examples: ExampleSettings = Field(
        ExampleSettings(),
        description="What to ask about when a question must name it and does not.",
    )
    data_dir: Path | None = Field(
        None, description="A directory on the disk to warn of when it fills. `up` gives its own."
    )
    timeout: Duration = Field(60, description="The deadline of a call to a service.")
    limits: LimitSettings = Field(LimitSettings(), description="Bounds on what a client may send.")
    log_level: Literal["debug", "info", "warning", "error"] = Field(
        "info", description="The least level that is logged."
    )

    @model_validator(mode="after")
    def _guarded(self) -> Self:
        if not self.token and not is_loopback(self.host):
            raise ValueError(f"console.token is needed to listen on {self.host}")
        return self


def is_loopback(host: str) -> bool:
    try:
        return ip_address(host).is_loopback
    except ValueError:
        return host == "localhost"
