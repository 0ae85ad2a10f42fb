"""Adds this MTLF's trees to a given model, and evaluates a model on this MTLF's data."""

import math
from dataclasses import asdict
from pathlib import Path

import numpy as np
import orjson

from mtlf.jobs.process import TrainingJob, no_data, serve
from mtlf.jobs.train import histories, with_scales
from netdata.federated import LocalExamples
from netdata.model_file import dump, load
from netdata.training import NotEnoughData
from nwdaf_analytics.registry import TRAINABLE
from sbi_common.protocol.codec import Json


def boost(job: TrainingJob) -> TrainingJob:
    """With no `rounds` it only evaluates. The examples stay beside the samples for next time."""
    facts, given = job.facts, load(job.file) if job.file else None
    examples, data = _prepared(facts)
    trained = examples.boosted(given, facts["seed"], facts["rounds"]) if facts["rounds"] else None
    evaluated = given if facts["check"] else trained
    assert evaluated
    result = {"figures": asdict(examples.judged(evaluated)), "data": data}
    return TrainingJob(result, dump(trained) if trained else b"")


def _prepared(facts: Json) -> tuple[LocalExamples, Json]:
    """The examples, and a TrainDataInfo."""
    kept, described = (Path(facts["samples"]).with_suffix(end) for end in (".npz", ".json"))
    if kept.exists():
        return LocalExamples.read(kept), orjson.loads(described.read_bytes())
    analytic = TRAINABLE[facts["event"]]
    by_index = histories(analytic, facts)
    every, scales = with_scales(analytic, by_index)
    try:
        examples = LocalExamples.of(every, scales)
    except NotEnoughData as error:
        raise no_data(analytic.event, str(error)) from None
    values = [
        np.concatenate([[], *(series.values for series in group)]) for group in by_index.values()
    ]
    values = [known for column in values if len(known := column[np.isfinite(column)])]
    data = {
        "minValues": [f"{-rounded_up(-column.min()):g}" for column in values],
        "maxValues": [f"{rounded_up(column.max()):g}" for column in values],
        "samplRatio": round(100 * len(examples.series) / len(every)),
    }
    described.write_bytes(orjson.dumps(data))
    examples.save(unfinished := kept.with_suffix(".part"))
    unfinished.rename(kept)
    return examples, data


def rounded_up(value: float) -> float:
    """To one significant figure: the exact extreme would be a raw sample."""
    unit = 10.0 ** math.floor(math.log10(abs(value))) if abs(value) > 1e-300 else 1
    return math.ceil(value / unit) * unit


if __name__ == "__main__":
    serve(boost)
