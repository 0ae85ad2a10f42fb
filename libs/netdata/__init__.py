"""Series, forecasts and the model file. No I/O; shared by the AnLF and the MTLF."""
