# An image for the head, the workers and the driver. Build it from the project's root:
#     docker build -f cluster/Dockerfile -t ray-deploy .
# To run on one machine, with the results in ./runs:
#     docker run --rm -it --shm-size=1g -v "$PWD/runs:/app/runs" ray-deploy \
#         ray-deploy run configs/instances/car.json
FROM python:3.11-slim

# KubeRay's health probes use wget.
RUN apt-get update && apt-get install -y --no-install-recommends wget \
    && rm -rf /var/lib/apt/lists/*

WORKDIR /app
COPY pyproject.toml README.md /source/
COPY ray_deploy /source/ray_deploy
COPY configs configs
RUN pip install --no-cache-dir '/source[cluster]'

# Compile the search now. A node with another kind of processor compiles it again, once.
# Numba reads only a cache that it may write to, so open it to any user of `docker run --user`.
ENV NUMBA_CACHE_DIR=/var/cache/ray-deploy
RUN ray-deploy run configs/instances/car.json --backend local --generations 1 --out /tmp/first \
    && rm -r /tmp/first && chmod -R a+rwX "$NUMBA_CACHE_DIR"

# `ray start` posts a report even when statistics are off, unless it has nowhere to post it.
ENV RAY_USAGE_STATS_ENABLED=0 RAY_USAGE_STATS_REPORT_URL=http://127.0.0.1:9/
CMD ["ray-deploy", "--help"]
