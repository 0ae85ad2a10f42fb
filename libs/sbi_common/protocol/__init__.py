"""What all the 3GPP APIs share: JSON, times, errors and features. No I/O."""

from sbi_common.protocol.codec import (
    Json,
    canonical,
    decode,
    encode,
    known_part,
    only,
    parse,
    validate,
)
from sbi_common.protocol.extension import VENDOR, Coverage, extension_of, joined, merged_coverage
from sbi_common.protocol.features import negotiate, supports, to_mask
from sbi_common.protocol.problems import (
    Problem,
    Unavailable,
    invalid,
    missing,
    not_found,
    one_of,
    refuse,
)
from sbi_common.protocol.times import (
    ALL_TIME,
    EARLIEST,
    LATEST,
    Window,
    format_time,
    parse_time,
    to_datetime,
)

__all__ = [
    "ALL_TIME", "EARLIEST", "LATEST", "VENDOR", "Coverage", "Json", "Problem", "Unavailable",
    "Window", "canonical", "decode", "encode", "extension_of", "format_time", "invalid",
    "joined", "known_part", "merged_coverage", "missing", "negotiate", "not_found", "one_of",
    "only", "parse", "parse_time", "refuse", "supports", "to_datetime", "to_mask", "validate",
]  # fmt: skip
