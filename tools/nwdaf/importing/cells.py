"""Numbers, times and labels as people and spreadsheets write them.

A spelling with one meaning is read. One with two raises a ValueError that names the option to give.
"""

import math
import re
import unicodedata
from contextlib import suppress
from datetime import UTC, datetime, timedelta, timezone
from email.utils import parsedate_to_datetime

from nwdaf.importing.rows import Notes, Options

_ABSENT = frozenset(
    {"", "-", "\N{EN DASH}", "\N{EM DASH}", "na", "n/a", "#n/a", "nan", "null", "none", "nil"}
)
_INVISIBLE = dict.fromkeys([0x200B, 0x200E, 0x200F, 0x2060, 0xFEFF])
_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?", re.ASCII)
_GROUPED = re.compile(r"[+-]?[1-9]\d{0,2}([,. '\u2019])\d{3}(\1\d{3})*((?!\1)[.,]\d+)?", re.ASCII)
_TWO_MEANINGS = "could be a decimal or thousands; give --decimal , or --decimal ."
_LATEST = datetime(2200, 1, 1, tzinfo=UTC).timestamp()
_UNIX = re.compile(r"(\d{9,10}|\d{13}|\d{16}|\d{19})(\.\d+)?", re.ASCII)
_SPELLED = re.compile(
    r"(?P<date>.+?)(?:(?:,? +|T)(?P<hour>\d\d?):(?P<minute>\d\d)(?::(?P<second>\d\d(?:[.,]\d+)?))?"
    r" ?(?P<half>[AP]M)? ?(?P<utc>Z|UTC|GMT)?(?P<offset>[+-]\d\d(?::?\d\d)?)?(?: UTC)?)?",
    re.ASCII,
)
_DATES = (
    "%Y-%m-%d",
    "%Y/%m/%d",
    "%Y.%m.%d",
    "%d.%m.%Y",
    "%d %b %Y",
    "%d %B %Y",
    "%d-%b-%Y",
    "%d-%b-%y",
    "%b %d, %Y",
    "%B %d, %Y",
)
_LABELS = {
    "snssai": (r"(1?\d?\d|2[0-4]\d|25[0-5])(-[0-9a-f]{6})?", "1 or 1-00007b"),
    "5qi": (r"\d{1,3}", "9"),
    "plmn": (r"\d{3}-\d{2,3}", "999-70"),
    "tac": (r"[0-9a-f]{4}([0-9a-f]{2})?", "000001"),
    "cell": (r"[0-9a-f]{7}([0-9a-f]{2})?", "000000010"),
}
LABELS = (*_LABELS, "dnn", "supi", "nfSet", "name")
LONGEST_PERIOD = 366 * 86400


def text(cell: str) -> str:
    if not cell.isascii():
        cell = unicodedata.normalize("NFC", cell.translate(_INVISIBLE))
    cell = cell.strip()
    if cell.startswith('="') and cell.endswith('"'):  # How spreadsheets are told to keep zeros.
        return cell[2:-1]
    return cell


def name(cell: str) -> str:
    value = text(cell)
    if not value:
        raise ValueError("is empty")
    if len(value) > 255 or any(unicodedata.category(letter) == "Cc" for letter in value):
        raise ValueError("should be one line of at most 255 characters")
    return value


def nf_type(cell: str) -> str:
    value = text(cell).upper().replace("-", "_")
    if not re.fullmatch(r"[A-Z0-9_]{1,40}", value):
        raise ValueError("is not an NF type, such as AMF or UPF")
    return value


def label(key: str, cell: str) -> str:
    if key not in _LABELS:
        return name(cell)
    pattern, example = _LABELS[key]
    value = text(cell).lower()
    if not re.fullmatch(pattern, value, re.ASCII):
        raise ValueError(f"is not written like {example}")
    return value.removesuffix("-ffffff")


def number(cell: str, decimal: str | None = None) -> float | None:
    """None for a cell that says there is no value."""
    if decimal != "," and _NUMBER.fullmatch(cell):
        value = float(cell)
    else:
        plain = unicodedata.normalize("NFKC", text(cell)).replace("\N{MINUS SIGN}", "-")
        if plain.lower() in _ABSENT:
            return None
        value = _spelled_number(plain.removeprefix("'"), decimal)
    if not math.isfinite(value):
        raise ValueError("is too large")
    return value


