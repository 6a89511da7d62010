name: CI

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

concurrency:
  group: ${{ github.workflow }}-${{ github.ref }}
  cancel-in-progress: true

jobs:
  ci:
    runs-on: ubuntu-24.04
    timeout-minutes: 60
    steps:
      - uses: actions/checkout@v4
        with:
          persist-credentials: false
      - uses: actions/setup-node@v4
        with:
          node-version: 24
      - uses: actions/setup-java@v4
        with:
          distribution: temurin
          java-version: 17
      - uses: actions/setup-go@v5
        with:
          go-version: '1.26'
          cache: false
      # As root, because some tests make network namespaces and mount small disks.
      - run: sudo --preserve-env env "PATH=$PATH" bash .ci/run
        env:
          # The upstream schemas and the corpus in ../shared are not in the repository.
          WITHOUT_SHARED: 'true'
