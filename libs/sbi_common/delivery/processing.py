"""Processing instructions (TS 29.574 5.1.6.2.7, 5.1.6.2.8), and what they read from an event."""

import re
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from hashlib import blake2b
from typing import Any, NamedTuple, Self

from sbi_common.delivery.formatting import seconds_of
from sbi_common.events.conditions import instance_of
from sbi_common.events.event import Event
from sbi_common.events.kinds import KINDS, Kind
from sbi_common.events.normal import normal
from sbi_common.protocol.codec import Json, canonical
from sbi_common.protocol.problems import invalid, missing

_ATTRIBUTES = ("SPACING", "DURATION", "OCCURRENCES", "AVG_VAR", "FREQ_VAL", "MIN_MAX")
_POINTER = re.compile(r"(/([^~/]|~[01])*)+")
# The event that ends the state which another began.
_ENDS = {"PDU_SES_EST": "PDU_SES_REL"}
_LARGEST = 1e100


class Sample(NamedTuple):
    """What one event says about one parameter. Positions refer to the instruction's lists."""

    # The time that places it in an interval, and the report's own.
    moment: float
    time: float
    parameter: int
    # None: not one of the listed values, so it only ends a duration.
    value: int | None
    # What has the value: a session, a UE, a slice or an NF.
    subject: str
    supi: str | None
    areas: list[int]


@dataclass(frozen=True)
class Parameter:
    wire: Json

    @classmethod
    def of(cls, wire: Json, at: str) -> Self:
        if not _POINTER.fullmatch(wire["name"]):
            raise invalid(f"{at}/name", "should be a JSON pointer into the notification")
        if not set(wire["sumAttrs"]) <= set(_ATTRIBUTES):
            raise invalid(f"{at}/sumAttrs", f"should be among {', '.join(_ATTRIBUTES)}")
        level = wire.get("aggrLevel")
        if level not in (None, "UE", "AOI"):
            raise invalid(f"{at}/aggrLevel", "should be UE or AOI")
        for name, needed in (("supis", "UE"), ("areas", "AOI")):
            if name in wire and level != needed:
                raise invalid(f"{at}/{name}", f"goes only with aggrLevel {needed}")
        if level == "AOI" and "areas" not in wire:
            raise missing(f"{at}/areas", "is required with aggrLevel AOI")
        numbers = all(type(v) in (int, float) and abs(v) < _LARGEST for v in wire["values"])
        if "AVG_VAR" in wire["sumAttrs"] and not numbers:
            raise invalid(f"{at}/values", "should be numbers, for AVG_VAR")
        texts = all(isinstance(value, str) for value in wire["values"])
        if "MIN_MAX" in wire["sumAttrs"] and not (numbers or texts):
            raise invalid(f"{at}/values", "should be numbers or strings, for MIN_MAX")
        seconds_of(wire, "temporalAggrLevel", at)
        return cls(wire)

    def position(self, body: Json) -> tuple[bool, int | None]:
        """Whether the notification has the parameter, and which listed value it has."""
        value: Any = body
        for step in self._steps:
            if isinstance(value, dict) and step in value:
                value = value[step]
            elif isinstance(value, list) and step in map(str, range(len(value))):
                value = value[int(step)]
            else:
                return False, None
        return True, self._positions.get(self._spelling(value))

    def covers(self, supi: str | None) -> bool:
        if self.wire.get("aggrLevel") != "UE":
            return True
        return supi is not None and (not self._supis or supi in self._supis)

    def areas(self, report: Json) -> list[int]:
        places = set(_places(report)) if self._areas else set()
        return [index for index, area in enumerate(self._areas) if area & places]

    def _spelling(self, value: Any) -> bytes:
        whole = isinstance(value, float) and value.is_integer() and abs(value) < 2**63
        return canonical(int(value) if whole else normal(value, self._steps[-1]))

    @cached_property
    def _steps(self) -> list[str]:
        return [s.replace("~1", "/").replace("~0", "~") for s in self.wire["name"].split("/")[1:]]

    @cached_property
    def _positions(self) -> dict[bytes, int]:
        return {self._spelling(value): index for index, value in enumerate(self.wire["values"])}

    @cached_property
    def _supis(self) -> frozenset[str]:
        return frozenset(self.wire.get("supis", ()))

    @cached_property
    def _areas(self) -> list[set[bytes]]:
        return [set(_places(area)) for area in self.wire.get("areas", ())]


