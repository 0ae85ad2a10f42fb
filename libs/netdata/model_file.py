"""A trained model and its file: a ZIP of a JSON manifest, and LightGBM text or plain JSON.

Nothing in a file is executed, and nothing is trusted: sizes, checksums and trees are all checked.
"""

import hashlib
import io
import json
import re
import zipfile
import zlib
from dataclasses import dataclass
from typing import Any, TypeAlias

from netdata.anomaly import AnomalyModel
from netdata.confidence import CONFIDENCE_FEATURES
from netdata.features import FEATURES
from netdata.mobility import MobilityModel
from netdata.trees import Trees

FORMAT, MOBILITY, ANOMALY = "nwdaf-forecaster", "nwdaf-mobility", "nwdaf-anomaly"
VERSION = 1
#: The limit on a file, and on each of its members once unpacked.
MAX_BYTES = 16 * 2**20

_MANIFEST, _CORRECTION, _CONFIDENCE = "manifest.json", "correction.txt", "confidence.txt"
_BEHAVIOUR = "model.json"
_CELL_IN_AREA = re.compile(
    "[0-9]{3}-[0-9]{2,3}-[0-9a-f]{7}([0-9a-f]{2})? [0-9]{3}-[0-9]{2,3}-[0-9a-f]{4}([0-9a-f]{2})?"
)
_UNREADABLE = (zipfile.BadZipFile, zlib.error, EOFError, OSError, OverflowError, RuntimeError)


class ModelFileError(ValueError):
    """The file is corrupt, too large, or not a model that this version can use."""


@dataclass(frozen=True)
class Model:
    #: What to add to the blend of naive forecasts, in units of the series' scale.
    correction: Trees
    #: What to add to the log odds of a hit that the series' own record gives.
    confidence: Trees

    @staticmethod
    def from_lightgbm(correction: str, confidence: str) -> "Model":
        """From two results of `Booster.model_to_string()`."""
        try:
            model = Model(Trees(correction, FEATURES), Trees(confidence, CONFIDENCE_FEATURES))
        except ValueError as error:
            raise ModelFileError(f"unusable LightGBM model: {error}") from error
        if model.correction.is_classifier or not model.confidence.is_classifier:
            raise ModelFileError("the correction must be a regression, the confidence binary")
        return model


AnyModel: TypeAlias = Model | MobilityModel | AnomalyModel


def dump(model: AnyModel) -> bytes:
    """The same model always gives the same bytes."""
    if isinstance(model, Model):
        format = FORMAT
        texts = {_CORRECTION: model.correction.text, _CONFIDENCE: model.confidence.text}
    else:
        format = MOBILITY if isinstance(model, MobilityModel) else ANOMALY
        texts = {_BEHAVIOUR: json.dumps(model.to_json(), separators=(",", ":"))}
    members = {name: text.encode() for name, text in texts.items()}
    checksums = {name: hashlib.sha256(content).hexdigest() for name, content in members.items()}
    manifest = json.dumps({"format": format, "version": VERSION, "sha256": checksums}, indent=2)
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w") as archive:
        for name, content in {_MANIFEST: manifest.encode(), **members}.items():
            archive.writestr(zipfile.ZipInfo(name), content, zipfile.ZIP_DEFLATED)
    return file.getvalue()


def load(file: bytes) -> Model:
    """A forecaster's model."""
    return Model.from_lightgbm(*_texts(file, FORMAT, _CORRECTION, _CONFIDENCE))


def load_as(format: str, file: bytes) -> AnyModel:
    """A model of this format. One of another is refused."""
    if format == FORMAT:
        return load(file)
    (text,) = _texts(file, format, _BEHAVIOUR)
    try:
        data = json.loads(text)
        return _mobility(data) if format == MOBILITY else AnomalyModel.from_json(data)
    except (ValueError, RecursionError) as error:
        raise ModelFileError(f"unusable {_BEHAVIOUR}: {error!s:.200}") from error


def _mobility(data: Any) -> MobilityModel:
    model = MobilityModel.from_json(data)
    for cell in model.cells | model.areas.keys():
        if not _CELL_IN_AREA.fullmatch(f"{cell} {model.areas.get(cell)}"):
            raise ValueError("each cell and its tracking area should be given as MCC-MNC-hex")
    return model


def _texts(file: bytes, format: str, *names: str) -> list[str]:
    if len(file) > MAX_BYTES:
        raise ModelFileError(f"the model file is larger than {MAX_BYTES} bytes")
    try:
        with zipfile.ZipFile(io.BytesIO(file)) as archive:
            checksums = _checksums(json.loads(_member(archive, _MANIFEST)), format)
            return [_verified(archive, name, checksums) for name in names]
    except ModelFileError:
        raise
    except (*_UNREADABLE, ValueError) as error:
        raise ModelFileError(f"not a readable model file: {error}") from error


def _member(archive: zipfile.ZipFile, name: str) -> bytes:
    if name not in archive.namelist():
        raise ModelFileError(f"the model file has no {name}")
    # Only these two are unpacked a bounded piece at a time.
    if archive.getinfo(name).compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
        raise ModelFileError(f"{name} is neither stored nor deflated")
    with archive.open(name) as member:
        content = member.read(MAX_BYTES + 1)
    if len(content) > MAX_BYTES:
        raise ModelFileError(f"{name} is larger than {MAX_BYTES} bytes")
    return content


def _checksums(manifest: Any, format: str) -> dict[str, Any]:
    if not isinstance(manifest, dict) or manifest.get("format") != format:
        raise ModelFileError(f"the manifest's format is not {format}")
    if (version := manifest.get("version")) != VERSION:
        raise ModelFileError(f"the format version is {version!r:.20}, and only {VERSION} is known")
    if not isinstance(checksums := manifest.get("sha256"), dict):
        raise ModelFileError("the manifest has no checksums")
    return checksums


def _verified(archive: zipfile.ZipFile, name: str, checksums: dict[str, Any]) -> str:
    content = _member(archive, name)
    if hashlib.sha256(content).hexdigest() != checksums.get(name):
        raise ModelFileError(f"{name} does not match its checksum")
    return content.decode()
