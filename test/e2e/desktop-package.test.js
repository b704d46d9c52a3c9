// Builds the real Linux targets around stand-ins for Electron's binary and for the programs that compress them.
import {
  existsSync,
  mkdirSync,
  mkdtempSync,
  readdirSync,
  readFileSync,
  rmSync,
  symlinkSync,
  writeFileSync,
} from 'node:fs'
import { createRequire, isBuiltin } from 'node:module'
import { tmpdir } from 'node:os'
import { dirname, join } from 'node:path'
import { execFile } from 'node:child_process'
import { promisify } from 'node:util'
import { afterAll, beforeAll, expect, onTestFinished, test } from 'vitest'
import { NobleRadio } from '../../src-main/radio/noble/noble-radio.ts'
import { ROOT } from '../support/cli.js'
import { simulatedAdapter } from '../support/simulated-adapter.js'
import { describeOnLinux, describeWith } from '../support/tools.js'

const require = createRequire(import.meta.url)
/** The marker by which fuses are found in a binary, their version and count, and all nine switched on. */
const FUSE_WIRE = 'dL7pKGdnNz796PbbjQWNKmHXBZaB9tsX\x01\x09111111111'

/** Electron run as Node: it reads the archive, here from an extracted copy, and says that it is Electron. */
const binary = (contents) => `#!/bin/sh
[ "$ELECTRON_RUN_AS_NODE" = 1 ] && [ -f "\${1%/dist/*}" ] || exit 99
script="${contents}\${1#*/app.asar}"; shift
exec "${process.execPath}" --import 'data:text/javascript,process.versions.electron="45"' "$script" "$@"
# ${FUSE_WIRE}
`

/** The programs that electron-builder would download. They note what they are given. */
const TOOLS = {
  fpm: `printf '%s\\n' "$@" > "$0.arguments"
    for argument; do case "$argument" in *.deb) : > "$argument";; *.desktop) cp "\${argument%%=*}" "$0.desktop";; esac; done`,
  mksquashfs: 'cp "$1"/*.desktop "$0.desktop"; : > "$2"',
  'desktop-file-validate': '',
  [`runtimes/runtime-${process.arch}`]: '',
  [`lib/${process.arch}/none`]: '',
}

function writeProgram(path, text) {
  mkdirSync(dirname(path), { recursive: true })
  writeFileSync(path, text, { mode: 0o755 })
}

describeOnLinux('the desktop package', 'The stand-ins are shell scripts', () => {
  let folder, tools, app, resources, contents

  beforeAll(async () => {
    folder = mkdtempSync(join(tmpdir(), 'studio-package-'))
    tools = join(folder, 'tools')
    contents = join(folder, 'contents')
    mkdirSync(join(folder, 'electron', 'resources'), { recursive: true })
    writeProgram(join(folder, 'electron', 'electron'), binary(contents))
    for (const [name, script] of Object.entries(TOOLS))
      writeProgram(join(tools, name), `#!/bin/sh\n${script}\n`)
    const settings = [`-c.electronDist=${join(folder, 'electron')}`, `-c.directories.output=${folder}`]
    await promisify(execFile)(
      process.execPath,
      [require.resolve('electron-builder/cli.js'), '--publish', 'never', ...settings],
      {
        cwd: ROOT,
        env: {
          ...process.env,
          NO_UPDATE_NOTIFIER: '1',
          CUSTOM_FPM_PATH: join(tools, 'fpm'),
          APPIMAGE_TOOLS_PATH: tools,
          ELECTRON_BUILDER_ICONS_TOOLSET_DIR: tools,
        },
      },
    )
    app = join(folder, process.arch === 'x64' ? 'linux-unpacked' : `linux-${process.arch}-unpacked`)
    resources = join(app, 'resources')
    require('@electron/asar').extractAll(join(resources, 'app.asar'), contents)
  }, 300_000)
  afterAll(() => rmSync(folder, { recursive: true, force: true }))

  test('holds its entry, the interface, and every module that it imports', () => {
    const dist = join(contents, 'dist')
    const { main } = JSON.parse(readFileSync(join(contents, 'package.json'), 'utf8'))
    for (const file of [
      main,
      'dist/preload.cjs',
      'dist/renderer/index.html',
      'dist/renderer/manual/plans.html',
    ]) {
      expect(existsSync(join(contents, file)), file).toBe(true)
    }
    expect(readdirSync(contents).sort()).toEqual(['dist', 'node_modules', 'package.json'])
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

  test('keeps its own native code outside the archive, and its command line loads it', async () => {
    const native = (root) =>
      readdirSync(root, { recursive: true })
        .filter((name) => name.endsWith('.node'))
        .sort()
    expect(native(join(resources, 'app.asar.unpacked'))).toEqual(native(contents))
    const foreign = (name) => /prebuilds/.test(name) && !name.includes(`/linux-${process.arch}/`)
    expect(native(contents).filter(foreign)).toEqual([])

    const link = join(folder, 'link')
    symlinkSync(join(resources, 'bin', 'crownstone-studio'), link)
    await promisify(execFile)(link, ['site', 'list', '--workspace', join(folder, 'my workspace')])
    expect(readdirSync(join(folder, 'my workspace'))).toContain('workspace.sqlite')
  })

  test('makes a deb and an AppImage that open backups and captures, with the sandbox on', () => {
    const noted = (name) => readFileSync(join(tools, name), 'utf8')
    for (const entry of ['fpm.desktop', 'mksquashfs.desktop'].map(noted)) {
      expect(entry).toMatch(/^MimeType=.*crownstone-backup.*crownstone-capture/m)
      expect(entry).toMatch(/^Exec=(?!.*sandbox).*%U$/m)
    }
    const [, launcher] = /^(.+)=\/usr\/bin\/crownstone-studio$/m.exec(noted('fpm.arguments'))
    const [, installedIn] = /unpacked\/=(.+)/.exec(noted('fpm.arguments'))
    expect(readFileSync(join(ROOT, launcher), 'utf8')).toContain(
      `${installedIn}/resources/bin/crownstone-studio`,
    )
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
