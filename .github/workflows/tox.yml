name: tox

on: [push, pull_request]

permissions:
  contents: read

jobs:
  tox:
    runs-on: ${{ matrix.os || 'ubuntu-latest' }}
    strategy:
      fail-fast: false
      matrix:
        include:
          - { python: "3.11", env: "lint,types,packaging" }
          - { python: "3.11", env: py311-all }
          - { python: "3.12", env: py312-all }
          - { python: "3.13", env: py313-all }
          - { python: "3.14", env: py314-all }
          - { python: "3.11", env: noextras }
          - { python: "3.11", env: oldest }
          # SPAMS has no wheels for these.
          - { python: "3.12", env: noextras, os: ubuntu-24.04-arm }
          - { python: "3.12", env: noextras, os: macos-latest }
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: ${{ matrix.python }}
      - run: pip install tox
      - run: tox -e ${{ matrix.env }}
