# From the project's root:  docker build -f deploy/Dockerfile -t praya:0.2.0 .
# To use the wheel of `make wheel` and compile nothing, add:  --build-context wheel=dist
ARG PYTHON=python:3.11-slim-bookworm

FROM $PYTHON AS compile
RUN apt-get update && apt-get install -y --no-install-recommends gcc libc6-dev
WORKDIR /source
COPY constraints.txt ./
RUN pip install --constraint constraints.txt --upgrade pip
COPY LICENSE MANIFEST.in README.md pyproject.toml setup.py ./
COPY apps apps
COPY benchmarks benchmarks
COPY protos protos
COPY services services
COPY src src
COPY tools tools
RUN pip wheel --build-constraint constraints.txt --no-deps --wheel-dir /dist .

FROM scratch AS wheel
COPY --from=compile /dist /

FROM $PYTHON AS install
COPY constraints.txt /dist/
COPY --from=wheel *.whl /dist/
RUN python -m venv --without-pip /opt/praya \
    && pip --python /opt/praya/bin/python install --constraint /dist/constraints.txt /dist/*.whl
# Without a working compiler the build succeeds, with a slow engine.
RUN /opt/praya/bin/praya --version | grep compiled

FROM $PYTHON
RUN useradd --uid 10001 --user-group --no-create-home --home-dir /tmp praya \
    && install -d -o praya -g praya /var/lib/praya
COPY --from=install /opt/praya /opt/praya
ENV PATH=/opt/praya/bin:$PATH
USER 10001:10001
WORKDIR /var/lib/praya
ENTRYPOINT ["praya"]
CMD ["--help"]
