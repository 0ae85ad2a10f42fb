"""Prints what an MLflow model predicts: `python -m tests.promises.stored.pyfunc FOLDER`.

Today's `netdata` is imported first, as in a program that uses both, so the release's logged code
runs on it. It takes a process of its own because loading a model changes `sys.path`.
"""

import json
import sys

import mlflow.pyfunc
import pandas as pd

from tests.promises.stored.models import history

if __name__ == "__main__":
    samples = pd.DataFrame(dict(zip(("time", "value", "period"), history(), strict=True)))
    model = mlflow.pyfunc.load_model(sys.argv[1])
    told = model.predict(
        samples.assign(series="amf"), params={"length": 3600.0, "statistic": "peak"}
    )
    print(json.dumps(told.to_dict("records")))
