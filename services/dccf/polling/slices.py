"""Slices as the open cores list them, and the counts from which the AnLF takes each one's load."""

from collections.abc import Iterable, Mapping

from dccf.polling.prometheus.exposition import Labels
from dccf.polling.prometheus.mapping import Values
from sbi_common.events.measurement import CAPACITIES
from sbi_common.protocol.codec import Json


def snssai_of(given: Json) -> Json:
    """Without an SD that is empty, or FFFFFF, which stands for none."""
    sd = (given.get("sd") or "ffffff").lower()
    return {"sst": given["sst"]} | ({} if sd == "ffffff" else {"sd": sd})


def slice_label(given: Json) -> str:
    """Such as "1" or "1-00007b"."""
    return "-".join(map(str, snssai_of(given).values()))


def by_slice(
    name: str, counts: Mapping[Labels, float], capacity: float | None, known: Iterable[Labels] = ()
) -> Values:
    """The values for each set of labels. A `known` slice that has no count has none.

    A count below zero is a fault of the source, and is left out.
    """
    limit = {CAPACITIES[name]: capacity} if capacity else {}
    counts = {**dict.fromkeys(known, 0), **counts}
    values = {labels: {name: count, **limit} for labels, count in counts.items() if count >= 0}
    # The capacity alone would say that a slice that is left out has none.
    if limit and len(values) == len(counts):
        values.setdefault((), limit)
    return values
