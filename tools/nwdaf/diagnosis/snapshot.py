"""The services' status pages at one moment. In a rolling upgrade, any section may be absent."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

Json = dict[str, Any]

# Those that a diagnosis reads.
SECTIONS = (
    "service", "nrf", "outbox", "clocks", "sources", "configuredKinds", "inputs", "requirements",
    "reportTimes", "misspelt",
)  # fmt: skip
_REGISTRATION_TASK = "NRF registration"


@dataclass(frozen=True)
class SourceStatus:
    """A row of the DCCF's section `sources`."""

    name: str
    kind: str
    nf_type: str
    nf_instance_id: str | None
    address: str | None
    polled: bool
    state: str
    events: int
    error: str | None
    assumption: str | None
    # None where the DCCF is too old to say.
    event_types: frozenset[str] | None
    unsupported: dict[str, str]

    @property
    def exists(self) -> bool:
        """False for the row that stands for a kind of which no source is known."""
        return bool(self.polled or self.nf_instance_id or self.address)

    @property
    def works(self) -> bool:
        return self.exists and self.state in ("active", "silent")


class Snapshot:
    def __init__(self, services: Json) -> None:
        self.services = services

    def section(self, service: str, name: str) -> Any:
        return self.services.get(service, {}).get("status", {}).get(name)

    @cached_property
    def core(self) -> str | None:
        core: str | None = (self.section("dccf", "service") or {}).get("core")
        return core

    @cached_property
    def registrations(self) -> dict[str, Json]:
        """The section `nrf` of each service that has an NRF, or what an older one tells of it."""
        registrations = {}
        for service in self.services:
            error = self._failures(service).get(_REGISTRATION_TASK)
            if section := self.section(service, "nrf"):
                registrations[service] = section
            elif error:
                registrations[service] = {"registered": False, "error": error}
        return registrations

    @property
    def nrf_root(self) -> str | None:
        return next((nrf["root"] for nrf in self.registrations.values() if "root" in nrf), None)

    @property
    def registered(self) -> bool:
        """Whether there is an NRF, and it has every service that answers."""
        registrations = self.registrations.values()
        return bool(registrations) and all(nrf["registered"] for nrf in registrations)

    def _failures(self, service: str) -> dict[str, str]:
        return dict((self.section(service, "service") or {}).get("failing", {}))

    def other_failures(self, service: str) -> dict[str, str]:
        """Its failing background work, but for the registration."""
        failures = self._failures(service)
        return {task: error for task, error in failures.items() if task != _REGISTRATION_TASK}

    @cached_property
    def names(self) -> dict[str, str]:
        """By NF instance ID."""
        sections = (self.section("anlf", name) or {} for name in ("network", "requirements"))
        return {id: name for section in sections for id, name in section.get("names", {}).items()}

    @cached_property
    def inputs(self) -> dict[str, Json]:
        """By name, those that the AnLF is collecting."""
        return {row["input"]: row for row in self.section("anlf", "inputs") or ()}

    def name_of(self, row: Json) -> str:
        id = row.get("nfInstanceId")
        return str(row.get("name") or self.names.get(id or "") or id or row.get("nfType"))

    @cached_property
    def sources(self) -> list[SourceStatus]:
        return [
            SourceStatus(
                self.name_of(row),
                row["kind"],
                row["nfType"],
                row.get("nfInstanceId"),
                row.get("address"),
                row["mode"] == "polled",
                row["state"],
                row["events"],
                row.get("error"),
                row.get("assumption"),
                frozenset(row["eventTypes"]) if "eventTypes" in row else None,
                row.get("unsupportedEventTypes") or {},
            )
            for row in self.section("dccf", "sources") or ()
        ]
