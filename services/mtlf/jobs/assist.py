"""Fits one party's trees to a round's residuals, in vertical federated learning."""

import numpy as np

from mtlf.jobs.process import TrainingJob, serve
from netdata.vertical import assisted


def assist(job: TrainingJob) -> TrainingJob:
    features = np.frombuffer(job.file).reshape(job.facts["rows"], -1)
    trees, outputs = assisted(features, np.array(job.facts["residuals"], dtype=np.float64))
    return TrainingJob({"outputs": outputs.tolist()}, trees.encode())


if __name__ == "__main__":
    serve(assist)
