"""What is asked for a person who leaves out a filter that TS 29.520 4.3.2.2.2 makes mandatory."""

from collections.abc import Callable
from typing import NamedTuple

from sbi_common.protocol.codec import Json

# The `tais`, `snssais` and NFs' `names` that the AnLF knows of. Called only if they are needed.
Network = Callable[[], Json]

SLICES = ("snssais", "snssaia", "nsiIdInfos", "anySlice")
UES = ("supis", "gpsis", "intGroupIds")
_AREAS = ("networkArea", "fineGranAreas", "location")
# More would not fit in a URL.
_MAX_LISTED = 50


class Default(NamedTuple):
    """The widest value that an attribute of the filter can have."""

    attribute: str
    value: Callable[[Network], object]
    # The attributes of the filter or the target that make it needless.
    unless: tuple[str, ...] = ()


def _known(network: Network, name: str) -> list[Json] | None:
    listed = network().get(name, [])
    return listed if 0 < len(listed) <= _MAX_LISTED else None


def everywhere(*unless: str) -> Default:
    def area(network: Network) -> Json | None:
        tais = _known(network, "tais")
        return {"tais": tais} if tais else None

    return Default("networkArea", area, (*_AREAS, *unless))


def any_slice(*unless: str) -> Default:
    return Default("anySlice", lambda _: True, (*SLICES, *unless))


EACH_SLICE = Default("snssais", lambda network: _known(network, "snssais"), (*SLICES, "dnns"))
