"""The training series that several Analytics IDs have."""

from netdata.scales import PERCENT, RATE
from nwdaf_analytics.data.cells import PRB_AVAILABLE, PRB_USAGE, PRB_USED
from nwdaf_analytics.inputs.admission import ADMISSIONS, SESSION_SHARE, UE_SHARE
from nwdaf_analytics.inputs.traffic import USAGE
from nwdaf_analytics.training.series import GaugeSeries, MeasurementSeries, RateSeries, volumes
from sbi_common.events.measurement import CAPACITIES, CPU, LOAD, MEMORY, STORAGE

NF_RESOURCES = MeasurementSeries(PERCENT, (LOAD, CPU, MEMORY, STORAGE))
QUOTA_SHARES = GaugeSeries(PERCENT, (UE_SHARE, SESSION_SHARE), input=ADMISSIONS)
CAPACITY_SHARES = [MeasurementSeries(PERCENT, (name,), of=of) for name, of in CAPACITIES.items()]
RADIO_RESOURCES = (
    MeasurementSeries(PERCENT, tuple(PRB_USAGE.values())),
    *(MeasurementSeries(PERCENT, (PRB_USED[way],), of=PRB_AVAILABLE[way]) for way in PRB_USED),
)
UE_TRAFFIC = RateSeries(RATE, USAGE, volumes)
