import { execFileSync } from 'node:child_process'
import { once } from 'node:events'
import { readFileSync } from 'node:fs'
import { get } from 'node:http'
import { connect, createServer } from 'node:net'
import { expect, onTestFinished, test } from 'vitest'
import { toHex } from '../../shared/bytes.ts'
import { formatKeyFile } from '../../src-main/crypto/key-files/write-key-file.ts'
import { generateSiteKeys } from '../../src-main/crypto/keys.ts'
import { dialMqtt } from '../../src-main/features/bridge/mqtt-client.ts'
import { openApp } from '../support/browser.js'
import { commandLine, PASSPHRASE } from '../support/cli.js'
import { deviceDiscovery } from '../support/home-assistant.js'
import { LOGIN, startMosquitto, watchBroker } from '../support/mosquitto.js'
import { identity } from '../support/raw-stone-client.js'
import { scratchFolder } from '../support/scratch.js'
import { expectNoKeys } from '../support/secrets.js'
import { simulatedAdapter } from '../support/simulated-adapter.js'
import { describeWith } from '../support/tools.js'

async function mosquitto(options) {
  const broker = await startMosquitto(scratchFolder(), options)
  const watcher = await watchBroker(broker.url)
  onTestFinished(() => Promise.all([watcher.end(), broker.stop()]))
  return { broker, watcher }
}

const dial = (login) =>
  dialMqtt(
    { username: null, password: null, ca: null, ...login },
    { clientId: 'test', onMessage() {}, signal: new AbortController().signal },
  )

