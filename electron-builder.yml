appId: org.crownstone-studio.app
artifactName: crownstone-studio-${version}-${os}-${arch}.${ext}
directories:
  buildResources: packaging
  output: release

files:
  - dist/**
  - '!dist/types'
  - '!**/node_modules/@photostructure/sqlite/src'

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
  # The radio process is this same binary, run as Node.
  runAsNode: true
  enableNodeOptionsEnvironmentVariable: false
  enableNodeCliInspectArguments: false
  enableEmbeddedAsarIntegrityValidation: true
  onlyLoadAppFromAsar: true
  grantFileProtocolExtraPrivileges: false
  # Changing fuses voids the signature, without which Apple silicon does not start an app.
  resetAdHocDarwinSignature: true

win:
  target: nsis
nsis:
  oneClick: false
  allowToChangeInstallationDirectory: true
  # The workspace holds the only copy of some keys.
  deleteAppDataOnUninstall: false

mac:
  category: public.app-category.utilities
  # noble is compiled at install, so each architecture is packaged on a Mac of its own kind.
  target:
    - target: dmg
      arch: [x64, arm64]
  hardenedRuntime: true
  entitlements: packaging/entitlements.mac.plist
  entitlementsInherit: packaging/entitlements.mac.plist
  extendInfo:
    NSBluetoothAlwaysUsageDescription: Crownstone Studio uses Bluetooth to find, set up and diagnose Crownstones.

linux:
  category: Utility
  executableName: crownstone-studio-app
  maintainer: The Crownstone Studio authors
  target: [AppImage, deb]
deb:
  recommends: [bluez]
