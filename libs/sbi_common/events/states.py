"""Our extension by which a DCCF gives the present state of a source once, and not at each renewal.

A request has `sources` under the extension attribute: empty at first, and then as the last answer
gave it. The answer's immediate report holds only the sources that are new or have restarted.
"""

from dataclasses import dataclass
from typing import Any, Self

from sbi_common.protocol.codec import Json
from sbi_common.protocol.extension import VENDOR
from sbi_common.protocol.times import format_time, parse_time

SOURCES = "sources"
# The subscription stays, and waits for another source, even if every one refuses it.
KEEP_IF_REFUSED = "keepIfRefused"


@dataclass(frozen=True)
class SourceReport:
    # By NF instance ID, or "" for those without one, a tag for the state that has been given.
    tags: dict[str, str]
    # The sources of which this answer holds the whole state: what it leaves out has ended.
    complete: list[str]
    time: float
    # Whether asking again soon may bring more.
    pending: bool

    def to_wire(self) -> Json:
        state = {"complete": self.complete, "time": format_time(self.time), "pending": self.pending}
        return {SOURCES: self.tags, "state": state}

    @classmethod
    def of(cls, answer: Json) -> Self | None:
        """None from a DCCF that does not know the extension."""
        try:
            state, tags = answer[VENDOR]["state"], known_sources(answer)
            time = parse_time(state["time"])
            return cls(tags or {}, list(state["complete"]), time, state["pending"] is True)
        except (LookupError, TypeError, ValueError):
            return None


def known_sources(message: Json) -> dict[str, str] | None:
    """None if the message does not use the extension."""
    extension: Any = message.get(VENDOR) if isinstance(message, dict) else None
    tags = extension.get(SOURCES) if isinstance(extension, dict) else None
    if not isinstance(tags, dict):
        return None
    return {source: tag for source, tag in tags.items() if isinstance(tag, str)}


def with_sources(message: Json, tags: dict[str, str]) -> Json:
    return message | {VENDOR: message[VENDOR] | {SOURCES: tags}}
