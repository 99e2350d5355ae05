# One image for all five services. From the repository's root:
#   docker build -f deploy/Dockerfile -t lotwise:0.1.0 .
FROM python:3.11-slim AS build
WORKDIR /source
COPY pyproject.toml constraints.txt README.md LICENSE ./
COPY examples examples
COPY shared shared
COPY services services
RUN python -m venv /opt/lotwise \
    && /opt/lotwise/bin/pip install --no-cache-dir --constraint constraints.txt .

FROM python:3.11-slim
COPY --from=build /opt/lotwise /opt/lotwise
ENV PATH=/opt/lotwise/bin:$PATH \
    NUMBA_CACHE_DIR=/tmp/numba \
    OPENBLAS_NUM_THREADS=1
USER 10001:10001
EXPOSE 7400 7480 7490
ENTRYPOINT ["lotwise"]
