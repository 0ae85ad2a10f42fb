"""What a figure was made from, which an exact merge needs and the wire has no place for.

An aggregator asks for tallies in our extension attribute. Each object of the results then has that
attribute too, with a tally for each of its figures.
"""

from collections.abc import Iterable, Mapping
from hashlib import blake2b
from typing import Annotated, TypeVar, cast

from pydantic import Field
from typing_extensions import TypedDict

from nwdaf_analytics.data.view import Provenance
from nwdaf_analytics.query import Query
from sbi_common.protocol.codec import Json
from sbi_common.protocol.extension import VENDOR

# The whole that a share of UEs is of, unless its tally names another.
EVERYONE = "UEs"

# An amount, or a set of UEs.
Whole = float | list[str]


W = TypeVar("W", bound=Mapping[str, object])


class Tally(TypedDict, total=False):
    # The figure before it was rounded; for a share, the part.
    amount: float
    weight: Annotated[float, Field(gt=0)]
    # Of a variance: what it is around.
    mean: float
    # Of a share: its name among the answer's wholes.
    whole: str
    # The UEs behind it, as `digests`.
    ues: list[str]
    # The amounts that it was judged by, such as one for each SUPI.
    each: dict[str, float]


def attached(query: Query, tallies: Mapping[str, Tally]) -> Json:
    """The attribute to add to an object; none unless an aggregator asks."""
    weighed = {name: tally for name, tally in tallies.items() if tally.get("weight", 1) > 0}
    return {VENDOR: weighed} if weighed and query.tallied else {}


def attach(query: Query, figures: W, tallies: Mapping[str, Tally]) -> W:
    """Adds them to the object's, in place. The generated types have no key for an extension."""
    if added := attached(query, tallies):
        cast(Json, figures).setdefault(VENDOR, {}).update(added[VENDOR])
    return figures


def share_of(query: Query, ues: Iterable[str], whole: str = EVERYONE) -> Tally:
    return Tally(ues=digests(query, ues), whole=whole)


def digests(query: Query, ues: Iterable[str]) -> list[str]:
    """Enough to tell that two NWDAFs saw the same UE. Not worked out unless an aggregator asks."""
    named = set(ues) if query.tallied else ()
    return sorted(blake2b(ue.encode(), digest_size=6).hexdigest() for ue in named)


def note_whole(query: Query, provenance: Provenance, name: str, whole: Whole) -> None:
    """It counts even if this NWDAF has no part of it to tell."""
    if query.tallied:
        provenance.notes.setdefault("wholes", {})[name] = whole
