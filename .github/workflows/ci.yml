name: CI

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

jobs:
  ci:
    runs-on: ubuntu-latest
    timeout-minutes: 90
    container:
      # .ci/run installs Debian's packages. This image also has git and a compiler for SQLite.
      image: node:20-bookworm
      # An init process reaps the servers that the tests kill.
      options: --init --shm-size=1g
    steps:
      - uses: actions/checkout@v4
        with:
          persist-credentials: false
      # `check:package` installs from this clone, and git refuses one that another user owns.
      - run: chown -R "$(id -u):$(id -g)" .
      # .ci/run takes Traefik and Node 24 from conda-forge.
      - uses: mamba-org/setup-micromamba@v3
        with:
          micromamba-binary-path: /usr/local/bin/micromamba
          init-shell: none
          condarc: |
            channels: [conda-forge]
      - run: .ci/run
