FROM python:3.13-slim AS build
WORKDIR /source
COPY requirements/base.txt .
# Without the embedded MongoDB: this image is always given a replica set.
RUN python -m venv /opt/masterdata \
    && grep -v '^fiftyone-db' base.txt > server.txt \
    && /opt/masterdata/bin/pip install --no-cache-dir -r server.txt
COPY . .
RUN /opt/masterdata/bin/pip install --no-cache-dir --no-deps .

FROM python:3.13-slim
RUN useradd --system --uid 10001 --create-home masterdata && install -d -o masterdata -m 0700 /data
COPY --from=build /opt/masterdata /opt/masterdata
ENV PATH=/opt/masterdata/bin:$PATH MASTERDATA_HOST=0.0.0.0 MASTERDATA_DATA=/data
USER 10001
VOLUME /data
EXPOSE 8000
HEALTHCHECK --interval=10s --timeout=8s --start-period=60s \
    CMD ["python", "-c", "import urllib.request; urllib.request.urlopen('http://127.0.0.1:8000/health')"]
CMD ["masterdata", "serve"]
