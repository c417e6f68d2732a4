# From the repository's root: docker build --file docker/Dockerfile --tag optiq-sim .
FROM python:3.11-slim AS build
WORKDIR /source
COPY pyproject.toml setup.py README.md ./
COPY codecs codecs
COPY config config
COPY optiq_sim optiq_sim
COPY schemas schemas
RUN python -m venv /opt/optiq-sim && /opt/optiq-sim/bin/pip install --no-cache-dir .

FROM python:3.11-slim
COPY --from=build /opt/optiq-sim /opt/optiq-sim
ENV PATH=/opt/optiq-sim/bin:$PATH
RUN install --directory --owner 10001 --group 10001 /data
USER 10001:10001
WORKDIR /data
EXPOSE 8700 30040 30080 30110 30120 30121 30122 31040 31080 31110 31120 31121 31122 31990 31991
HEALTHCHECK --interval=5s --timeout=5s --start-period=30s \
  CMD ["python", "-c", "from urllib.request import *; build_opener(ProxyHandler({})).open('http://127.0.0.1:8700/health')"]
ENTRYPOINT ["optiq-sim"]
# There is no default token, so this refuses to start until OPTIQ_SIM_TOKEN is set.
CMD ["serve", "--host", "0.0.0.0"]