@dataclass(frozen=True)
class Processing:
    wire: Json
    kind: Kind
    type: str
    interval: int
    parameters: tuple[Parameter, ...]

    @classmethod
    def of(cls, instruction: Mapping[str, Any], at: str = "") -> Self:
        """Of a ProcessingInstruction that has passed its wire type."""
        event_id = instruction["eventId"]
        kind = next(kind for kind in KINDS.values() if kind.dccf_event in event_id)
        named = event_id[kind.dccf_event]
        name = named["eventType"] if isinstance(named, dict) else named
        listed = instruction.get("paramProcInstructs") or [_occurrences(kind, name)]
        parameters = [Parameter.of(p, f"{at}/paramProcInstructs/{i}") for i, p in enumerate(listed)]
        interval = seconds_of(instruction, "procInterval", at)
        assert interval
        return cls(dict(instruction), kind, name, interval, tuple(parameters))

    @classmethod
    def of_all(
        cls, instructions: Iterable[Mapping[str, Any]] | None, at: str = "/procInstructs"
    ) -> tuple[Self, ...]:
        parsed = [cls.of(wire, f"{at}/{index}") for index, wire in enumerate(instructions or ())]
        return tuple({processing.key: processing for processing in parsed}.values())

    @cached_property
    def key(self) -> str:
        return blake2b(canonical(self.wire), digest_size=8).hexdigest()

    def takes(self, event: Event) -> bool:
        """Whether the event is summarised, and so not passed on."""
        if KINDS[event.kind] is not self.kind or event.type != self.type:
            return False
        if event.kind != "nsacf":
            return True
        slices = self.wire["eventId"][self.kind.dccf_event]["eventFilter"]
        return normal(event.report["eventFilter"]) in normal(slices)

    def samples(self, event: Event, moment: float) -> Iterator[Sample]:
        ends = KINDS[event.kind] is self.kind and event.type == _ENDS.get(self.type)
        if not ends and not self.takes(event):
            return
        supi = event.supi
        for index, parameter in enumerate(self.parameters):
            present, value = (True, None) if ends else parameter.position(event.body)
            timed = "DURATION" in parameter.wire["sumAttrs"]
            if present and (timed or value is not None) and parameter.covers(supi):
                subject = _subject(event, supi) if timed else ""
                areas = parameter.areas(event.report)
                yield Sample(moment, event.time, index, value, subject, supi, areas)


def _occurrences(kind: Kind, event_type: str) -> Json:
    """With no parameters named, the event itself is counted."""
    holder = {None: "", "report": "/report"}.get(kind.reports, f"/{kind.reports}/0")
    pointer = f"{holder}/{kind.report_type}"
    return {"name": pointer, "values": [event_type], "sumAttrs": ["OCCURRENCES"]}


def _subject(event: Event, supi: str | None) -> str:
    if event.kind in ("nrf", "oam"):
        return instance_of(event)
    report = event.report
    ue = supi or report.get("gpsi") or report.get("ueIpv4Addr")
    return repr((ue or event.source, report.get("pduSeId"), normal(report.get("eventFilter"))))


def _places(value: Any) -> Iterator[bytes]:
    """Every tracking area, cell and RAN node that is named, however deep."""
    if isinstance(value, dict):
        for name in ("tac", "nrCellId", "eutraCellId", "gNbId", "ngeNbId", "eNbId", "n3IwfId"):
            if name in value and "plmnId" in value:
                parts = {key: value[key] for key in ("plmnId", name, "nid") if key in value}
                yield canonical(normal(parts))
    if isinstance(value, dict | list):
        for item in value.values() if isinstance(value, dict) else value:
            yield from _places(item)
