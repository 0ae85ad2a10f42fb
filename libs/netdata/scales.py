"""The tolerances and bounds of the figures that are predicted, for training and serving alike."""

import math
from typing import NamedTuple

from netdata.confidence import Tolerance


class Scale(NamedTuple):
    """A prediction is right when it is within the tolerance of the truth."""

    tolerance: Tolerance
    bounds: tuple[float, float] = (0, math.inf)


PERCENT = Scale(Tolerance(absolute=5), (0, 100))
COUNT = Scale(Tolerance(absolute=1, relative=0.1))
RATE = Scale(Tolerance(relative=0.2))
# In milliseconds, and in thousandths.
DELAY = Scale(Tolerance(absolute=2, relative=0.2))
LOSS = Scale(Tolerance(absolute=5, relative=0.2), (0, 1000))
METRES = Scale(Tolerance(absolute=20, relative=0.2))
MILLISECONDS = Scale(Tolerance(absolute=10, relative=0.2))
# A mean opinion score, km/h, dBm and a communication's bytes.
SCORE = Scale(Tolerance(absolute=0.3), (-math.inf, math.inf))
SPEED = Scale(Tolerance(absolute=1, relative=0.2))
SIGNAL = Scale(Tolerance(absolute=5), (-127, 0))
VOLUME = Scale(Tolerance(relative=0.25))
# The percentage of a cell's QoS flows that are released abnormally.
FAILURES = Scale(Tolerance(absolute=1, relative=0.2), (0, 100))
