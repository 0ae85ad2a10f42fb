"""An NF's counts by slice, as the measurements from which the AnLF takes each slice's own load."""

from collections.abc import Iterable, Mapping

from dccf.polling.exposition import Labels
from sbi_common.events.measurement import CAPACITIES


def by_slice(
    name: str, counts: Mapping[Labels, float], capacity: float | None, known: Iterable[Labels] = ()
) -> dict[Labels, dict[str, float]]:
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
