import { chmodSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { describe, expect, test } from 'vitest'
import { ROOT, startNode } from '../support/cli.js'
import { scratchFolder } from '../support/scratch.js'

/** `npm start` with a stand-in for Electron's binary, so that nothing is downloaded. */
function start({ display = ':0', electron }) {
  const folder = scratchFolder()
  if (electron) {
    writeFileSync(join(folder, 'electron'), `#!/bin/sh\n${electron}\n`)
    chmodSync(join(folder, 'electron'), 0o755)
  }
  const env = { DISPLAY: display, WAYLAND_DISPLAY: '', ELECTRON_OVERRIDE_DIST_PATH: folder }
  return startNode([join(ROOT, 'scripts', 'start.js'), '--workspace', join(folder, 'workspace')], { env })
}

describe.runIf(process.platform === 'linux')('npm start', () => {
  test.each([
    ['no display', { display: '' }],
    ['binary is not installed', {}],
    ['before its window opened', { electron: 'exit 127' }],
  ])('says "%s" and serves the interface', async (reason, machine) => {
    const { printed } = start(machine)
    const [url] = await printed('stdout', /http:\S+(?=\n)/)
    await printed('stderr', new RegExp(`Electron cannot start: .*${reason}`))
    expect(await (await fetch(url)).text()).toContain('<title>Crownstone Studio</title>')
  })

  test('ends with the app when its window did open', async () => {
    const result = await start({ electron: 'echo Crownstone Studio is running.' }).ended
    expect(result).toMatchObject({ status: 0, stderr: expect.not.stringContaining('cannot start') })
  })
})
