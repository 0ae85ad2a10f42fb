"""The figures of one processing interval (TS 29.574 5.1.6.2.9, 5.1.6.2.10)."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from itertools import pairwise
from statistics import fmean, pvariance

from sbi_common.delivery.processing import Processing, Sample
from sbi_common.protocol.codec import Json
from sbi_common.protocol.extension import VENDOR
from sbi_common.protocol.times import Window


@dataclass
class _Group:
    """One parameter in one time slot, for everyone or for one UE or area."""

    times: defaultdict[int, list[float]] = field(default_factory=lambda: defaultdict(list))
    durations: list[float] = field(default_factory=list)
    values: set[int] = field(default_factory=set)


def summarise(
    processing: Processing,
    start: float,
    samples: Iterable[Sample],
    running: Iterable[Sample] = (),
    metadata: bool = False,
) -> tuple[list[Json], list[Sample]]:
    """The NotifSummaryReports of the interval, and the samples whose value still applies.

    Those are the next interval's `running`: a duration counts, whole, where it ends.
    """
    slots: defaultdict[Window, defaultdict[tuple[int, str | int], _Group]]
    slots = defaultdict(lambda: defaultdict(_Group))

    def groups(sample: Sample, moment: float) -> list[_Group]:
        wire = processing.parameters[sample.parameter].wire
        length = wire.get("temporalAggrLevel", processing.interval)
        offset = max(moment - start, 0) // length * length
        slot = slots[Window(offset, min(offset + length, processing.interval))]
        level = wire.get("aggrLevel")
        members = sample.areas if level == "AOI" else [(level and sample.supi) or ""]
        return [slot[sample.parameter, member] for member in members]

    begun = {(sample.parameter, sample.subject): sample for sample in running}
    for sample in sorted(samples, key=lambda sample: sample.time):
        if sample.value is not None:
            for group in groups(sample, sample.moment):
                group.times[sample.value].append(sample.time)
                group.values.add(sample.value)
        key = sample.parameter, sample.subject
        first = begun.get(key)
        if first and first.value is not None and _ends(first, sample):
            for group in groups(begun.pop(key), sample.moment):
                group.durations.append(sample.time - first.time)
                group.values.add(first.value)
        if sample.subject and sample.value is not None:
            begun.setdefault(key, sample)

    reports = []
    for slot in sorted(slot for slot in slots if slots[slot]):
        figures = [_report(processing, *key, slots[slot][key]) for key in sorted(slots[slot])]
        report = {"eventId": processing.wire["eventId"], "procInterval": int(slot.length)}
        span = Window(start + slot.start, start + slot.stop).to_wire()
        reports.append(report | {"eventReports": figures} | ({VENDOR: span} if metadata else {}))
    return reports, list(begun.values())


def _ends(first: Sample, later: Sample) -> bool:
    return later.time >= first.time and (later.value, later.areas) != (first.value, first.areas)


def _report(processing: Processing, parameter: int, member: str | int, group: _Group) -> Json:
    wire = processing.parameters[parameter].wire
    listed, asked = wire["values"], wire["sumAttrs"]
    report = {"name": wire["name"], "values": [listed[index] for index in sorted(group.values)]}
    if isinstance(member, int):
        report["area"] = wire["areas"][member]
    elif member:
        report["supi"] = member
    counts = Counter({index: len(group.times[index]) for index in sorted(group.times)})
    gaps = [b - a for times in group.times.values() for a, b in pairwise(times)]
    if "OCCURRENCES" in asked:
        report["count"] = counts.total()
    if "SPACING" in asked and gaps:
        report["spacing"] = _average(gaps)
    if "DURATION" in asked and group.durations:
        report["duration"] = _average(group.durations)
    if "AVG_VAR" in asked and counts:
        report["avgAndVar"] = _average([listed[index] for index in counts.elements()])
    if "FREQ_VAL" in asked and counts:
        report["mostFreqVal"] = listed[max(counts, key=counts.__getitem__)]
        report["leastFreqVal"] = listed[min(counts, key=counts.__getitem__)]
    if "MIN_MAX" in asked and counts:
        seen = [listed[index] for index in counts]
        report |= {"minValue": str(min(seen)), "maxValue": str(max(seen))}
    return report


def _average(numbers: Sequence[float]) -> Json:
    return {"number": fmean(numbers), "variance": float(pvariance(numbers))}