describeWith('mosquitto', 'on Mosquitto', () => {
  test('a wrong login, an unknown authority and a closed port each have their own error', async () => {
    const { broker } = await mosquitto({ secure: true })
    const login = { url: broker.secureUrl, ...LOGIN, ca: readFileSync(broker.caFile) }
    await expect(dial({ ...login, password: 'wrong' })).rejects.toMatchObject({ code: 'NO_PERMISSION' })
    await expect(dial({ ...login, ca: null })).rejects.toMatchObject({ code: 'IDENTITY_MISMATCH' })
    await broker.stop()
    await expect(dial(login)).rejects.toMatchObject({ code: 'CONNECTION_FAILED' })
  })

  test('a broker without MQTT 5 gets 3.1.1', async () => {
    const { broker, watcher } = await mosquitto()
    const VERSION_AT = 8
    const older = createServer((socket) =>
      socket
        .on('error', () => {})
        .once('data', (hello) => {
          if (hello[VERSION_AT] === 5) return socket.end(Buffer.from('20020001', 'hex'))
          const onward = connect(broker.port, '127.0.0.1').on('error', () => {})
          onward.write(hello)
          socket.pipe(onward).pipe(socket)
        }),
    )
    await once(older.listen(0, '127.0.0.1'), 'listening')
    onTestFinished(() => older.close())
    const connection = await dial({ url: `mqtt://127.0.0.1:${older.address().port}` })
    await connection.subscribe(['a/#'])
    await connection.publish({ topic: 'a', payload: '{}', retain: true })
    await expect.poll(() => watcher.latest.get('a')).toEqual({})
    connection.close()
    await connection.closed
  })

  describeWith('socat', 'the command', () => {
    test('carries a site over TLS, through a dead radio process and a broker restart, and leaves its will', async () => {
      const keys = generateSiteKeys()
      const {
        stones: [stone],
        radio,
      } = await simulatedAdapter([{ setup: { ...identity(1), ...keys }, timeSet: true }])
      const { broker, watcher } = await mosquitto({ secure: true })
      const cli = commandLine()
      await cli.run(['site', 'import', cli.write('keys.json', formatKeyFile(keys)), '--name', 'Office'])
      const login = ['--mqtt', broker.secureUrl, '--ca', broker.caFile, '--username', LOGIN.username]
      const passwordFile = cli.write('password', `${LOGIN.password}\n`)
      const bridge = cli.start(
        ['bridge', ...radio, ...login, '--password-file', passwordFile, '--metrics', '0'],
        {
          env: {
            CROWNSTONE_STUDIO_PASSPHRASE: '',
            CROWNSTONE_STUDIO_PASSPHRASE_FILE: cli.write('passphrase', PASSPHRASE),
            DEBUG: 'mqtt*',
          },
        },
      )
      const { mac } = stone
      async function switchTo(state) {
        await expect.poll(() => watcher.isAvailable(mac)).toBe(true)
        await watcher.command(mac, state)
        await expect.poll(() => watcher.stateOf(mac).state).toBe(state)
        expect(stone.getState('switchState').relay).toBe(state === 'ON')
      }
      await switchTo('OFF')
      const { availability } = deviceDiscovery.parse(watcher.configOf(mac))
      await watcher.command(mac, 'ON', { retain: true })
      await bridge.printed('stderr', /retained command/)

      const [metrics] = await bridge.printed('stderr', /http:\S+metrics/)
      const text = await (await fetch(metrics)).text()
      expect(text).toContain(`crownstone_stone_on{site="Office",mac="${mac}",name="Crownstone 1",room=""} 0`)
      expect(text).toContain('crownstone_bridge_commands_refused_total{site="Office"} 1')
      expect(text).toMatch(/^process_resident_memory_bytes \d+$/m)
      const [rebound] = await once(get(metrics, { headers: { host: 'example.test' } }), 'response')
      expect(rebound.resume().statusCode).toBe(403)

      process.kill(Number(execFileSync('pgrep', ['-P', String(bridge.child.pid)])), 'SIGKILL')
      await broker.stop()
      watcher.latest.clear()
      await broker.start()
      stone.dropLink()
      stone.setState('switchState', { relay: true, dimmer: 0 })
      await expect.poll(() => watcher.stateOf(mac)?.state).toBe('ON')
      await switchTo('OFF')

      bridge.child.kill('SIGKILL')
      await expect.poll(() => watcher.latest.get(availability[0].topic)).toEqual({ state: 'offline' })
      const said = (await bridge.ended).stderr + watcher.log.join()
      expectNoKeys(said, [...Object.values(keys).map(toHex), toHex(Buffer.from(LOGIN.password))])

      const cleared = await cli.run(['bridge', ...login, '--withdraw'], {
        env: { CROWNSTONE_STUDIO_MQTT_PASSWORD: LOGIN.password },
      })
      expect(cleared).toMatchObject({ status: 0, lines: [{ cleared: 7 }] })
      await expect.poll(() => watcher.configOf(mac)).toBeUndefined()
    })
  })

  describeWith('chromium', 'the Bridge screen', () => {
    test("carries the demo's stones, shows errors, and takes them away again", async () => {
      const { broker, watcher } = await mosquitto({ secure: true })
      const { page, shot, button, sees, find } = await openApp({ demo: true })
      await find('home assistant', 'Configuration: Bridge')
      await sees('The bridge is not running')
      await shot('bridge-stopped')
      await button('Start the bridge').click()
      await page.getByLabel(/^Broker/).fill(broker.secureUrl.replace('//', '//bridge:secret@'))
      await button('Start').click()
      await sees('holds a password')
      await page.getByLabel(/^Broker/).fill(broker.secureUrl)
      await page.getByLabel('User').fill(LOGIN.username)
      await page.getByLabel('Password').fill(LOGIN.password)
      await page.getByLabel(/^CA file/).fill(broker.caFile)
      await shot('bridge-start')
      await button('Start').click()
      await page.getByText('Connected', { exact: true }).waitFor()

      const configs = () => [...watcher.latest].filter(([topic]) => topic.startsWith('homeassistant/'))
      await expect.poll(() => configs().length).toBeGreaterThan(3)
      await watcher.send(`${configs()[0][1].state_topic}/set`, 'BLUE')
      await sees('holds no state that a stone can take')
      await shot('bridge-running')
      if (process.env.SCREENSHOTS) {
        await broker.stop()
        await page.getByText('Connecting', { exact: true }).waitFor()
        await shot('bridge-outage')
        await broker.start()
      }
      await button('Stop').click()
      await sees('The bridge has stopped')
      if (!process.env.SCREENSHOTS) await expect.poll(configs).toEqual([])
    })
  })
})
