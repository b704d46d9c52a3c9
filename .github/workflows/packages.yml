name: Packages

on:
  push:
    branches: [main]
    tags: ['v*']
  pull_request:

permissions:
  contents: read

defaults:
  run:
    shell: bash

jobs:
  test:
    strategy:
      fail-fast: false
      matrix:
        os: [ubuntu-latest, windows-latest, macos-latest]
    runs-on: ${{ matrix.os }}
    timeout-minutes: 60
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-node@v4
        with:
          node-version: 24
          cache: npm
      - if: runner.os == 'Linux'
        run: |
          sudo apt-get update -qq
          sudo DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends dbus-daemon mosquitto socat tshark
      - run: npm test

  package:
    strategy:
      fail-fast: false
      matrix:
        # noble is compiled at install, so each architecture is packaged on a computer of its kind.
        os: [ubuntu-24.04, ubuntu-24.04-arm, windows-latest, macos-latest, macos-15-intel]
    runs-on: ${{ matrix.os }}
    timeout-minutes: 60
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-node@v4
        with:
          node-version: 24
          cache: npm
      - name: Check that the tag is this version
        if: github.ref_type == 'tag'
        run: test "$GITHUB_REF_NAME" = "v$(node -p 'require("./package.json").version')"
      - run: npm ci

      # Only a release is signed, so no other run's code sees the secrets.
      - name: Package, and sign and notarise where there are secrets
        env:
          CSC_LINK: ${{ github.ref_type == 'tag' && runner.os == 'macOS' && secrets.MAC_CERTIFICATE || '' }}
          CSC_KEY_PASSWORD: ${{ github.ref_type == 'tag' && runner.os == 'macOS' && secrets.MAC_CERTIFICATE_PASSWORD || '' }}
          APPLE_ID: ${{ github.ref_type == 'tag' && runner.os == 'macOS' && secrets.APPLE_ID || '' }}
          APPLE_APP_SPECIFIC_PASSWORD: ${{ github.ref_type == 'tag' && runner.os == 'macOS' && secrets.APPLE_APP_SPECIFIC_PASSWORD || '' }}
          APPLE_TEAM_ID: ${{ github.ref_type == 'tag' && runner.os == 'macOS' && secrets.APPLE_TEAM_ID || '' }}
          WIN_CSC_LINK: ${{ github.ref_type == 'tag' && runner.os == 'Windows' && secrets.WINDOWS_CERTIFICATE || '' }}
          WIN_CSC_KEY_PASSWORD: ${{ github.ref_type == 'tag' && runner.os == 'Windows' && secrets.WINDOWS_CERTIFICATE_PASSWORD || '' }}
        run: |
          options=(--publish never "-c.extraMetadata.homepage=$GITHUB_SERVER_URL/$GITHUB_REPOSITORY")
          if [ -n "$CSC_LINK$WIN_CSC_LINK" ]; then options+=(-c.forceCodeSigning=true); fi
          # On macOS electron-builder takes an empty value for a certificate's path.
          if [ -z "$CSC_LINK" ]; then unset CSC_LINK; export CSC_IDENTITY_AUTO_DISCOVERY=false; fi
          npx electron-builder "${options[@]}"

      # Ubuntu 24.04 closes user namespaces, and is left so: users have it that way.
      - name: Launch the AppImage, and the installed deb
        if: runner.os == 'Linux'
        run: |
          sudo apt-get update -qq
          sudo apt-get install -y -qq xvfb fuse3 ./release/*.deb
          STUDIO_APP=$(echo "$PWD"/release/*.AppImage) xvfb-run -a npm run test:electron
          STUDIO_APP='/opt/Crownstone Studio/crownstone-studio-app' xvfb-run -a npm run test:electron
          crownstone-studio site list --workspace "$RUNNER_TEMP/workspace"
      - name: Launch the app
        if: runner.os != 'Linux'
        run: npm run test:electron

      - uses: actions/upload-artifact@v4
        with:
          name: crownstone-studio-${{ matrix.os }}
          if-no-files-found: error
          path: |
            release/*.exe
            release/*.dmg
            release/*.AppImage
            release/*.deb

  release:
    if: github.ref_type == 'tag'
    needs: [test, package]
    runs-on: ubuntu-latest
    timeout-minutes: 20
    permissions:
      contents: write
    steps:
      - uses: actions/download-artifact@v4
        with:
          merge-multiple: true
      - name: Publish with checksums
        env:
          GH_TOKEN: ${{ github.token }}
        run: |
          sha256sum crownstone-studio-* > SHA256SUMS
          gh release create "$GITHUB_REF_NAME" --repo "$GITHUB_REPOSITORY" --verify-tag --generate-notes crownstone-studio-* SHA256SUMS
