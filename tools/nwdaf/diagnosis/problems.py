"""What is wrong with the stack or its link to the core, each with its remedy."""

import re
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from enum import StrEnum
from typing import NamedTuple

from nwdaf.diagnosis.availability import few
from nwdaf.diagnosis.snapshot import Snapshot, SourceStatus
from nwdaf.services import SERVICES

_MIB = 2**20
# Postgres needs room for a whole segment of its log.
_FULL = 16 * _MIB
_NEARLY_FULL, _NEARLY_FULL_SHARE = 1024 * _MIB, 0.1
# The AnLF takes a time within this many seconds of its own to be now.
_CLOCK_TOLERANCE = 5
# Reports may also be late because they were held up.
_REPORT_DELAY_TOLERANCE = 30
# Background work that fails for a shorter time may only be waiting for a peer. The alert agrees.
_PERSISTENT = 900

_NO_ANSWER = re.compile("unreachable|did not answer|no whole answer|broke off")
_NO_ACCESS = re.compile(r"answered 40[13]\b|\btoken\b")
_NO_SPACE = re.compile("its disk is full|No space left on device")
_FREE_SPACE = "Make room on it. To keep less, lower `anlf.retention` and `adrf.retention`."


class Severity(StrEnum):
    # It needs the operator.
    ERROR = "error"
    WARNING = "warning"
    NOTE = "note"


@dataclass(frozen=True)
class Finding:
    # What it is about, such as "nrf", "clock" or "disk". docs/diagnosis.md lists them.
    subject: str
    severity: Severity
    message: str
    remedy: str | None = None


class Disk(NamedTuple):
    """That of the data directory. Sizes are in bytes."""

    path: str
    total: int
    free: int


def find_problems(snapshot: Snapshot, disk: Disk | None) -> list[Finding]:
    """The gravest first, and among equals the likelier cause before its effects."""
    problems = [
        *_of_disks(snapshot, disk),
        *_of_services(snapshot),
        *_of_registrations(snapshot),
        *_of_tokens(snapshot),
        *_of_sources(snapshot),
        *_of_clocks(snapshot),
        *_of_background_work(snapshot),
        *_of_subscriptions(snapshot),
        *_of_settings(snapshot),
    ]
    return sorted(dict.fromkeys(problems), key=lambda p: list(Severity).index(p.severity))


def _of_disks(snapshot: Snapshot, disk: Disk | None) -> Iterator[Finding]:
    if disk and disk.free < max(min(_NEARLY_FULL, _NEARLY_FULL_SHARE * disk.total), _FULL):
        state = "full" if disk.free < _FULL else f"nearly full, with {disk.free // _MIB} MiB free"
        yield Finding("disk", Severity.ERROR, f"The disk of {disk.path} is {state}.", _FREE_SPACE)
    errors = [source.error for source in snapshot.sources]
    for name, service in snapshot.services.items():
        errors += [service.get("error"), *snapshot.other_failures(name).values()]
        errors += [lane.get("error") for lane in snapshot.section(name, "outbox") or ()]
    for error in filter(_NO_SPACE.search, filter(None, errors)):
        server = re.search("Postgres|Redis", error)
        owner = server[0].replace("Redis", "Redis or Valkey") if server else "a service"
        message = f"The disk of {owner} is full, so nothing new is stored."
        yield Finding("disk", Severity.ERROR, message, _FREE_SPACE)


def _of_services(snapshot: Snapshot) -> Iterator[Finding]:
    for name, service in snapshot.services.items():
        if not service["ready"]:
            message = f"The {SERVICES[name]} is down: {_sentence(service['error'])}"
            remedy = f"See its log, which under `up` is logs/{name}.log in the data directory."
            yield Finding("service", Severity.ERROR, message, remedy)


