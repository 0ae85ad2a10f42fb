"""Data for the NWDAF's own consumers and for roaming partners (TS 23.288 6.2.6.2, 6.2.10).

The DCCF already shares sources, reads the past, formats, summarises, mutes and stores. So each
subscription here is one or more subscriptions there, and its notifications pass through us.
"""
