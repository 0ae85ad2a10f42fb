"""Speaking 3GPP: what every service needs to be a network function."""

import sys

from sbi_common.moved import Finder

sys.meta_path.insert(0, Finder)
