FROM python:3.12-slim AS build
COPY pyproject.toml README.md LICENSE /source/
COPY recon_core /source/recon_core
COPY worker /source/worker
COPY api /source/api
COPY frontend /source/frontend
COPY docs /source/docs
RUN python -m venv /opt/seisrecon && /opt/seisrecon/bin/pip install --no-cache-dir /source

FROM python:3.12-slim
COPY --from=build /opt/seisrecon /opt/seisrecon
# A new named volume takes its owner from /data.
RUN useradd --uid 10001 --create-home seisrecon && install -d -o seisrecon -g seisrecon /data
ENV PATH=/opt/seisrecon/bin:$PATH \
    SEISRECON_DATA_DIR=/data \
    NUMBA_CACHE_DIR=/home/seisrecon/numba
USER 10001
WORKDIR /home/seisrecon
EXPOSE 8000
CMD ["seisrecon", "serve", "--host", "0.0.0.0"]
