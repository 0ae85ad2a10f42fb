# One image for the five services, the console, the MLflow server and the simulated core.
FROM python:3.11-slim-bookworm AS build
# The root file system is read-only later on, so nothing can be compiled then.
ENV UV_COMPILE_BYTECODE=1
RUN python -m venv /opt/uv && /opt/uv/bin/pip install --no-cache-dir uv==0.13.15
WORKDIR /src

# Dependencies first: this layer outlasts changes to the code.
COPY pyproject.toml constraints.txt ./
RUN python -m venv --without-pip /opt/nwdaf \
    && /opt/uv/bin/uv pip install --python /opt/nwdaf --constraint constraints.txt \
        --requirements pyproject.toml --extra mlflow-stores

COPY README.md ./
COPY libs libs
COPY services services
COPY tools tools
RUN /opt/uv/bin/uv pip install --python /opt/nwdaf --no-deps .

FROM python:3.11-slim-bookworm
# LightGBM needs OpenMP. Debian keeps only a package's latest version, so it cannot be pinned.
# hadolint ignore=DL3008
RUN apt-get update \
    && apt-get install --yes --no-install-recommends libgomp1 \
    && rm -rf /var/lib/apt/lists/* \
    && useradd --uid 10001 --user-group --home-dir /tmp --no-create-home nwdaf \
    && install --directory --owner nwdaf --group nwdaf /data
COPY --from=build /opt/nwdaf /opt/nwdaf
ENV PATH=/opt/nwdaf/bin:$PATH HOME=/tmp PYTHONUNBUFFERED=1
USER 10001:10001
WORKDIR /tmp
CMD ["nwdaf", "--help"]