def _of_registrations(snapshot: Snapshot) -> Iterator[Finding]:
    by_error, by_omission = defaultdict(list), defaultdict(list)
    for service, nrf in snapshot.registrations.items():
        if nrf.get("error"):
            # Each service's URL at the NRF ends in its own ID.
            by_error[re.sub(r"/[0-9a-f-]{36}\b", "", nrf["error"])].append(service)
        elif nrf.get("omitted"):
            by_omission[", ".join(nrf["omitted"])].append(service)
    for error, services in by_error.items():
        if _NO_ANSWER.search(error):
            message = f"The NRF cannot be reached by {_the(services)}. {_sentence(error)}"
            remedy = (
                "Check that it is running, and that `--nrf` gives its scheme, address and port."
            )
            yield Finding("nrf", Severity.ERROR, message, remedy)
        else:
            message = f"The NRF refuses {_the(services)}. {_sentence(error)}"
            yield Finding("registration", Severity.ERROR, message, _to_register(snapshot, error))
    for omitted, services in by_omission.items():
        message = f"The NRF took the profiles of {_the(services)} only without {omitted}."
        yield Finding("registration", Severity.NOTE, message)


def _to_register(snapshot: Snapshot, error: str) -> str:
    if _NO_ACCESS.search(error):
        return (
            "Allow an NWDAF at the NRF. If it wants a token or certificate, set `oauth2` or `tls`."
        )
    if snapshot.core in (None, "standard"):
        return (
            "If it is Open5GS, free5GC or OAI, say so with `--core`. Otherwise see the NRF's log."
        )
    return f"Check that `--nrf` is the NRF and that the core is {snapshot.core}, and see its log."


def _of_tokens(snapshot: Snapshot) -> Iterator[Finding]:
    by_reason = defaultdict(list)
    for service, nrf in snapshot.registrations.items():
        # An NRF that does not have us gives no tokens, which needs no second mention.
        for reason in () if nrf.get("error") else set(nrf.get("tokenErrors", {}).values()):
            by_reason[reason].append(service)
    for reason, services in by_reason.items():
        message = f"An access token is missing for {_the(services)}. {_sentence(reason)}"
        remedy = "Check that an NF with that service is registered, and that we may use it."
        yield Finding("token", Severity.ERROR, message, remedy)


def _of_sources(snapshot: Snapshot) -> Iterator[Finding]:
    nrf_down = any(_NO_ANSWER.search(n.get("error") or "") for n in snapshot.registrations.values())
    for source in snapshot.sources:
        if not source.error or not source.exists or (nrf_down and source.kind == "nrf"):
            continue
        if source.state == "failing":
            yield _of_failing_source(source, snapshot.core)
        elif source.polled and source.state != "unsupported":
            message = f"At {source.name}, {_sentence(source.error)}"
            remedy = "Compare the rule in `dccf.polling.targets` with what the exporter prints."
            yield Finding(
                "source", Severity.WARNING, message, remedy if source.kind == "oam" else None
            )


def _of_failing_source(source: SourceStatus, core: str | None) -> Finding:
    error = _sentence(source.error or "")
    # Open5GS has its lists of UEs and sessions on the metrics port.
    on_metrics_port = source.kind == "oam" or (core == "open5gs" and source.kind != "nrf")
    if source.polled and on_metrics_port and _NO_ANSWER.search(error):
        setting = "its target in `dccf.polling.targets`"
        setting = f"`dccf.polling.metrics_port`, or {setting}" if core == "open5gs" else setting
        message = f"The metrics port of {source.name} cannot be reached: {error}"
        remedy = f"Start it with its metrics server on an address that we reach, or set {setting}."
        return Finding("source", Severity.ERROR, message, remedy)
    if _NO_ACCESS.search(error) and source.kind != "oam":
        remedy = "Set `oauth2.enabled`, and check that the NRF grants us a token for its service."
        message = f"{source.name} does not let us in: {error}"
        return Finding("token", Severity.ERROR, message, remedy)
    remedy = "Check that it is running and can be reached, and see its log."
    if core == "standard" and not source.polled and not _NO_ANSWER.search(error):
        remedy = "If it is Open5GS, free5GC or OAI, say so with `--core`. Otherwise see its log."
    return Finding("source", Severity.ERROR, f"Collection fails at {source.name}: {error}", remedy)


