// The targets that cannot be packed here, through electron-builder's own reading of the configuration.
import { existsSync } from 'node:fs'
import { createRequire } from 'node:module'
import { join } from 'node:path'
import { beforeAll, expect, test } from 'vitest'
import refuseOtherComputers from '../../packaging/before-pack.js'
import { ROOT } from '../support/cli.js'

const require = createRequire(import.meta.url)
const { Arch, Platform } = require('electron-builder')
const { getNodeModuleFileMatcher } = require('app-builder-lib/out/fileMatcher.js')
const { computeArchToTargetNamesMap } = require('app-builder-lib/out/targets/targetFactory.js')
const { getConfig, validateConfiguration } = require('app-builder-lib/out/util/config/config.js')

const PREBUILDS = [
  'android-arm64',
  'darwin-arm64',
  'darwin-x64',
  'darwin-x64+arm64',
  'linux-arm',
  'linux-arm64',
  'linux-x64',
  'win32-ia32',
  'win32-x64',
]
const debugLogger = { isEnabled: false }

let config
beforeAll(async () => {
  config = await getConfig(ROOT, null, null)
  await validateConfiguration(config, debugLogger)
})

test.each([
  ['win', 'x64', ['win32-x64']],
  ['mac', 'x64', ['darwin-x64', 'darwin-x64+arm64']],
  ['mac', 'arm64', ['darwin-arm64', 'darwin-x64+arm64']],
  ['linux', 'arm64', ['linux-arm64']],
])('%s %s takes only its own native code', (system, arch, expected) => {
  const expand = (pattern) => pattern.replace('${arch}', arch)
  const keeps = getNodeModuleFileMatcher(ROOT, ROOT, expand, config[system], {
    config,
    debugLogger,
  }).createFilter()
  const pathOf = (name) => join(ROOT, 'node_modules', '@scope', 'name', 'prebuilds', name, 'binding.node')
  expect(PREBUILDS.filter((name) => keeps(pathOf(name), { isDirectory: () => false }))).toEqual(expected)
})

test.each([
  [Platform.WINDOWS, ['nsis']],
  [Platform.MAC, ['dmg']],
  [Platform.LINUX, ['AppImage', 'deb']],
])('a plain run for %s packs this architecture alone, with a command line', (platform, targets) => {
  const options = config[platform.buildConfigurationKey]
  const planned = computeArchToTargetNamesMap(new Map(), { platformSpecificBuildOptions: options }, platform)
  expect([...planned]).toEqual([[Arch[process.arch], targets]])
  expect(options.extraResources.map(({ from }) => existsSync(join(ROOT, from)))).toEqual([true])
})

test('another architecture is refused', () => {
  const other = {
    electronPlatformName: process.platform,
    arch: process.arch === 'x64' ? Arch.arm64 : Arch.x64,
  }
  expect(() => refuseOtherComputers(other)).toThrow('cannot be made on')
})
