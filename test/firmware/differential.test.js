// Sends the same commands to the simulator and to the released 5.7.0, and compares the answers.
import { join } from 'node:path'
import { expect, onTestFinished, test } from 'vitest'
import { COMMANDS } from '../../shared/protocol/commands.ts'
import { isSuccess, RESULT_CODES, resultName } from '../../shared/protocol/result-codes.ts'
import { connectToStone } from '../../src-main/ble/connect.ts'
import { NobleRadio } from '../../src-main/radio/noble/noble-radio.ts'
import { SimulatedRadio } from '../../src-main/simulator/radio.ts'
import { sleep, systemClock } from '../../src-main/support/clock.ts'
import { DIST } from '../support/cli.js'
import { bytes, hex, identity, rig, setupHex } from '../support/raw-stone-client.js'
import { compare, DIFFERENCES } from './differences.js'
import { startEmulator } from './emulator/index.js'
import { askBeacon, askCommands, askFinalCommands, askSequenceNumber, askStates } from './probes.js'
import { stoneOptions } from './releases.js'
import { crashes } from './rig.js'

const MAC = 'e2:00:00:00:00:01'
const READY_MS = 60_000
const BEACON_SETTLES_MS = 2500
const { admin, member, basic } = identity(1)
const KEYS = { setup: {}, basic: { basic }, member: { basic, member }, admin: { basic, member, admin } }

/** Connects at that level, again and again until the stone is in the mode for it and no longer busy. */
async function connect({ radio, clock }, level) {
  const deadline = clock.now() + READY_MS
  for (;;) {
    let session, exchange
    try {
      // Below the product's own checks, which would keep the malformed commands from the stone.
      session = await connectToStone(radio, MAC, {
        keys: KEYS[level],
        clock,
        wrap: (raw) => (exchange = raw),
      })
      const { resultCode } = await exchange(COMMANDS.noOperation.type, bytes(''))
      if (session.level === level && resultCode !== RESULT_CODES.BUSY) return { session, exchange }
      throw new Error(`The stone answers ${resultName(resultCode)} at level ${session.level}.`)
    } catch (error) {
      await session?.close()
      if (clock.now() > deadline) throw error
      await sleep(clock, 500)
    }
  }
}

/** Runs a script, and returns the answers by label, each as { type, code, data }. */
async function interview(side, script) {
  const answers = new Map()
  let link, beacon
  const stopScan = side.radio.scan((batch) => {
    beacon = batch.findLast(({ manufacturerData }) => manufacturerData)?.manufacturerData ?? beacon
  })

  const at = (level) => async (label, type, payload) => {
    if (!link?.session.isOpen || link.session.level !== level) {
      await link?.session.close()
      link = await connect(side, level)
    }
    let result = await link.exchange(type, bytes(payload)).catch(({ code }) => ({ code }))
    // Whether the answer gets out before the link ends is a race.
    if (type === COMMANDS.disconnect.type && isSuccess(result.resultCode))
      result = await link.session.link.closed
    const data = hex(result.payload ?? [])
    answers.set(`${level}: ${label}`, { type, code: result.code ?? resultName(result.resultCode), data })
    return isSuccess(result.resultCode) ? data : null
  }
  async function hear(label) {
    await sleep(side.clock, BEACON_SETTLES_MS)
    answers.set(`air: ${label}`, { code: 'SUCCESS', data: hex(beacon) })
  }
  async function restart() {
    await at('admin')('reset and wait', COMMANDS.reset.type, '')
    await link.session.link.closed
  }

  async function untilUp(seconds) {
    const uptime = async () =>
      Buffer.from(await at('admin')('wait', COMMANDS.getUptime.type, ''), 'hex').readUInt32LE()
    const deadline = side.clock.now() + READY_MS + seconds * 1000
    while ((await uptime()) <= seconds && side.clock.now() < deadline) await sleep(side.clock, 1000)
    answers.delete('admin: wait')
  }

  await script({ at, hear, restart, untilUp })
  await link.session.close()
  stopScan()
  return answers
}

async function askFirmware(script) {
  const stones = [stoneOptions({ firmware: '5.7.0', bootloader: '2.2.0', mac: MAC })]
  const emulator = await startEmulator({ stones })
  onTestFinished(() => emulator.stop())
  const workerPath = join(DIST, 'radio-worker.js')
  const radio = new NobleRadio({ hciUartPath: await emulator.openPort(), workerPath })
  onTestFinished(() => radio.close())
  const answers = await interview({ radio, clock: systemClock }, script)
  expect(crashes(emulator.stones[0])).toEqual([])
  return answers
}

function askSimulator(script) {
  const { clock, site } = rig([{ mac: MAC, firmware: '5.7.0', load: 'lamp', uptimeSeconds: 0 }])
  onTestFinished(() => site.close())
  return clock.run(interview({ radio: new SimulatedRadio(site, { clock }), clock }, script))
}

const SCRIPTS = {
  async setup({ at }) {
    await askStates(at('setup'), { thorough: true })
    await askCommands(at('setup'))
    await askFinalCommands(at('setup'))
  },
  async normal({ at, hear, restart, untilUp }) {
    await at('setup')('setup valid', COMMANDS.setup.type, setupHex(1))
    for (const level of ['admin', 'member', 'basic'])
      await askStates(at(level), { thorough: level === 'admin' })
    await restart()
    await askSequenceNumber(at('admin'))
    await askBeacon(at('admin'), hear)
    // Before that a stone tells no presence, and how soon the probes get there depends on the host.
    await untilUp(30)
    for (const level of ['basic', 'member', 'admin']) {
      // Whether the member's time still throttles the admin's depends on how fast the host is.
      const skips = (label) => level === 'admin' && /^setTime (valid|again)/.test(label)
      await askCommands((label, ...rest) => skips(label) || at(level)(label, ...rest))
      await askFinalCommands(at(level))
    }
  },
}

test.each(Object.keys(SCRIPTS))('in %s mode the simulator answers as firmware 5.7.0 does', async (mode) => {
  const simulator = await askSimulator(SCRIPTS[mode])
  const firmware = await askFirmware(SCRIPTS[mode])

  const { unlisted, seen } = compare(firmware, simulator)
  expect(unlisted).toEqual([])
  const listed = DIFFERENCES.filter(({ modes }) => modes.includes(mode))
  expect(seen.map(({ why }) => why)).toEqual(listed.map(({ why }) => why))
})
