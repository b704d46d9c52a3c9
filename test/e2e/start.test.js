import { once } from 'node:events'
import { existsSync, writeFileSync } from 'node:fs'
import { createServer } from 'node:http'
import { delimiter, join } from 'node:path'
import { expect, onTestFinished, test } from 'vitest'
import { WebSocket } from 'ws'
import { ROOT, startNode } from '../support/cli.js'
import { scratchFolder } from '../support/scratch.js'
import { describeOnLinux } from '../support/tools.js'

/** How Chromium ends without a sandbox. */
const TRAPS = 'ulimit -c 0; kill -TRAP $$'

/** `npm start` as the user `uid`, with shell scripts in the place of Electron's binary and of `unshare`. */
function start({ display = ':0', uid = 1000, args = [], env, ...programs }) {
  const folder = scratchFolder()
  for (const [name, script] of Object.entries(programs)) {
    writeFileSync(join(folder, name), `#!/bin/sh\n${script}\n`, { mode: 0o755 })
  }
  const asUser = ['--import', `data:text/javascript,process.getuid=()=>${uid}`]
  return startNode(
    [...asUser, join(ROOT, 'scripts', 'start.js'), ...args, '--workspace', join(folder, 'workspace')],
    {
      env: {
        DISPLAY: display,
        WAYLAND_DISPLAY: '',
        ELECTRON_OVERRIDE_DIST_PATH: folder,
        PATH: folder + delimiter + process.env.PATH,
        ...env,
      },
    },
  )
}

describeOnLinux('npm start', 'The stand-ins are shell scripts', () => {
  test.each([
    ['binary is not installed', {}],
    ['before its window opened', { electron: TRAPS, unshare: 'exit 0' }],
    ['user namespaces.*\n.*chmod 4755.*chrome-sandbox', { electron: TRAPS, unshare: 'exit 1' }],
    ['for root.*\n.*--no-sandbox', { electron: TRAPS, uid: 0 }],
  ])('says %j and serves the interface', async (reason, machine) => {
    const { printed } = start(machine)
    const [url] = await printed('stdout', /http:\S+(?=\n)/)
    await printed('stderr', new RegExp(`Electron cannot start: .*${reason}`))
    expect(await (await fetch(url)).text()).toContain('<title>Crownstone Studio</title>')
  })

  test("serves the demo when there is no display, and leaves Chromium's switches out", async () => {
    const { printed } = start({ display: '', args: ['--demo', '--no-sandbox'] })
    const [url] = await printed('stdout', /http:\S+(?=\n)/)
    await printed('stderr', /no display[^]*Left out.*--no-sandbox/)
    const socket = new WebSocket(`${url.replace('http', 'ws')}api`)
    onTestFinished(() => socket.terminate())
    await once(socket, 'open')
    socket.send(JSON.stringify({ type: 'subscribe', id: 1, topic: 'app', params: {} }))
    expect(JSON.parse((await once(socket, 'message'))[0]).value.demo).toBe(true)
  })

  test('shows why the download failed', async (context) => {
    context.skip(existsSync(join(ROOT, 'node_modules/electron/path.txt')), 'Electron is downloaded already')
    const mirror = createServer((_, response) => response.writeHead(503).end())
    await once(mirror.listen(0, '127.0.0.1'), 'listening')
    onTestFinished(() => mirror.close())
    const address = `http://127.0.0.1:${mirror.address().port}/`
    const env = {
      ELECTRON_OVERRIDE_DIST_PATH: '',
      ELECTRON_GET_USE_PROXY: '',
      ELECTRON_MIRROR: address,
      npm_config_electron_mirror: address,
      electron_config_cache: scratchFolder(),
    }
    const [said] = await start({ env }).printed('stderr', /Downloading Electron[^]*Serving/)
    expect(said).toMatch(/Response code 503[^]*could not be downloaded.*\n.*proxy/)
  })

  test('ends with the app when its window did open', async () => {
    const result = await start({ electron: 'echo Crownstone Studio is running.' }).ended
    expect(result).toMatchObject({ status: 0, stderr: expect.not.stringContaining('cannot start') })
  })
})
