"""From a file's bytes to its text: gzip and the encoding are found by content, not by name."""

import codecs
import gzip
import io
import re
from collections.abc import Iterator
from typing import IO, cast

from nwdaf.errors import BadInput
from nwdaf.importing.rows import BadRow

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
_OTHER_FORMATS = {
    b"PK\x03\x04": "a ZIP archive or a workbook",
    b"\xd0\xcf\x11\xe0": "an Excel workbook",
    b"PAR1": "a Parquet file",
    b"\xfd7zXZ": "an xz archive",
    b"BZh9": "a bzip2 archive",
    b"\x28\xb5\x2f\xfd": "a Zstandard archive",
}
_DECLARED = re.compile(rb"\s*<\?xml[^>]*encoding=[\"']([\w.-]+)")
_UNDECODED = re.compile("[\udc80-\udcff\x00]")
LONGEST_LINE = 1 << 20


def open_text(raw: io.BufferedReader, encoding: str | None) -> tuple[IO[str], bool]:
    """The text, and whether it is XML."""
    if raw.peek(2)[:2] == b"\x1f\x8b":
        raw = io.BufferedReader(cast(io.RawIOBase, gzip.GzipFile(fileobj=raw)))
    head = raw.peek(256)[:256]
    for magic, kind in _OTHER_FORMATS.items():
        if head.startswith(magic):
            raise BadInput(f"this is {kind}; save it as CSV, plain or gzipped")
    marked = next((name for mark, name in _MARKS if head.startswith(mark)), None)
    encoding = marked or encoding or _unmarked(head)
    try:
        stream = io.TextIOWrapper(raw, encoding, errors="surrogateescape", newline="")
    except LookupError:
        raise BadInput(f"{encoding!r} is not an encoding") from None
    return stream, head.decode(encoding, "ignore").lstrip().startswith("<")


def _unmarked(head: bytes) -> str:
    if declared := _DECLARED.match(head):
        # A declaration that can be read as ASCII is not in UTF-16, whatever it says.
        return re.sub("(?i)utf-?16.*", "utf-8", declared[1].decode())
    if head[1:4:2] == b"\0\0":
        return "utf-16-le"
    return "utf-16-be" if head[0:4:2] == b"\0\0" else "utf-8"


def lines(stream: IO[str], whole: bool = True) -> Iterator[str]:
    """The lines; or, where they need not be whole, pieces of those that are very long."""
    number = 1
    while line := stream.readline(LONGEST_LINE):
        if (not line.isascii() or "\0" in line) and _UNDECODED.search(line):
            reason = "is not text in the expected encoding; give --encoding, such as cp1252"
            raise BadRow(number, None, reason)
        if whole and len(line) == LONGEST_LINE:
            raise BadRow(number, None, "is longer than a million characters")
        number += line[-1] in "\r\n"
        if line != "\x1a":  # The end-of-file mark of DOS tools.
            yield line
