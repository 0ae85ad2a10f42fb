"""`nwdaf status`: what each service says of itself."""

import time
from collections.abc import Mapping
from typing import Any

from nwdaf.commands.options import DEFAULT_URL, AsJson, Token, Url
from nwdaf.errors import Unreachable
from nwdaf.remote import Remote
from nwdaf.services import SERVICES
from nwdaf.terminal import say, show_json, show_records, show_table
from sbi_common.times import parse_time


def status(url: Url = DEFAULT_URL, token: Token = None, as_json: AsJson = False) -> None:
    """Show the services, their sources, subscriptions and models. Fails unless all serve."""
    report = Remote(url, token).status()
    services = {SERVICES[name]: s for name, s in report["services"].items()}
    if as_json:
        show_json(report)
    else:
        _show({name: service.get("status", {}) for name, service in services.items()}, services)
    if down := [name for name, service in services.items() if not service["ready"]]:
        raise Unreachable(f"Not ready: {', '.join(down)}.")


def _show(sections: Mapping[str, Any], services: Mapping[str, Any]) -> None:
    show_table(
        ("Service", "State", "Address", "Summary"),
        (
            (name, "ready" if s["ready"] else "down", s["url"], s.get("error") or _summary(name, s))
            for name, s in services.items()
        ),
    )
    if analytics := sections.get("AnLF", {}).get("analytics"):
        say("\nAnalytics IDs", "bold")
        say(" ".join(analytics))
    if sources := sections.get("DCCF", {}).get("sources"):
        say("\nSources", "bold")
        names = ("kind", "nfType", "nfInstanceId", "mode", "state", "events", "consumers")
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
        if failing := section.get("service", {}).get("failing"):
            say(f"\nFailing in the {name}", "bold")
            show_table(("Work", "Reason"), failing.items())
        if lanes := section.get("outbox"):
            say(f"\nWaiting to be delivered by the {name}", "bold")
            show_records(lanes)


def _summary(name: str, service: Mapping[str, Any]) -> str | None:
    section = service["status"]
    try:
        match name:
            case "AnLF":
                return f"serves {len(section['analytics'])} Analytics IDs"
            case "MTLF":
                return f"models: {len(section['models'])}" + ", training" * bool(
                    section["training"]
                )
            case "DCCF":
                counts = section["subscriptions"]
                return "subscriptions: {consumers}, at sources: {atSources}".format(**counts)
            case "MFAF":
                return "bus: {kind}, lag: {lag}".format(**section["bus"]) + (
                    f", set aside: {section['setAside']}" * bool(section["setAside"])
                )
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
