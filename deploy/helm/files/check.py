"""`helm test`: each service is ready, and none of its background work is failing.

That work includes staying registered in the NRF. The arguments are the operations ports' URLs.
"""

import json
import sys
import time
from urllib.request import urlopen

TIMEOUT = 120


def trouble(url: str) -> object:
    try:
        urlopen(f"{url}/readyz", timeout=10).close()
        with urlopen(f"{url}/status?section=service", timeout=10) as status:
            return json.load(status)["service"]["failing"]
    except OSError as error:
        return error


deadline = time.monotonic() + TIMEOUT
while any((found := {url: trouble(url) for url in sys.argv[1:]}).values()):
    if time.monotonic() > deadline:
        break
    time.sleep(1)
for url, fault in found.items():
    print(url, fault or "is ready")
sys.exit(any(found.values()))
