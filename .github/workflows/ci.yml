name: CI

on:
  push:
    branches: [main]
  pull_request:
  workflow_dispatch:
    inputs:
      scale:
        description: The scale of the check
        type: choice
        options: [quick, paper]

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
      - name: Hold the run against the baseline
        run: .venv/bin/redrift run check --scale "$SCALE"
        env:
          SCALE: ${{ inputs.scale || 'quick' }}
      - if: failure()
        uses: actions/upload-artifact@v7
        with:
          name: logs-${{ matrix.python }}
          path: results/**/logs/
