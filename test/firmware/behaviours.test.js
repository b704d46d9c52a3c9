// The preview and the engine's differences by release, held against the relays of released firmware.
import { setTimeout as sleep } from 'node:timers/promises'
import { describe, test } from 'vitest'
import { levelsDuringEdit, previewLevels } from '../../shared/behaviours/preview.ts'
import { traitsOf } from '../../shared/behaviours/traits.ts'
import { SWITCH_VALUES } from '../../shared/protocol/fields.ts'
import { DEFAULT_SUN_TIMES } from '../../shared/sun.ts'
import { EDITS, HOUR, levelsOn, MONDAY, on, stored, when } from '../support/rules.js'
import { SweptStone } from './sweep-stone.js'

const POLL_MS = 300
/** The firmware acts at its next second, and a busy computer is late in looking. */
const LATE_SECONDS = 3
/** Long enough for a rule to act, and for what it did to be undone a second later. */
const SETTLE_MS = 3500
const seconds = (count) => count / HOUR

/** A stone whose rules have a say: its clock is set, and it has been up for 30 seconds. */
async function runningStone(firmware, { expect, onTestFinished }) {
  const stone = await new SweptStone(firmware, 'plug', onTestFinished).renew()
  const send = (...command) => stone.session.control.send(...command)
  const debug = () => send('getBehaviourDebug')
  async function setClock(localTimestamp) {
    // It is taken once a minute, and only 5.7 says whether it was.
    const offset = async () => {
      await send('setTime', { localTimestamp }).catch(() => {})
      return Math.abs((await debug()).time - localTimestamp)
    }
    await expect.poll(offset, { interval: 2000, timeout: 120_000 }).toBeLessThan(LATE_SECONDS)
  }
  async function write(step) {
    // Firmware 4's client refuses this value, which is what is on trial here.
    if (step === 'handBack' && firmware < '5')
      return stone.session.command('switch', Uint8Array.of(SWITCH_VALUES.behaviour))
    if (step === 'handBack') return send('switch', { value: SWITCH_VALUES.behaviour })
    const { index, hex } = step
    return hex ? send('replaceBehaviour', { index, behaviour: hex }) : send('removeBehaviour', { index })
  }
  await setClock(MONDAY + 12 * HOUR)
  await expect.poll(async () => (await debug()).behaviourState, { timeout: 120_000 }).toBe(0)
  return { stone, send, debug, setClock, write, level: () => (stone.chip.relay ? 100 : 0) }
}

/** Runs the stone through a span, and holds each move of its relay against the preview. */
async function expectPreview({ expect }, { send, debug, setClock, write, level }, rules, options) {
  for (const step of stored(rules)) await write(step)
  await setClock(options.from)
  await sleep(SETTLE_MS)
  await send('switch', { value: 0 })
  await expect.poll(level).toBe(0)

  const moves = []
  for (let time = options.from; time < options.from + options.seconds; await sleep(POLL_MS)) {
    const seen = level()
    time = (await debug()).time
    if (seen !== (moves.at(-1)?.level ?? 0)) moves.push({ time, level: seen })
  }
  const [first, ...previewed] = previewLevels(stored(rules), options)
  const onTime = (from) => expect.toSatisfy((time) => time >= from && time <= from + LATE_SECONDS)
  expect(first.level).toBe(0)
  expect(moves).toEqual(previewed.map(({ from, level }) => ({ time: onTime(from), level })))
  return previewed.map(({ from }) => from - MONDAY)
}

describe.concurrent.each(['4.0.1', '5.0.1', '5.4.2', '5.6.4', '5.7.0'])('firmware %s', (firmware) => {
  test('moves its relay as the preview says, across midnight and at sun times', async (context) => {
    const running = await runningStone(firmware, context)
    const sunTimes = { sunset: 24 * HOUR - 24, sunrise: 16 }
    await running.send('setSunTimes', sunTimes)
    const rules = [
      on(100, 'sunset', seconds(-16)),
      on(100, seconds(-8), seconds(8), { days: ['sun'] }),
      on(100, 'sunrise', seconds(24), { days: ['mon'] }),
      on(100, seconds(28), seconds(32), { days: ['tue'] }),
    ]
    const options = { firmware, from: MONDAY - 40, seconds: 76, sunTimes: () => sunTimes }
    const moves = await expectPreview(context, running, rules, options)
    context.expect(moves).toEqual([-24, -16, -8, firmware < '5' ? 0 : 8, 16, 24])
  })

  test('switches during an edit as was foretold', async (context) => {
    const { stone, send, debug, write, level } = await runningStone(firmware, context)
    const now = {
      firmware,
      sunTimes: DEFAULT_SUN_TIMES,
      occupiedRooms: [],
      enabled: true,
      dimmingAllowed: false,
      locked: false,
    }
    for (const edit of EDITS) {
      for (const { index } of (await send('getBehaviourIndices')).behaviours)
        await write({ index, hex: null })
      await sleep(SETTLE_MS)
      await send('switch', { value: edit.level })
      const before = { ...now, localTimestamp: (await debug()).time, level: edit.level, override: edit.level }
      const levels = []
      for (const step of edit.steps) {
        await write(step)
        await sleep(SETTLE_MS)
        levels.push(level())
      }
      context.expect.soft(levels, edit.name).toEqual(levelsDuringEdit([], edit.steps, before))
      context.expect.soft(levels, edit.name).toEqual(levelsOn(firmware, edit.levels))
    }

    if (firmware < '5') return
    await stone.session.control.setState('behaviourSettings', { enabled: false })
    context.expect((await debug()).behaviourEnabled).toBe(0)
    await stone.reboot()
    context.expect((await debug()).behaviourEnabled).toBe(Number(!traitsOf(firmware).staysDisabled))
  })

  // Heartbeats came with 5.1.
  if (firmware < '5.1') return
  test('takes presence from a heartbeat, and extends a smart timer as the preview says', async (context) => {
    const running = await runningStone(firmware, context)
    const device = { deviceId: 1, locationId: 5, token: 7, timeToLiveMinutes: 30 }
    await running.send('registerTrackedDevice', { ...device, profileId: 0, rssiOffset: 0, flags: 0 })
    await running.send('trackedDeviceHeartbeat', device)
    const inRoom = (room) => when('someoneInRooms', 60, [room])
    const rules = [
      // In the preview the timer is still on from yesterday.
      on(0, 0, seconds(32)),
      on(100, seconds(16), seconds(24), { presence: inRoom(5) }),
      on(100, seconds(24), seconds(32), { presence: inRoom(6) }),
      on(100, seconds(32), seconds(40), { extension: inRoom(5) }),
    ]
    const options = { firmware, from: MONDAY + 1, seconds: 48, sunTimes: () => DEFAULT_SUN_TIMES }
    const moves = await expectPreview(context, running, rules, { ...options, occupiedRooms: [5] })
    // Where only the start counts, a rule loses in its first second.
    const expected = { '5.4.2': [17, 24, 32, 40], '5.6.4': [17, 24, 32], '5.7.0': [16, 24, 32] }
    context.expect(moves).toEqual(expected[firmware])
  })
})
