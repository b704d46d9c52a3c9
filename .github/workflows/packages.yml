name: Packages

on:
  push:
    branches: [main]
    tags: ['v*']
  pull_request:

permissions:
  contents: read

jobs:
  package:
    strategy:
      fail-fast: false
      matrix:
        include:
          - { os: ubuntu-latest, targets: --linux }
          - { os: windows-latest, targets: --win }
          - { os: macos-latest, targets: --mac dmg:arm64 }
          - { os: macos-15-intel, targets: --mac dmg:x64 }
    runs-on: ${{ matrix.os }}
    timeout-minutes: 40
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-node@v4
        with:
          node-version: 24
          cache: npm
      - run: npm ci
      - run: npx electron-builder ${{ matrix.targets }} --publish never
        env:
          CSC_IDENTITY_AUTO_DISCOVERY: false

      # Ubuntu allows Chromium's sandbox only to installed programs, and this one runs from its build folder.
      - if: runner.os == 'Linux'
        run: sudo sysctl -w kernel.apparmor_restrict_unprivileged_userns=0 && xvfb-run -a npm run test:electron
      - if: runner.os != 'Linux'
        run: npm run test:electron

      - uses: actions/upload-artifact@v4
        with:
          name: crownstone-studio-${{ matrix.os }}
          path: |
            release/*.exe
            release/*.dmg
            release/*.AppImage
            release/*.deb
