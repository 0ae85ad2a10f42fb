"""Credentials for MLflow's REST API."""

import os

import aiohttp


def authorization() -> dict[str, str]:
    """The header, from the variables that MLflow's own client reads."""
    user, password, token = (
        os.environ.get(f"MLFLOW_TRACKING_{name}") for name in ("USERNAME", "PASSWORD", "TOKEN")
    )
    if user and password:
        return {"authorization": aiohttp.encode_basic_auth(user, password)}
    return {"authorization": f"Bearer {token}"} if token else {}
