# From the top of the repository: docker build -f deploy/Dockerfile -t roundlot .
ARG BASE=python:3.11-slim-bookworm

FROM ${BASE} AS build
RUN apt-get update \
    && apt-get install -y --no-install-recommends gcc libc6-dev \
    && rm -rf /var/lib/apt/lists/*
WORKDIR /src
COPY pyproject.toml setup.py pytest_roundlot.py README.md ./
COPY protocol protocol
COPY engine engine
COPY gateway gateway
COPY tools tools
# With no working compiler the install would still succeed, uncompiled.
RUN python -m venv /opt/roundlot \
    && /opt/roundlot/bin/pip install --no-cache-dir ".[nats]" \
    && /opt/roundlot/bin/roundlot --version | grep -F '(compiled)'

FROM ${BASE}
RUN groupadd --gid 10001 roundlot \
    && useradd --uid 10001 --gid 10001 --no-create-home --shell /usr/sbin/nologin roundlot \
    && install -d -o 10001 -g 10001 -m 0700 /var/lib/roundlot
COPY --from=build /opt/roundlot /opt/roundlot
COPY deploy/container/venue.toml /etc/roundlot/venue.toml
ENV PATH=/opt/roundlot/bin:$PATH
USER 10001:10001
VOLUME /var/lib/roundlot
# Orders, snapshots, the TCP feed, admin.
EXPOSE 15001 26402 26403 8470
HEALTHCHECK --interval=15s --timeout=5s --start-period=30s CMD ["python", "-c", \
    "import http.client as h; c = h.HTTPConnection('127.0.0.1', 8470); c.request('GET', '/healthz'); raise SystemExit(c.getresponse().status != 200)"]
ENTRYPOINT ["roundlot"]
CMD ["serve", "--config", "/etc/roundlot/venue.toml", "--log-format", "json"]
