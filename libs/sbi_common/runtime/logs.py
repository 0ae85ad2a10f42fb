"""JSON lines on standard error, with whatever identifies a subscriber or grants access masked."""

import logging
import re
import sys
from typing import Any

import structlog

_SECRETS = re.compile(
    r"(?P<kind>\b(?:imsi|nai|gci|gli|msisdn|extid|imei|imeisv|suci)-|Bearer )[^\s\"'\\,;/&)]+"
    r"|eyJ[\w-]+\.[\w-]+\.[\w-]*"
    r"|(?<=://)[^/\s:@]*:[^/\s@]+(?=@)"
)


def mask(text: str) -> str:
    return _SECRETS.sub(lambda match: f"{match['kind'] or ''}***", text)


def configure(service: str, level: str) -> None:
    def named(_: Any, __: str, entry: Any) -> Any:
        return {"service": service, **entry}

    def masked(_: Any, __: str, line: Any) -> str:
        return mask(line)

    stamps: list[Any] = [
        structlog.processors.add_log_level,
        structlog.processors.TimeStamper("iso", key="time"),
        named,
    ]
    formatter = structlog.stdlib.ProcessorFormatter(
        foreign_pre_chain=stamps,
        processors=[
            structlog.stdlib.ProcessorFormatter.remove_processors_meta,
            structlog.processors.format_exc_info,
            structlog.processors.JSONRenderer(),
            masked,
        ],
    )
    handler = logging.StreamHandler(sys.stderr)
    handler.setFormatter(formatter)
    threshold = logging.getLevelNamesMapping()[level.upper()]
    logging.basicConfig(handlers=[handler], level=max(threshold, logging.WARNING), force=True)
    logging.getLogger("nwdaf").setLevel(threshold)
    structlog.configure(
        processors=[*stamps, structlog.stdlib.ProcessorFormatter.wrap_for_formatter],
        logger_factory=lambda *_: logging.getLogger("nwdaf"),
        wrapper_class=structlog.make_filtering_bound_logger(threshold),
    )


log: structlog.typing.FilteringBoundLogger = structlog.get_logger()
