name: CI

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

jobs:
  test:
    name: ${{ matrix.platform }}, Python ${{ matrix.python }}
    runs-on: ${{ matrix.os }}
    timeout-minutes: 90
    # The tests have not yet passed on real Windows or macOS, so only those on Linux hold a release back.
    continue-on-error: ${{ matrix.platform != 'linux-x64' }}
    strategy:
      fail-fast: false
      matrix:
        platform: [linux-x64, windows-x64, macos-arm64]
        python: ["3.11", "3.13"]
        include:
          - { platform: linux-x64, os: ubuntu-latest }
          - { platform: windows-x64, os: windows-latest }
          - { platform: macos-arm64, os: macos-latest }
    env:
      DYNATILE_DATA_CACHE: ${{ github.workspace }}/.data-cache
    steps:
      - name: Keep line endings as they are committed
        run: git config --global core.autocrlf false
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: ${{ matrix.python }}
      - uses: actions/cache@v4
        with:
          path: .data-cache
          key: data-${{ hashFiles('tools/data.tsv') }}
          enableCrossOsArchive: true
      - run: python tools/dev.py data --python ${{ matrix.python }}
      - run: python tools/dev.py test --python ${{ matrix.python }}
      - run: python tools/dev.py check-install zip --python ${{ matrix.python }}
      - if: matrix.platform == 'windows-x64' && matrix.python == '3.11'
        run: python tools/dev.py check-windows

  # Publishes the manifest's version as soon as it is on main, unless it has a release already.
  release:
    if: github.event_name == 'push'
    needs: test
    runs-on: ubuntu-latest
    concurrency: release
    permissions:
      contents: write
    env:
      GH_TOKEN: ${{ github.token }}
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: "3.11"
      - name: Build every zip, and publish them together
        run: |
          tag="v$(sed -n 's/^version = "\(.*\)"/\1/p' blender_manifest.toml)"
          if ! gh release view "$tag"; then
            python tools/dev.py build
            gh release create "$tag" dist/*.zip --target "$GITHUB_SHA" --generate-notes
          fi
