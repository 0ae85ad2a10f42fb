"""Events on their way to consumers: select, process, format, deliver (TS 23.288 5A.4).

A service describes each consumer as a `Recipient`, and hands events to its `Delivery`:

    delivery = Delivery(database, clock, outbox, metrics, api_root, settings, recipients, end)
    await delivery.changed(connection, recipient)     # created or replaced
    await delivery.deliver([(recipient, events)])     # live events
    await delivery.close(connection, recipient)       # it has ended

`recipients()` gives every current recipient by ID, for the timers. `end(connection, id)` is called
when one has had its last report, and has to take it out of `recipients()`.
The service runs `fire_timers` and `sweep`, and serves `fetches.fetch` at `FETCH_PATH`.
"""

from sbi_common.delivery.envelopes import DCCF, MFAF, Content, Envelope, StorageRequest
from sbi_common.delivery.fetching import FETCH_PATH
from sbi_common.delivery.formatting import Formatting
from sbi_common.delivery.pipeline import Delivery
from sbi_common.delivery.processing import Processing
from sbi_common.delivery.recipient import Endpoint, Recipient, endpoints_of
from sbi_common.delivery.selection import Selection
from sbi_common.delivery.settings import DeliverySettings

__all__ = [
    "DCCF",
    "FETCH_PATH",
    "MFAF",
    "Content",
    "Delivery",
    "DeliverySettings",
    "Endpoint",
    "Envelope",
    "Formatting",
    "Processing",
    "Recipient",
    "Selection",
    "StorageRequest",
    "endpoints_of",
]