def _of_clocks(snapshot: Snapshot) -> Iterator[Finding]:
    headers = snapshot.section("dccf", "clocks") or {}
    reports = snapshot.section("anlf", "reportTimes") or {}
    by_header, by_reports = {}, {}
    for source in snapshot.sources:
        if abs(offset := headers.get(source.address, 0)) > _CLOCK_TOLERANCE:
            by_header[source.name] = offset
        # What is polled may be told long after it happened.
        offset = 0 if source.polled else reports.get(source.nf_instance_id, 0)
        if not -_REPORT_DELAY_TOLERANCE <= offset <= _CLOCK_TOLERANCE:
            by_reports[source.name] = offset
    for name, offset in sorted((by_reports | by_header).items()):
        remedy = "Synchronize its host and ours with NTP."
        if name in by_header:
            message = f"The clock of {name} is {_offset(offset)} ours."
        else:
            message = f"The times in the reports of {name} are {_offset(offset)} our clock."
            remedy += " If the difference is whole hours, correct its time zone."
        yield Finding("clock", Severity.ERROR, f"{message} Its events get wrong times.", remedy)


def _offset(seconds: float) -> str:
    units = ((3600, "h"), (60, "min"))
    size, unit = next((unit for unit in units if abs(seconds) >= 1.5 * unit[0]), (1, "s"))
    return f"{abs(seconds) / size:.0f} {unit} {'ahead of' if seconds > 0 else 'behind'}"


def _of_background_work(snapshot: Snapshot) -> Iterator[Finding]:
    nrf_errors = any(nrf.get("error") for nrf in snapshot.registrations.values())
    for service in snapshot.services:
        seconds = (snapshot.section(service, "service") or {}).get("failingSeconds", {})
        for task, error in snapshot.other_failures(service).items():
            if nrf_errors and snapshot.nrf_root and snapshot.nrf_root in error:
                continue
            severity = Severity.ERROR if seconds.get(task, 0) >= _PERSISTENT else Severity.WARNING
            message = f"In the {SERVICES[service]}, {task} fails: {_sentence(error)}"
            yield Finding("task", severity, message, "It is retried. Its log has more.")
        lanes = snapshot.section(service, "outbox") or ()
        if endpoints := sorted({lane["endpoint"] for lane in lanes if lane.get("error")}):
            message = f"The {SERVICES[service]} cannot deliver to {few(endpoints)}."
            remedy = "Its notifications are kept and retried. Check that consumer."
            yield Finding("delivery", Severity.WARNING, message, remedy)


def _of_subscriptions(snapshot: Snapshot) -> Iterator[Finding]:
    for service in snapshot.services:
        subscriptions = snapshot.section(service, "misspelt") or ()
        for misspelt in (attribute for one in subscriptions for attribute in one["attributes"]):
            message = f"The {SERVICES[service]} ignores {misspelt['attribute']} in a subscription."
            remedy = f"Its consumer may have meant {misspelt['likely']}."
            yield Finding("subscription", Severity.WARNING, message, remedy)


def _of_settings(snapshot: Snapshot) -> Iterator[Finding]:
    measured = {source.nf_type for source in snapshot.sources if source.kind == "oam"}
    if snapshot.core == "open5gs" and measured and "UPF" not in measured:
        message = "Open5GS's UPF does not register in the NRF, so it must be named to be measured."
        remedy = 'Add {nf_type: UPF, url: "http://ADDRESS:9090/metrics"} to `dccf.polling.targets`.'
        yield Finding("setting", Severity.NOTE, message, remedy)
    assuming = defaultdict(set)
    for source in snapshot.sources:
        if source.assumption:
            assuming[source.assumption].add(source.name)
    for assumption, names in assuming.items():
        yield Finding("setting", Severity.NOTE, f"At {few(sorted(names))}: {_sentence(assumption)}")


def _the(services: list[str]) -> str:
    if len(services) == len(SERVICES):
        return "our services"
    *others, last = (SERVICES[name] for name in services)
    return f"the {', '.join(others)} and {last}" if others else f"the {last}"


def _sentence(text: str) -> str:
    return text.rstrip(".") + "."
