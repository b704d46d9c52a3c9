appId: org.crownstone-studio.app
artifactName: crownstone-studio-${version}-${os}-${arch}.${ext}
directories:
  buildResources: packaging
  output: release
# The app never looks for updates.
publish: null
extraMetadata:
  # The deb is refused without this field. The workflow fills in the repository's address.
  homepage: ''
  desktopName: crownstone-studio-app.desktop

# No target names an architecture, so each is built for this computer's.
beforePack: ./packaging/before-pack.js

# Each system adds a list that drops the others' native code. A list of exclusions alone would mean
# "everything else", so those start with package.json.
files:
  - dist/**
  - '!dist/types'
  # Compiled code for the Node that built it.
  - '!dist/*.cache'
  - '!**/node_modules/@photostructure/sqlite/src'
  - '!**/node_modules/usb/{libusb,src}'
  - '!**/*.musl.node'

# Native code cannot load from the archive. The radio process and what it imports lie outside too,
# so that a separate Node binary, which cannot read the archive, can run it.
asarUnpack:
  - dist/radio-worker.js
  - node_modules/{@abandonware,@stoprocent,@serialport}/**
  - node_modules/{async,debug,ms,node-gyp-build,serialport,usb}/**
  - '**/*.node'

# Every native module is N-API, so what npm installed serves Electron as it is.
npmRebuild: false

electronFuses:
  # The radio process and the command line are this same binary, run as Node.
  runAsNode: true
  enableNodeOptionsEnvironmentVariable: false
  enableNodeCliInspectArguments: false
  enableEmbeddedAsarIntegrityValidation: true
  onlyLoadAppFromAsar: true
  grantFileProtocolExtraPrivileges: false
  # Changing fuses voids the signature, without which Apple silicon does not start an app.
  resetAdHocDarwinSignature: true

fileAssociations:
  - ext: csbackup
    name: CrownstoneStudio.Backup
    description: Crownstone site backup
    mimeType: application/x-crownstone-backup
    role: Viewer
  - ext: cscap
    name: CrownstoneStudio.Capture
    description: Crownstone capture
    mimeType: application/x-crownstone-capture
    role: Viewer

win:
  target: nsis
  files: [package.json, '!**/prebuilds/!(win32-${arch}){,/**}']
  extraResources:
    - { from: packaging/bin/crownstone-studio.cmd, to: bin/crownstone-studio.cmd }
nsis:
  oneClick: false
  allowToChangeInstallationDirectory: true
  # The workspace holds the only copy of some keys.
  deleteAppDataOnUninstall: false

mac:
  category: public.app-category.utilities
  target: dmg
  files: [package.json, '!**/prebuilds/!(darwin-*${arch}*){,/**}']
  extraResources: &launcher
    - { from: packaging/bin/crownstone-studio, to: bin/crownstone-studio }
  hardenedRuntime: true
  entitlements: packaging/entitlements.mac.plist
  entitlementsInherit: packaging/entitlements.mac.plist
  extendInfo:
    NSBluetoothAlwaysUsageDescription: Crownstone Studio uses Bluetooth to find, set up and diagnose Crownstones.

linux:
  category: Utility
  executableName: crownstone-studio-app
  syncDesktopName: true
  # Icon themes have no place for the PNG's 1024 pixels.
  icon: src-renderer/public/icon.svg
  maintainer: The Crownstone Studio authors
  target: [AppImage, deb]
  files: [package.json, '!**/prebuilds/!(linux-${arch}){,/**}']
  extraResources: *launcher
deb:
  recommends: [bluez]
  fpm: [packaging/deb/crownstone-studio=/usr/bin/crownstone-studio]
toolsets:
  # The default one needs libfuse2, which Ubuntu no longer installs, and its menu entry always drops the sandbox.
  appimage: 1.0.3
