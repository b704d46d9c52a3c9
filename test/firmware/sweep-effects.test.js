// "In effect" and "needs a reboot", held against what the stone does.
import { on } from 'node:events'
import { setTimeout as sleep } from 'node:timers/promises'
import { test } from 'vitest'
import { VERSIONS } from './releases.js'
import { SweptStone } from './sweep-stone.js'
import { store } from './sweep-values.js'

/** What takes longer than this to show is not in effect. */
const SHOWS_WITHIN_MS = 4000
/** A plug's dimmer has no power for a minute of the firmware's ticks, which a busy computer stretches. */
const DIMMER_READY_MS = 300_000

async function eventually(look, withinMs = SHOWS_WITHIN_MS) {
  for (const end = Date.now() + withinMs; Date.now() < end; await sleep(200)) if (await look()) return true
  return false
}

async function emits(chip, event, matches, withinMs = SHOWS_WITHIN_MS) {
  try {
    for await (const [value] of on(chip, event, { signal: AbortSignal.timeout(withinMs) }))
      if (matches(value)) return true
  } catch {
    return false
  }
}

const beaconHas = (hex) => (stone) =>
  emits(stone.chip, 'advertisement', ({ data }) => data.toString('hex').includes(hex))
const hasError = (name) => ({ session }) => eventually(async () => (await session.control.getState('errors')).includes(name)) // prettier-ignore

async function passesMessageOn({ chip, session }) {
  let sent = ''
  const heard = emits(chip, 'uart', ({ data }) => (sent += data).includes('marker'))
  await session.control.send('uartMessage', { data: Buffer.from('marker').toString('hex') })
  return heard
}

async function advertisesSlowly(stone) {
  await stone.session.close()
  const times = []
  // Three in a row, since a busy computer can cause one long gap. The usual gap is 100 ms, and firmware 3
  // never exceeds 500 ms, since it restarts its advertising with each new packet (cs_Stack.cpp).
  const isSlow = () =>
    times.length > 3 && [1, 2, 3].every((back) => times.at(-back) - times.at(-back - 1) > 350)
  const heard = ({ connectable }) => connectable && times.push(Date.now()) > 0 && isSlow()
  const slow = await emits(stone.chip, 'advertisement', heard, 3 * SHOWS_WITHIN_MS)
  await stone.connect()
  return slow
}

async function ignoresSwitch({ chip, session }) {
  const before = chip.relay
  await session.control.send('switch', { value: before ? 0 : 100 })
  return !(await eventually(() => chip.relay !== before))
}

async function dims({ session: { control } }) {
  return eventually(async () => {
    await sleep(2000)
    await control.send('switch', { value: 50 })
    return (await control.getState('switchState')).dimmer > 0
  }, DIMMER_READY_MS)
}

async function measuresDouble({ session: { control } }) {
  await control.send('switch', { value: 100 })
  return eventually(async () => (await control.getState('powerUsage')) > 90_000)
}

const not = (shows) => async (stone) => !(await shows(stone))

/** A value, and whether it shows. Each stays as it is for those that follow. */
const PROBES = [
  [{ ibeaconMajor: 0xabcd }, beaconHas('abcd')],
  [{ uartEnabled: 3 }, passesMessageOn],
  [{ uartEnabled: 0 }, not(passesMessageOn)],
  [{ currentMultiplier: 0.0077 }, measuresDouble],
  [{ switchLocked: true }, ignoresSwitch],
  [{ switchLocked: false }, not(ignoresSwitch)],
  [{ dimmingAllowed: true }, dims],
  [{ maxChipTemperature: 10 }, hasError('chipTemperature')],
  [{ advertisementInterval: 1600 }, advertisesSlowly],
]

test.concurrent.for(VERSIONS)('a change holds when it is said to, on %s', async (version, context) => {
  const stone = await new SweptStone(version, 'plug', context.onTestFinished).renew()
  for (const [values, shows] of PROBES) {
    // Firmware 3 runs without its mesh's symbols here, and so without an iBeacon.
    if (version.startsWith('3.') && 'ibeaconMajor' in values) continue
    const about = JSON.stringify(values)
    const [{ effect }] = await store(stone.session, values)
    context.expect.soft(await shows(stone), `${about} is said to hold: ${effect}`).toBe(effect === 'now')
    if (effect === 'now') continue
    await stone.reboot()
    context.expect.soft(await shows(stone), `${about} after a reboot`).toBe(true)
  }
})
