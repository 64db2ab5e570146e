name: CI

on:
  push:
    branches: [main]
  pull_request:
  workflow_dispatch:
    inputs:
      paper:
        description: Also check a run at the published counts
        type: boolean

permissions:
  contents: read

jobs:
  test:
    runs-on: ubuntu-latest
    timeout-minutes: 240
    strategy:
      fail-fast: false
      matrix:
        python: ["3.11", "3.13"]
    steps:
      - uses: actions/checkout@v7
      - uses: actions/setup-python@v6
        with:
          python-version: ${{ matrix.python }}
          cache: pip
      - run: make test
      - run: make docs
      - run: make check
      - name: Hold a run at the published counts against the baseline
        if: inputs.paper
        run: .venv/bin/redrift run check
      - if: failure()
        uses: actions/upload-artifact@v7
        with:
          name: logs-${{ matrix.python }}
          path: results/**/logs/
