# One image for the scheduler, the workers and the job, which must all run the same version.
#
#     docker build -f cluster/Dockerfile -t distsim .

FROM python:3.12-slim

COPY pyproject.toml README.md /source/
COPY distsim /source/distsim
RUN pip install --no-cache-dir "/source[s3]" && rm -r /source

# The kernels are compiled at first use, for the processor at hand. Any user may write here.
ENV NUMBA_CACHE_DIR=/tmp/numba
USER 1000:1000
WORKDIR /tmp
CMD ["distsim", "--help"]
