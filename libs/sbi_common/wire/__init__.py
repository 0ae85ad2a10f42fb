"""The 3GPP data types, a module for each OpenAPI file. `make wire` generates the modules.

A message is a plain dict in the wire's own spelling; `sbi_common.codec` validates it.
"""
