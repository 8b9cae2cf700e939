# From the project's root:  docker build -f deploy/Dockerfile -t geode-dist .
FROM python:3.13-slim
COPY pyproject.toml README.md /source/
COPY geode_dist /source/geode_dist
RUN pip install --no-cache-dir "/source[s3]" && rm -r /source
COPY deploy/dask.yaml /etc/dask/geode-dist.yaml
CMD ["geode-dist", "--help"]
