name: container

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

jobs:
  image:
    runs-on: ubuntu-latest
    timeout-minutes: 45
    steps:
      - uses: actions/checkout@v4
      - name: Build
        run: docker build -f docker/Dockerfile -t sprayfield .
      - name: A case and a two-rank sweep, as the image's user
        run: docker run --rm --shm-size 1g sprayfield /opt/sprayfield/scripts/smoke-test
      - name: Tests, as the image's user
        run: docker run --rm --shm-size 1g sprayfield /opt/sprayfield/scripts/test

  checks:
    runs-on: ubuntu-latest
    timeout-minutes: 45
    container:
      image: debian:trixie-slim
      options: --shm-size 1g
    steps:
      - run: apt-get update && apt-get install -y --no-install-recommends ca-certificates git python3
      - uses: actions/checkout@v4
      - name: Lint, types, the manual and tests, with the report opened in Chromium
        run: bash .ci/run
      - uses: actions/upload-artifact@v4
        with:
          name: manual
          path: build/manual