def number_among_commas(cell: str, decimal: str | None = None) -> float | None:
    """In a file that may have decimal commas, where 1.234 may be a thousand and more."""
    if not decimal and re.fullmatch(r"[+-]?[1-9]\d{0,2}\.\d{3}", text(cell)):
        raise ValueError(_TWO_MEANINGS)
    return number(cell, decimal)


def _spelled_number(plain: str, decimal: str | None) -> float:
    if (grouped := _GROUPED.fullmatch(plain)) and grouped[1] != decimal:
        if grouped[2] or grouped[3] or decimal or grouped[1] not in ".,":
            plain = plain.replace(grouped[1], "")
        elif grouped[1] == ",":
            raise ValueError(_TWO_MEANINGS)
    if decimal and {".": ",", ",": "."}[decimal] in plain:
        raise ValueError(f"is not a number with {decimal!r} as its decimal mark")
    plain = plain.replace(",", ".")
    if not _NUMBER.fullmatch(plain):
        raise ValueError("is not a number")
    return float(plain)


def percent(cell: str, decimal: str | None = None) -> float | None:
    # No percentage has thousands, so a comma is a decimal mark.
    bare = cell.rstrip().removesuffix("%")
    value = number(bare, decimal or ("," if "," in bare and "." not in bare else None))
    if value is not None and not 0 <= value <= 100:
        raise ValueError("is not a percentage from 0 to 100")
    return value


def time(cell: str, options: Options, notes: Notes) -> float:
    plain = text(cell)
    if options.time_format == "%s":
        seconds = _spelled_number(plain, options.decimal)
    elif not options.time_format and (unix := _UNIX.fullmatch(plain)):
        seconds = float(plain) / 10 ** max(len(unix[1]) - 10, 0)
    else:
        seconds = _instant(_moment(plain, options.time_format), options, notes)
    if not 0 <= seconds < _LATEST:
        raise ValueError("is not between the years 1970 and 2200")
    return seconds


def _instant(moment: datetime, options: Options, notes: Notes) -> float:
    if moment.tzinfo:
        return moment.timestamp()
    if not options.zone:
        notes["Times with no zone were read as UTC; --timezone changes that."] = 1
    moment = moment.replace(tzinfo=options.zone or UTC)
    if moment.utcoffset() != moment.replace(fold=1).utcoffset():
        raise ValueError("falls where the clocks change; write it with its offset")
    return moment.timestamp()


def _moment(plain: str, time_format: str | None) -> datetime:
    if time_format:
        try:
            return datetime.strptime(plain, time_format)  # noqa: DTZ007
        except (ValueError, re.error):
            raise ValueError(f"does not fit --time-format {time_format!r}") from None
    with suppress(ValueError):
        return datetime.fromisoformat(plain)
    plain = unicodedata.normalize("NFKC", plain).upper().removeprefix("'")
    with suppress(ValueError):
        return _spelled_moment(plain)
    if re.match(r"\d\d?[/.-]\d\d?[/.-]\d\d", plain):
        raise ValueError(
            "does not say which is the day and which the month; "
            "give --time-format, such as '%d/%m/%Y %H:%M'"
        )
    with suppress(ValueError, OverflowError):
        if (mailed := parsedate_to_datetime(plain)).tzinfo:
            return mailed
    raise ValueError("is not a time like 2026-01-31T12:00:00Z; --time-format reads other forms")


def _spelled_moment(plain: str) -> datetime:
    if not (parts := _SPELLED.fullmatch(plain)):
        raise ValueError
    hour = int(parts["hour"] or 0)
    if parts["half"]:
        if not 1 <= hour <= 12:
            raise ValueError
        hour = hour % 12 + (12 if parts["half"] == "PM" else 0)
    second, fraction = divmod(float((parts["second"] or "0").replace(",", ".")), 1)
    zone: timezone | None = UTC if parts["utc"] else None
    if offset := parts["offset"]:
        ahead = timedelta(hours=int(offset[1:3]), minutes=int(offset[3:].lstrip(":") or 0))
        zone = timezone(ahead if offset[0] == "+" else -ahead)
    for date_format in _DATES:
        with suppress(ValueError):
            return datetime.strptime(parts["date"], date_format).replace(
                hour=hour, minute=int(parts["minute"] or 0), second=int(second), tzinfo=zone
            ) + timedelta(seconds=fraction)
    raise ValueError
