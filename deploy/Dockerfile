# One image for every role. From the top of the repository:
#   docker build --file deploy/Dockerfile --tag thermosweep:0.1.0 .

FROM python:3.11-slim-bookworm AS base
# Kernels are compiled for a class of processor, and not for the one that builds the image.
# With the features empty, the class's name alone decides which instructions they use.
ENV PATH=/opt/thermosweep/bin:$PATH \
    NUMBA_CPU_FEATURES="" \
    NUMBA_NUM_THREADS=1 \
    OMP_NUM_THREADS=1 \
    OPENBLAS_NUM_THREADS=1

FROM base AS amd64
# AVX2 and FMA. For nodes without them, build with --build-arg CPU=x86-64-v2.
ARG CPU=x86-64-v3
ENV NUMBA_CPU_NAME=$CPU

FROM base AS arm64
# Every 64-bit Arm processor has vectors and FMA.
ARG CPU=generic
ENV NUMBA_CPU_NAME=$CPU

# hadolint ignore=DL3006
FROM ${TARGETARCH} AS build
ARG EXTRAS=dask,mpi,cantera
WORKDIR /source
COPY . .
RUN python -m venv /opt/thermosweep \
    && pip install --no-cache-dir --constraint constraints.txt ".[${EXTRAS}]"
# NUMBA_CACHE_DIR is not set yet, so the kernels land beside their source.
RUN python -P -m thermosweep._warm_up

# hadolint ignore=DL3006
FROM ${TARGETARCH}
# tini passes signals on, and reaps the ranks of an MPI job that was cut short.
RUN apt-get update \
    && apt-get install --yes --no-install-recommends "tini=0.19.*" \
    && rm -rf /var/lib/apt/lists/* \
    && useradd --uid 10001 --user-group --home-dir /tmp --no-create-home thermosweep
COPY --from=build /opt/thermosweep /opt/thermosweep
# Nothing but /tmp has to be writable.
ENV HOME=/tmp \
    NUMBA_CACHE_DIR=/tmp/kernels
USER 10001:10001
WORKDIR /tmp
EXPOSE 8750
ENTRYPOINT ["tini", "--"]
CMD ["thermosweep", "--help"]
