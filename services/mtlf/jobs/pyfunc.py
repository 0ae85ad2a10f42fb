"""The model as MLflow loads it. This file is logged as code, so nothing is pickled."""

from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd  # type: ignore[import-untyped]
from mlflow.models import set_model
from mlflow.pyfunc import PythonModel, PythonModelContext  # type: ignore[attr-defined]

from netdata.forecast import Forecaster, Tolerance
from netdata.model_file import load
from netdata.series import Series


class Forecasts(PythonModel):
    """Takes a row for each sample, and gives a row for each series."""

    def load_context(self, context: PythonModelContext) -> None:
        self._forecaster = Forecaster(load(Path(context.artifacts["model"]).read_bytes()))
        self._config = context.model_config

    def predict(self, context: Any, model_input: pd.DataFrame, params: Any = None) -> pd.DataFrame:
        groups = model_input.groupby("series", sort=False)
        rows = [self._forecast(name, samples, params) for name, samples in groups]
        return pd.DataFrame(rows, columns=["series", "value", "confidence"])

    def _forecast(self, name: str, samples: Any, params: Any) -> tuple[str, float, int]:
        if params["statistic"] not in ("mean", "peak"):
            raise ValueError("statistic should be mean or peak")
        history = Series.of(samples[["time", "value", "period"]])
        end = history.ends()[-1]
        now = params["now"] or float(end if np.isfinite(end) else history.times[-1])
        start = now + params["lead"]
        (forecast,) = self._forecaster.predict(
            [history],
            now=now,
            start=start,
            stop=start + params["length"],
            statistic=params["statistic"],
            tolerance=Tolerance(**self._config["tolerance"]),
            bounds=(float(self._config["lowest"]), float(self._config["highest"])),
        )
        return (name, forecast.value, forecast.confidence) if forecast else (name, np.nan, 0)


set_model(Forecasts())
