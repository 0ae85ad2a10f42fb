"""Series, forecasts and the model file. No I/O; shared by the AnLF and the MTLF."""

from contextlib import suppress

# MLflow copies this package alone into a model, which uses no import path of an earlier release.
with suppress(ImportError):
    import nwdaf_moved  # noqa: F401
