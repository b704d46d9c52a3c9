import { expect, test } from 'vitest'
import { ECHO_APP, fillerApp, microappFile } from '../support/microapps.js'
import { VERSIONS } from './releases.js'
import { crashes, emulatedSite } from './rig.js'

const SLOT_ADDRESS = 0x6c000
const inFlash = async (stone, { length }) => Buffer.from(await stone.readMemory(SLOT_ADDRESS, length))

async function site(spec) {
  const rig = await emulatedSite(spec)
  await rig.provision()
  const microapp = async (...args) => (await rig.succeed('microapp', ...args))[0]
  return {
    ...rig,
    microapp,
    stone: rig.stones[0],
    mac: rig.macs[0],
    echo: rig.cli.write('echo.bin', ECHO_APP),
  }
}

test('over Bluetooth a real app is uploaded, switches the load, outlasts a power cut and is removed', async () => {
  const { cli, microapp, succeed, refuse, stone, mac, echo } = await site({
    firmware: '5.7.0',
    bootloader: '2.2.0',
  })
  expect(await microapp('status', mac)).toMatchObject({ state: 'empty', limits: { appSize: 16_384 } })

  const largest = fillerApp(16_384)
  const filled = await microapp('upload', mac, cli.write('largest.bin', largest), '--yes')
  expect(filled).toMatchObject({ state: 'disabled' })
  expect(await inFlash(stone, largest)).toEqual(largest)

  expect(await microapp('upload', mac, echo, '--yes')).toMatchObject({
    state: 'disabled',
    app: { buildVersion: 7 },
  })
  expect(await microapp('validate', mac)).toMatchObject({ state: 'disabled' })
  expect(stone.relay).toBe(true)
  expect(await microapp('enable', mac, '--yes')).toMatchObject({ state: 'running' })
  expect(stone.relay).toBe(false)
  expect(await microapp('message', mac, 'hello')).toMatchObject({ state: 'running', replies: null })

  stone.powerCycle()
  expect(await microapp('status', mac)).toMatchObject({ state: 'running' })
  expect(await microapp('disable', mac)).toMatchObject({ state: 'disabled' })
  await refuse('WRONG_STATE', 'microapp', 'message', mac, 'hello')
  await succeed('switch', mac, 'on')
  expect(await microapp('remove', mac, '--yes')).toMatchObject({ state: 'empty', app: null })
  expect((await inFlash(stone, largest)).every((byte) => byte === 0xff)).toBe(true)
  expect([stone.relay, crashes(stone)]).toEqual([true, []])
})

test('an upload goes on after a lost link', async () => {
  const { cli, start, stone, mac } = await site({ firmware: '5.7.0' })
  const file = fillerApp(3000)
  const upload = await start('microapp', 'upload', mac, cli.write('app.bin', file), '--yes')
  await upload.printed('stderr', /Sent 1024 /)
  stone.dropLink()
  expect(await upload.ended).toMatchObject({ status: 0, lines: [{ state: 'disabled' }] })
  expect(await inFlash(stone, file)).toEqual(file)
})

test('over the UART, plain and encrypted, the app answers, and its crash is reported', async () => {
  const { microapp, succeed, run, stone, echo } = await site({
    firmware: '5.7.0',
    bootloader: '2.2.0',
    board: 'dongle',
  })
  const port = ['--port', await stone.openUart()]
  const longest = 'ab'.repeat(43)
  for (const encrypted of [false, true]) {
    if (encrypted) await succeed('uart', 'set-key', '--yes', ...port)
    expect(await microapp('upload', 'dongle', echo, '--enable', '--yes', ...port)).toMatchObject({
      state: 'running',
    })
    expect(await microapp('message', 'dongle', longest, '--hex', ...port)).toMatchObject({
      replies: [longest],
    })
  }
  expect(crashes(stone)).toEqual([])

  await run('microapp', 'message', 'dongle', '!', ...port)
  expect(await microapp('status', 'dongle', ...port)).toMatchObject({
    state: 'stopped',
    stoppedBy: 'restart',
  })
})

test('an app that crashes as it starts is reported, and is started only once', async () => {
  const { cli, refuse, stone, mac } = await site({ firmware: '5.7.0', bootloader: '2.2.0' })
  const undefinedInstruction = Buffer.from('00de00de', 'hex')
  const path = cli.write('crash.bin', microappFile(undefinedInstruction))
  const resets = stone.resets.length
  const printed = await refuse('NOT_APPLIED', 'microapp', 'upload', mac, path, '--enable', '--yes')
  expect(printed).toContain('the stone restarted while the app ran')
  expect(stone.resets).toHaveLength(resets + 1)
})

test.each(VERSIONS.filter((version) => version < '5.7.0'))('firmware %s is refused', async (firmware) => {
  const { refuse, stone, mac, echo } = await site({ firmware })
  expect(await refuse('PROTOCOL_NOT_SUPPORTED', 'microapp', 'upload', mac, echo, '--yes')).toContain('5.7.0')
  expect(crashes(stone)).toEqual([])
})
