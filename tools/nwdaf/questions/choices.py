"""What a person types to narrow a question, read into a filter and a target."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import orjson

from nwdaf.errors import BadInput
from sbi_common.protocol.nf_ids import identify

Json = dict[str, Any]
# What the AnLF knows of the network. Called only if it is needed.
Network = Callable[[], Json]
Texts = Sequence[str] | None

_PLACE = re.compile(r"(?:([0-9]{3})-([0-9]{2,3})-)?([0-9a-f]+)")
_GPSI = ("msisdn-", "extid-")
_EUTRA_DIGITS, _NR_DIGITS = 7, 9


@dataclass(frozen=True)
class Choices:
    """Each is named as its flag is."""

    nf: Texts = None
    nf_type: Texts = None
    nf_set: Texts = None
    slice: Texts = None
    dnn: Texts = None
    app: Texts = None
    tac: Texts = None
    cell: Texts = None
    ue: Texts = None
    group: Texts = None
    subset: Texts = None
    filter: str | None = None
    target: str | None = None

    def to_filter(self, network: Network) -> Json:
        cells = [_cell(text, network) for text in _split(self.cell)]
        area = {
            "tais": [_tai(text, network) for text in _split(self.tac)],
            "ncgis": [cell for cell in cells if "nrCellId" in cell],
            "ecgis": [cell for cell in cells if "eutraCellId" in cell],
        }
        flags = {
            "nfInstanceIds": [id for nf in self.nf or () for id in _instances(nf.strip(), network)],
            "nfTypes": [name.upper() for name in _split(self.nf_type)],
            "nfSetIds": _split(self.nf_set),
            "snssais": [_snssai(text) for text in _split(self.slice)],
            "dnns": _split(self.dnn),
            "appIds": _split(self.app),
            "networkArea": {name: places for name, places in area.items() if places},
            "listOfAnaSubsets": [name.upper() for name in _split(self.subset)],
        }
        return _joined(flags, "--filter", self.filter)

    def to_target(self) -> Json:
        ues = [f"imsi-{ue}" if ue.isdigit() else ue for ue in _split(self.ue)]
        flags = {
            "supis": [ue for ue in ues if not ue.startswith(_GPSI)],
            "gpsis": [ue for ue in ues if ue.startswith(_GPSI)],
            "intGroupIds": _split(self.group),
        }
        return _joined(flags, "--target", self.target)


def _joined(flags: Json, flag: str, text: str | None) -> Json:
    given = {name: values for name, values in flags.items() if values}
    try:
        more = orjson.loads(text or "{}")
    except orjson.JSONDecodeError as error:
        raise BadInput(f"{flag} is not JSON: {error}") from None
    if not isinstance(more, dict):
        raise BadInput(f"{flag} should be a JSON object.")
    if both := given.keys() & more.keys():
        raise BadInput(f"{flag} and another flag both give {', '.join(sorted(both))}.")
    return given | more


def _split(values: Texts) -> list[str]:
    return [part.strip() for value in values or () for part in value.split(",")]


def _instances(text: str, network: Network) -> list[str]:
    """A name stands for the NF that was imported under it, and for those whose profiles have it."""
    imported, name = identify(text)
    known = network().get("names", {}) if name else {}
    return list(dict.fromkeys([imported, *(id for id in known if known[id] == name)]))


def _snssai(text: str) -> Json:
    parts = re.fullmatch("([0-9]{1,3})(?:[-:]([0-9a-f]{6}))?", text.lower())
    if not parts or int(parts[1]) > 255:
        raise BadInput(f"--slice {text}: should be SST or SST-SD, such as 1 or 1-00007b.")
    return {"sst": int(parts[1])} | ({"sd": parts[2]} if parts[2] else {})


def _tai(text: str, network: Network) -> Json:
    plmn, code = _place("--tac", text, 6, network)
    return {"plmnId": plmn, "tac": code if len(code) == 4 else code.zfill(6)}


def _cell(text: str, network: Network) -> Json:
    plmn, code = _place("--cell", text, _NR_DIGITS, network)
    if len(code) == _EUTRA_DIGITS:
        return {"plmnId": plmn, "eutraCellId": code}
    return {"plmnId": plmn, "nrCellId": code.zfill(_NR_DIGITS)}


def _place(flag: str, text: str, digits: int, network: Network) -> tuple[Json, str]:
    parts = _PLACE.fullmatch(text.lower())
    if not parts or len(parts[3]) > digits:
        raise BadInput(f"{flag} {text}: should be [MCC-MNC-] and up to {digits} hex digits.")
    plmns = (
        {(parts[1], parts[2])}
        if parts[1]
        else {(tai["plmnId"]["mcc"], tai["plmnId"]["mnc"]) for tai in network().get("tais", ())}
    )
    if len(plmns) != 1:
        raise BadInput(f"{flag} {text}: say which PLMN, as in 999-70-{text}.")
    ((mcc, mnc),) = plmns
    return {"mcc": mcc, "mnc": mnc}, parts[3]
