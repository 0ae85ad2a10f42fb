"""The columns that several Analytics IDs have, and kinds of column by their unit on the wire."""

from functools import partial

from nwdaf_analytics.display import spelling
from nwdaf_analytics.display.layout import Column, LabelColumn, NumberColumn

percent = partial(NumberColumn, unit="%")
load = partial(NumberColumn, unit="%", tolerance=5)
seconds = partial(NumberColumn, unit="s")
delay = partial(NumberColumn, unit="ms")
rate = partial(NumberColumn, read=spelling.megabits, unit="Mbit/s")
volume = partial(NumberColumn, read=lambda octets: octets / 1e6, unit="MB")
loss = partial(NumberColumn, read=lambda tenths: tenths / 10, unit="%")
since = partial(Column, "From (UTC)", read=spelling.moment)
area = partial(LabelColumn, "Area", read=spelling.area)

SLICE = LabelColumn("Slice", "snssai", spelling.snssai)
DNN = LabelColumn("DNN", "dnn")
APPLICATION = LabelColumn("Application", "appId")
UES = Column("UEs", "supis", partial(spelling.few, limit=1))
SHARE = percent("Share of UEs", "ratio")
