name: CI

on:
  push:
    branches: [main]
    tags: ["v*"]
  pull_request:

permissions:
  contents: read

jobs:
  test:
    name: ${{ matrix.platform }}, Python ${{ matrix.python }}
    runs-on: ${{ matrix.os }}
    timeout-minutes: 90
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
      - run: >-
          python tools/dev.py build --python ${{ matrix.python }}
          --for-python ${{ matrix.python }} --platform ${{ matrix.platform }}
      - name: Build the zips of the systems that are not tested
        if: matrix.platform == 'linux-x64'
        run: >-
          python tools/dev.py build --python ${{ matrix.python }} --for-python ${{ matrix.python }}
          --platform ${{ matrix.python == '3.11' && 'macos-x64' || 'windows-arm64' }}
      - uses: actions/upload-artifact@v4
        with:
          name: zip-py${{ matrix.python }}-${{ matrix.platform }}
          path: dist/*.zip
          if-no-files-found: error

  release:
    if: startsWith(github.ref, 'refs/tags/v')
    needs: test
    runs-on: ubuntu-latest
    permissions:
      contents: write
    env:
      GH_TOKEN: ${{ github.token }}
      GH_REPO: ${{ github.repository }}
    steps:
      - uses: actions/download-artifact@v4
        with:
          path: dist
          merge-multiple: true
      - name: Attach the zips to the tag's release
        run: |
          gh release view "$GITHUB_REF_NAME" || gh release create "$GITHUB_REF_NAME" --verify-tag --generate-notes
          gh release upload "$GITHUB_REF_NAME" dist/*.zip --clobber
