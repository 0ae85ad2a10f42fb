import hashlib
import io
import json
import re
import subprocess
import sys
import zipfile

import lightgbm
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from netdata.confidence import CONFIDENCE_FEATURES
from netdata.features import FEATURES
from netdata.forecast import Forecaster
from netdata.model_file import MAX_BYTES, Model, ModelFileError, dump, load
from tests.netdata.simulated import daily, forecast


def repacked(file, name, change):
    with zipfile.ZipFile(io.BytesIO(file)) as archive:
        members = {member: archive.read(member) for member in archive.namelist()}
    members[name] = change(members[name])
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED) as archive:
        for member, content in members.items():
            if content is not None:
                archive.writestr(member, content)
    return packed.getvalue()


def test_a_loaded_model_is_the_same_model(model):
    loaded = load(dump(model))
    assert dump(loaded) == dump(model)
    assert forecast(Forecaster(loaded), daily(1)) == forecast(Forecaster(model), daily(1))


def test_the_file_is_lightgbm_text_with_a_manifest_and_evaluates_as_lightgbm_does(model):
    archive = zipfile.ZipFile(io.BytesIO(dump(model)))
    manifest = json.loads(archive.read("manifest.json"))
    assert (manifest["format"], manifest["version"]) == ("nwdaf-forecaster", 1)
    for name, columns in (("correction", FEATURES), ("confidence", CONFIDENCE_FEATURES)):
        text = archive.read(f"{name}.txt")
        assert manifest["sha256"][f"{name}.txt"] == hashlib.sha256(text).hexdigest()
        rows = np.random.default_rng(0).normal(0.5, 1.5, (600, len(columns)))
        expected = lightgbm.Booster(model_str=text.decode()).predict(
            rows, raw_score=True, num_threads=1
        )
        assert expected.std() > 0.05
        assert getattr(model, name).predict(rows) == pytest.approx(expected)


def test_ones_own_model_may_use_any_of_the_features_in_any_order(model):
    rows = np.random.default_rng(0).normal(size=(500, len(FEATURES)))
    own = rows[:, [FEATURES.index("miss"), FEATURES.index("gap_last")]]
    data = lightgbm.Dataset(own, own[:, 0] * own[:, 1], feature_name=["miss", "gap_last"])
    booster = lightgbm.train({"objective": "l1", "verbose": -1, "num_threads": 1}, data, 10)
    brought = Model.from_lightgbm(booster.model_to_string(), model.confidence.text)
    assert brought.correction.predict(rows) == pytest.approx(booster.predict(own, num_threads=1))


@pytest.mark.parametrize(
    ("name", "change", "reason"),
    [
        ("manifest.json", lambda _: None, "has no manifest.json"),
        ("manifest.json", lambda _: b"[]", "format is not"),
        ("manifest.json", lambda _: b"[" * 100_000, "not a readable"),
        ("manifest.json", lambda m: m.replace(b'"version": 1', b'"version": 2'), "version is 2"),
        ("correction.txt", lambda text: text + b" ", "does not match its checksum"),
        ("confidence.txt", lambda _: bytes(MAX_BYTES + 1), "larger than"),
    ],
)
def test_a_bad_file_is_refused_with_the_reason(model, name, change, reason):
    with pytest.raises(ModelFileError, match=reason):
        load(repacked(dump(model), name, change))


@pytest.mark.parametrize(
    ("pattern", "replacement", "reason"),
    [
        ("gap_last", "moon_phase", "unknown feature 'moon_phase'"),
        (r"left_child=\S+", "left_child=0", "cycle"),
        (r"split_feature=\d+", "split_feature=999", "split_feature is out of range"),
        (r"leaf_value=\S+", "leaf_value=nan", "leaf_value is malformed"),
        (r"decision_type=\d+", "decision_type=1", "numerical splits"),
        (r"objective=.*", "objective=poisson", "unsupported kind"),
        (r"objective=.*", "objective=binary sigmoid:1", "must be a regression"),
        ("end of trees", "", "not a LightGBM text model"),
    ],
)
def test_unsound_trees_are_refused(model, pattern, replacement, reason):
    text = re.sub(pattern, replacement, model.correction.text, count=1)
    with pytest.raises(ModelFileError, match=reason):
        Model.from_lightgbm(text, model.confidence.text)


@pytest.fixture(scope="module")
def file(model):
    return dump(model)


@given(at=st.integers(-250, 400), byte=st.integers(0, 255), cut=st.booleans())
def test_damage_is_refused_or_harmless(file, at, byte, cut):
    damaged = bytearray(file[:at] if cut else file)
    if not cut:
        damaged[at] = byte
    try:
        loaded = load(bytes(damaged))
    except ModelFileError:
        return
    assert dump(loaded) == file


def test_serving_imports_no_heavy_library(file):
    script = (
        "import sys, netdata.forecast, netdata.model_file, netdata.training;"
        "netdata.model_file.load(sys.stdin.buffer.read());"
        "print({'lightgbm', 'pandas', 'matplotlib', 'sbi_common'} & set(sys.modules))"
    )
    done = subprocess.run([sys.executable, "-c", script], input=file, capture_output=True)
    assert done.stdout == b"set()\n"
