# Build from the checkout's root: docker build -f deploy/Dockerfile -t wearplan:0.1.0 .
FROM python:3.11-slim-bookworm AS build
WORKDIR /source
COPY pyproject.toml requirements.lock README.md LICENSE ./
COPY wearplan wearplan
RUN python -m venv /opt/wearplan \
    && /opt/wearplan/bin/pip install --no-cache-dir -c requirements.lock .

FROM python:3.11-slim-bookworm
RUN useradd --uid 10001 --create-home --home-dir /data wearplan
COPY --from=build /opt/wearplan /opt/wearplan
# Only /data is written to, so the root file system can be read-only.
ENV PATH=/opt/wearplan/bin:$PATH \
    NUMBA_CACHE_DIR=/data/compiled \
    OMP_NUM_THREADS=1 \
    WEARPLAN_DATA_DIR=/data/state \
    WEARPLAN_HOST=0.0.0.0 \
    WEARPLAN_LOG_FORMAT=json
USER 10001
WORKDIR /data
VOLUME /data
EXPOSE 8000
HEALTHCHECK --interval=10s --start-period=2m \
    CMD ["python", "-c", "import os, urllib.request as u; u.urlopen(f\"http://127.0.0.1:{os.getenv('WEARPLAN_PORT', 8000)}/readyz\", timeout=5)"]
ENTRYPOINT ["wearplan"]
CMD ["serve", "/etc/wearplan/fleet.yaml"]
