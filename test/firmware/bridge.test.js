import { expect, onTestFinished, test } from 'vitest'
import { startMosquitto, watchBroker } from '../support/mosquitto.js'
import { scratchFolder } from '../support/scratch.js'
import { describeWith } from '../support/tools.js'
import { VERSIONS } from './releases.js'
import { crashes, emulatedSite, SITE } from './rig.js'

/** A stone reports to the mesh every 50 to 70 s. */
const MESH_REPORT = { timeout: 150_000 }

async function bridgedSite(...specs) {
  const site = await emulatedSite(...specs)
  const broker = await startMosquitto(scratchFolder())
  const watcher = await watchBroker(broker.url)
  onTestFinished(() => Promise.all([watcher.end(), broker.stop()]))
  await site.provision('--leave', 'on')
  const [[plug], [mac]] = [site.stones, site.macs]

  let transaction = 0
  /** Sends a request, and expects the bridge to confirm it. */
  async function ask(topic, request) {
    await watcher.send(topic, JSON.stringify({ ...request, transaction: ++transaction }))
    const answer = () =>
      [...watcher.latest.values()].find((one) => one.status && one.transaction === transaction)
    await expect.poll(answer).toBeDefined()
    expect(answer()).toMatchObject({ status: 'ok' })
  }

  async function switchOffAndOn() {
    await expect.poll(() => watcher.isAvailable(mac), MESH_REPORT).toBe(true)
    for (const state of ['OFF', 'ON']) {
      await ask(watcher.configOf(mac).components.switch.command_topic, { state })
      await expect.poll(() => plug.relay).toBe(state === 'ON')
      await expect.poll(() => watcher.stateOf(mac).state).toBe(state)
    }
  }

  async function stop(bridge) {
    bridge.child.kill('SIGTERM')
    expect(await bridge.ended).toMatchObject({ status: 0 })
    expect([watcher.isAvailable(mac), site.stones.flatMap(crashes)]).toEqual([false, []])
  }
  return { ...site, mqtt: ['--mqtt', broker.url], watcher, plug, mac, ask, switchOffAndOn, stop }
}

describeWith('mosquitto', 'the bridge', () => {
  test.each(VERSIONS)(
    'switches the relay of firmware %s, and sets its clock after a power cut',
    async (firmware) => {
      const { start, mqtt, watcher, plug, mac, switchOffAndOn, stop } = await bridgedSite({ firmware })
      const bridge = await start('bridge', ...mqtt)
      await switchOffAndOn()

      plug.powerCycle()
      await expect.poll(() => watcher.stateOf(mac).clock_set).toBe(false)
      await expect.poll(() => watcher.stateOf(mac).clock_set, { timeout: 120_000 }).toBe(true)
      await stop(bridge)
    },
  )

  test('dims firmware 5.7.0, and turns it on by the value that respects twilight', async () => {
    const { start, succeed, mqtt, watcher, mac, ask, stop } = await bridgedSite({ firmware: '5.7.0' })
    await succeed('switch', mac, 'allow-dimming')
    const bridge = await start('bridge', ...mqtt)
    await expect.poll(() => watcher.isAvailable(mac)).toBe(true)
    for (const [request, brightness] of [
      [{ state: 'OFF' }, 0],
      [{ state: 'ON' }, 100],
    ]) {
      await ask(watcher.configOf(mac).components.light.command_topic, request)
      await expect.poll(() => watcher.stateOf(mac).brightness).toBe(brightness)
    }
    await stop(bridge)
  })

  test('switches firmware 5.7.0 through a dongle alone, and passes presence on', async () => {
    const site = await bridgedSite({ firmware: '5.7.0' }, { firmware: '5.7.0', board: 'dongle' })
    const { cli, succeed, mqtt, watcher, mac, ask, switchOffAndOn, stop } = site
    const port = await site.stones[1].openUart()
    const bridge = cli.start([
      'bridge',
      '--site',
      SITE,
      '--radio',
      'none',
      '--port',
      port,
      '--presence',
      ...mqtt,
    ])
    await switchOffAndOn()

    const presence = watcher.configOf(mac).availability[0].topic.replace(/state$/, 'request/presence')
    const rooms = async () => JSON.stringify((await succeed('inspect', 'send', mac, 'getPresence'))[0])
    const nobody = await rooms()
    await ask(presence, { room: 'Lab', present: true })
    await expect.poll(rooms, { timeout: 60_000 }).toContain('[[1],')
    await ask(presence, { room: 'Lab', present: false })
    await expect.poll(rooms, { timeout: 60_000 }).toBe(nobody)
    await stop(bridge)
  })
})
