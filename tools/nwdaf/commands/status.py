"""`nwdaf status`: what each service says of itself."""

import time
from collections.abc import Mapping
from typing import Any

from nwdaf.commands.options import AsJson, Token, Url
from nwdaf.diagnosis.snapshot import Snapshot
from nwdaf.errors import NeedsOperator, StackUnreachable
from nwdaf.remote import DEFAULT_URL, ConsoleClient
from nwdaf.reports.diagnosis import errors_in, show_problems, show_summary
from nwdaf.services import SERVICES
from nwdaf.terminal import say, show_json, show_records, show_table
from sbi_common.protocol.times import parse_time

# From a console of an earlier release.
_NO_DIAGNOSIS: Mapping[str, Any] = {"problems": [], "analytics": []}


def status(url: Url = DEFAULT_URL, token: Token = None, as_json: AsJson = False) -> None:
    """Show the services, sources and models. Fails if anything needs the operator."""
    report = ConsoleClient(url, token).status()
    if as_json:
        show_json(report)
    else:
        _show(report)
    raise_for_problems(report)


def raise_for_problems(report: Mapping[str, Any]) -> None:
    """`report` is the console's status."""
    if down := [SERVICES[name] for name, s in report["services"].items() if not s["ready"]]:
        raise StackUnreachable(f"Not ready: {', '.join(down)}.")
    if count := len(errors_in(report.get("diagnosis", _NO_DIAGNOSIS))):
        problems = "1 problem needs" if count == 1 else f"{count} problems need"
        raise NeedsOperator(f"{problems} the operator.")


def _show(report: Mapping[str, Any]) -> None:
    services = {SERVICES[name]: service for name, service in report["services"].items()}
    sections = {name: service.get("status", {}) for name, service in services.items()}
    diagnosis, snapshot = report.get("diagnosis", _NO_DIAGNOSIS), Snapshot(report["services"])
    show_table(
        ("Service", "State", "Address", "Summary"),
        (
            (name, "ready" if s["ready"] else "down", s["url"], s.get("error") or _summary(name, s))
            for name, s in services.items()
        ),
    )
    if analytics := sections.get("AnLF", {}).get("analytics"):
        say("\nAnalytics IDs", "bold")
        if diagnosis["analytics"]:
            show_summary(diagnosis)
        else:
            say(" ".join(analytics))
    if sources := sections.get("DCCF", {}).get("sources"):
        say("\nSources", "bold")
        names = ("kind", "nfType", "name", "mode", "state", "events", "consumers")
        sources = [source | {"name": snapshot.name_of(source)} for source in sources]
        show_table(
            ("Data", "Type", "NF", "Mode", "State", "Events", "Consumers", "Last event", "Error"),
            ((*map(s.get, names), _ago(s.get("lastEvent")), s.get("error")) for s in sources),
        )
    if models := sections.get("MTLF", {}).get("models"):
        say("\nModels", "bold")
        figures = ("event", "modelId", "version", "error", "naiveError", "runUrl")
        show_table(
            ("Analytics", "Model", "Version", "Error", "Naive error", "Run", "Trained"),
            ((*map(model.get, figures), _ago(model.get("trained"))) for model in models),
        )
    for name, section in sections.items():
        if not report.get("diagnosis") and (failing := section.get("service", {}).get("failing")):
            say(f"\nFailing in the {name}", "bold")
            show_table(("Work", "Reason"), failing.items())
        if lanes := section.get("outbox"):
            say(f"\nWaiting to be delivered by the {name}", "bold")
            show_records(lanes)
    if problems := [problem for problem in diagnosis["problems"] if problem["severity"] != "note"]:
        say("\nProblems", "bold")
        show_problems(problems)


def _summary(name: str, service: Mapping[str, Any]) -> str | None:
    section = service["status"]
    try:
        match name:
            case "AnLF":
                return f"serves {len(section['analytics'])} Analytics IDs"
            case "MTLF":
                training = ", training" if section["training"] else ""
                return f"models: {len(section['models'])}{training}"
            case "DCCF":
                counts = section["subscriptions"]
                return "subscriptions: {consumers}, at sources: {atSources}".format(**counts)
            case "MFAF":
                aside = f", set aside: {section['setAside']}" if section["setAside"] else ""
                return "bus: {kind}, lag: {lag}".format(**section["bus"]) + aside
        return f"events: {sum(section['events'].values()):,}, models: {section['models']}"
    except (KeyError, TypeError):  # In a rolling upgrade, a service may be of another version.
        return None


def _ago(moment: float | str | None) -> str | None:
    if moment is None:
        return None
    seconds = max(time.time() - (parse_time(moment) if isinstance(moment, str) else moment), 0)
    for size, unit in ((86400, "d"), (3600, "h"), (60, "min")):
        if seconds >= 2 * size:
            return f"{seconds // size:.0f} {unit} ago"
    return f"{seconds:.0f} s ago"
