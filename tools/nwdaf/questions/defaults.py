"""The widest filter that each Analytics ID allows, for what TS 29.520 4.3.2.2.2 makes mandatory."""

from collections.abc import Callable
from dataclasses import dataclass

from nwdaf.questions.choices import Json, Network

_SLICES = ("snssais", "snssaia", "nsiIdInfos", "anySlice")
_AREAS = ("networkArea", "fineGranAreas", "location")
_UES = ("supis", "gpsis", "intGroupIds")
# More would not fit in a URL.
_MAX_LISTED = 50


@dataclass(frozen=True)
class Default:
    attribute: str
    value: Callable[[Network], object]
    # The attributes of the filter or the target that make it needless.
    unless: tuple[str, ...] = ()


def _known(network: Network, name: str) -> list[Json] | None:
    listed = network().get(name, [])
    return listed if 0 < len(listed) <= _MAX_LISTED else None


def _everywhere(*unless: str) -> Default:
    def area(network: Network) -> Json | None:
        tais = _known(network, "tais")
        return {"tais": tais} if tais else None

    return Default("networkArea", area, (*_AREAS, *unless))


def _any_slice(*unless: str) -> Default:
    return Default("anySlice", lambda _: True, (*_SLICES, *unless))


_EACH_SLICE = Default("snssais", lambda network: _known(network, "snssais"), (*_SLICES, "dnns"))
_INDICATORS = ["NUM_OF_UE", "GNB_RSC_USAGE_OVERALL_TRAFFIC", "SESS_SUCC_RATIO", "HO_SUCC_RATIO"]
_ALL_TRAFFIC = {"flowDescs": ["permit out ip from any to any"]}
_ONE_MEGABYTE = {
    "repeatDataTrans": 1,
    "dataVolume": {"downlinkVolume": 10**6, "uplinkVolume": 10**6},
}

DEFAULTS = {
    "SLICE_LOAD_LEVEL": (_any_slice(),),
    "NSI_LOAD_LEVEL": (_any_slice(),),
    "SERVICE_EXPERIENCE": (_any_slice("appIds"),),
    "NETWORK_PERFORMANCE": (
        Default("nwPerfTypes", lambda _: _INDICATORS, ("nwPerfRequs",)),
        _everywhere(*_UES),
    ),
    "USER_DATA_CONGESTION": (_everywhere(*_UES),),
    "QOS_SUSTAINABILITY": (Default("qosRequ", lambda _: {"5qi": 9}), _everywhere()),
    "DISPERSION": (_everywhere(*_UES, *_SLICES),),
    "WLAN_PERFORMANCE": (_everywhere(*_UES, "wlanReqs"),),
    "SM_CONGESTION": (_EACH_SLICE,),
    "PDU_SESSION_TRAFFIC": (
        _EACH_SLICE,
        Default("pduSesTrafReqs", lambda _: [_ALL_TRAFFIC], ("appIds",)),
    ),
    "E2E_DATA_VOL_TRANS_TIME": (Default("dataVlTrnsTmRqs", lambda _: [_ONE_MEGABYTE]),),
    "MOVEMENT_BEHAVIOUR": (_everywhere(),),
    "LOC_ACCURACY": (_everywhere(),),
}


def completed(event: str, filter: Json, target: Json, network: Network) -> list[Json]:
    """The filters to ask with: one, unless the whole question may not be asked at once."""
    filter, given = dict(filter), filter.keys() | target.keys()
    for default in DEFAULTS.get(event, ()):
        needed = given.isdisjoint((default.attribute, *default.unless))
        if needed and (value := default.value(network)):
            filter[default.attribute] = value
    if event == "PDU_SESSION_TRAFFIC" and "appIds" in given and "pduSesTrafReqs" not in given:
        filter["pduSesTrafReqs"] = [{"appId": app} for app in filter.pop("appIds")]
    if event == "ABNORMAL_BEHAVIOUR" and given.isdisjoint(
        ("exptAnaType", "excepIds", "excepRequs")
    ):
        return [filter | {"exptAnaType": kind} for kind in ("MOBILITY", "COMMUN")]
    return [filter]
