// Builds the real archive around a stand-in for Electron's binary, which is never run.
import { existsSync, mkdirSync, mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs'
import { createRequire, isBuiltin } from 'node:module'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { execFile } from 'node:child_process'
import { promisify } from 'node:util'
import { afterAll, beforeAll, describe, expect, onTestFinished, test } from 'vitest'
import { NobleRadio } from '../../src-main/radio/noble/noble-radio.ts'
import { ROOT, startNode } from '../support/cli.js'
import { simulatedAdapter } from '../support/simulated-adapter.js'
import { describeWith } from '../support/tools.js'

const require = createRequire(import.meta.url)
/** The marker by which fuses are found in a binary, their version and count, and all nine switched on. */
const FUSE_WIRE = 'dL7pKGdnNz796PbbjQWNKmHXBZaB9tsX\x01\x09111111111'

describe.runIf(process.platform === 'linux')('the desktop package', () => {
  let folder, app, resources, contents

  beforeAll(async () => {
    folder = mkdtempSync(join(tmpdir(), 'studio-package-'))
    mkdirSync(join(folder, 'electron', 'resources'), { recursive: true })
    writeFileSync(join(folder, 'electron', 'electron'), FUSE_WIRE, { mode: 0o755 })
    const settings = [`-c.electronDist=${join(folder, 'electron')}`, `-c.directories.output=${folder}`]
    const builder = [
      require.resolve('electron-builder/cli.js'),
      '--linux',
      'dir',
      '--x64',
      '--publish',
      'never',
      ...settings,
    ]
    await promisify(execFile)(process.execPath, builder, {
      cwd: ROOT,
      env: { ...process.env, NO_UPDATE_NOTIFIER: '1' },
    })
    app = join(folder, 'linux-unpacked')
    resources = join(app, 'resources')
    contents = join(folder, 'contents')
    require('@electron/asar').extractAll(join(resources, 'app.asar'), contents)
  }, 300_000)
  afterAll(() => rmSync(folder, { recursive: true, force: true }))

  test('holds its entry, the interface, and every module that it imports', () => {
    const dist = join(contents, 'dist')
    const { main } = JSON.parse(readFileSync(join(contents, 'package.json'), 'utf8'))
    for (const file of [main, 'dist/preload.cjs', 'dist/renderer/index.html']) {
      expect(existsSync(join(contents, file)), file).toBe(true)
    }
    const imported = new Set(
      readdirSync(dist)
        .filter((name) => /\.c?js$/.test(name))
        .flatMap((name) => [
          ...readFileSync(join(dist, name), 'utf8').matchAll(
            /(?:^import .*?|\bimport\(|\brequire\()"([^"]+)"/gm,
          ),
        ])
        .map(([, specifier]) => specifier)
        .filter((specifier) => specifier !== 'electron' && !isBuiltin(specifier)),
    )
    expect([...imported]).toEqual(expect.arrayContaining(['zod', 'serialport', '@photostructure/sqlite']))
    const { resolve } = createRequire(join(dist, 'desktop.js'))
    for (const specifier of [...imported, '@abandonware/noble', '@stoprocent/noble']) {
      expect(resolve(specifier).startsWith(contents), specifier).toBe(true)
    }
  })

  test('keeps native code outside the archive, and it loads', async () => {
    const native = (root) =>
      readdirSync(root, { recursive: true })
        .filter((name) => name.endsWith('.node'))
        .sort()
    expect(native(join(resources, 'app.asar.unpacked'))).toEqual(native(contents))
    const cli = [join(contents, 'dist', 'bin.cjs'), 'site', 'list', '--workspace', join(folder, 'workspace')]
    expect((await startNode(cli).ended).status).toBe(0)
  })

  test('has fuses that shut out injected code, and still let the radio process start', async () => {
    const { getCurrentFuseWire, FuseV1Options } = require('@electron/fuses')
    const wire = await getCurrentFuseWire(join(app, 'crownstone-studio-app'))
    const isOn = (fuse) => String.fromCharCode(wire[FuseV1Options[fuse]]) === '1'
    expect(['RunAsNode', 'OnlyLoadAppFromAsar'].map(isOn)).toEqual([true, true])
    expect(['EnableNodeOptionsEnvironmentVariable', 'EnableNodeCliInspectArguments'].map(isOn)).toEqual([
      false,
      false,
    ])
  })

  describeWith('socat', 'its radio process', () => {
    test('runs from the unpacked files alone, and hears a stone', async () => {
      const { rig, stones } = await simulatedAdapter(1)
      const workerPath = join(resources, 'app.asar.unpacked', 'dist', 'radio-worker.js')
      const radio = new NobleRadio({ hciUartPath: rig.path, workerPath })
      onTestFinished(() => radio.close())
      await radio.ready()
      const heard = await new Promise((resolve) =>
        radio.scan((batch) => batch.forEach((found) => found.serviceData.length && resolve(found))),
      )
      expect(heard.address).toBe(stones[0].mac)
    })
  })
})
