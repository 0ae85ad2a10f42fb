"""Sources that must be asked, because they do not notify.

Each is turned into standard events or named measurements here, so that nothing behind this edge
knows which core it is.
"""
