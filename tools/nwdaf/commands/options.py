"""Options that several commands share, and the reading of their values."""

import re
from datetime import UTC, datetime
from pathlib import Path
from typing import Annotated, Any

import typer

from sbi_common.protocol.times import Window

_UNITS = {"s": 1, "m": 60, "min": 60, "h": 3600, "d": 86400, "w": 7 * 86400}
_PART = r"(\d{1,9}(?:\.\d+)?) ?(min|[smhdw])"


def duration(text: str) -> int:
    """Whole seconds, from such as `90`, `15m` or `1h30m`."""
    spelled = text.strip().lower()
    spelled += "s" * spelled.isdigit()
    if re.fullmatch(f"({_PART} ?)+", spelled):
        seconds = sum(float(count) * _UNITS[unit] for count, unit in re.findall(_PART, spelled))
        if 1 <= seconds < 2**31:
            return round(seconds)
    raise typer.BadParameter(f"{text!r} is not a duration such as 30s, 15m, 1h or 7d")


def instant(text: str) -> float:
    try:
        moment = datetime.fromisoformat(text.strip().upper())
    except ValueError:
        raise typer.BadParameter(f"{text!r} is not a time such as 2026-01-31T12:00:00Z") from None
    return moment.replace(tzinfo=moment.tzinfo or UTC).timestamp()


def event_name(text: str) -> str:
    name = text.strip().upper().replace("-", "_")
    if not re.fullmatch("[A-Z0-9_]+", name):
        raise typer.BadParameter(f"{text!r} is not an Analytics ID such as NF_LOAD")
    return name


def duration_option(name: str, purpose: str) -> Any:
    return typer.Option(name, parser=duration, metavar="DURATION", help=purpose)


def window(start: float, end: float) -> Window:
    if end <= start:
        raise typer.BadParameter("the period should start before it ends")
    return Window(start, end)


Url = Annotated[str, typer.Option("--url", metavar="URL", help="The stack's console.")]
Token = Annotated[
    str | None,
    typer.Option(
        "--token", envvar="NWDAF_CONSOLE__TOKEN", metavar="TOKEN", help="The console's token."
    ),
]
AsJson = Annotated[bool, typer.Option("--json", help="Print JSON, for scripts.")]
Config = Annotated[
    Path | None,
    typer.Option("--config", envvar="NWDAF_CONFIG", metavar="FILE", help="Settings, in YAML."),
]
Event = Annotated[
    str, typer.Argument(parser=event_name, metavar="EVENT", help="An Analytics ID: NF_LOAD, ...")
]
Last = Annotated[int | None, duration_option("--last", "The period that ends now, such as 1h.")]
Start = Annotated[
    float | None,
    typer.Option(
        "--start", parser=instant, metavar="TIME", help="From this time (UTC by default)."
    ),
]
End = Annotated[
    float | None, typer.Option("--end", parser=instant, metavar="TIME", help="Up to this time.")
]
Nrf = Annotated[str | None, typer.Option("--nrf", metavar="URL", help="The core's NRF.")]
Core = Annotated[
    str | None,
    typer.Option("--core", metavar="CORE", help="Its make: standard, open5gs, free5gc or oai."),
]
Postgres = Annotated[
    str | None, typer.Option("--postgres", metavar="URL", help="The Postgres database to use.")
]
Redis = Annotated[
    str | None, typer.Option("--redis", metavar="URL", help="The Redis or Valkey to use.")
]
Kafka = Annotated[
    str | None, typer.Option("--kafka", metavar="HOST:PORT", help="Use this Kafka as the bus.")
]


def setting_flags(kafka: str | None, **flags: object) -> dict[str, Any]:
    """The flags that were given, shaped like the settings they stand for."""
    flags["kafka"] = kafka and {"servers": kafka}
    return {name: value for name, value in flags.items() if value is not None}
