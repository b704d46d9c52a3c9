/** The commands and states of protocol 5, as firmware 0.4 can do them. */
import { StudioError } from '../../../shared/api/errors.ts'
import { MAX_STONE_ID } from '../../../shared/identity.ts'
import { i32 } from '../../../shared/protocol/layout.ts'
import { V0_SERVICES } from '../../../shared/protocol/legacy/gatt.ts'
import { V0_RESET_CODES } from '../../../shared/protocol/legacy/v0-commands.ts'
import { V0_CONFIG } from '../../../shared/protocol/legacy/v0-config.ts'
import type { V0ConfigName } from '../../../shared/protocol/legacy/v0-config.ts'
import type { SetupPayload } from '../../../shared/protocol/payloads.ts'
import { STATES } from '../../../shared/protocol/states.ts'
import type { State, StateName, StateValue } from '../../../shared/protocol/states.ts'
import { percentageOf, refusal, stateHandlers } from './translation.ts'
import type { Handlers, StateAccess } from './translation.ts'
import type { V0Channel } from './v0-channel.ts'

/** Fractions here and whole numbers on another scale in protocol 5, so only `readConfig` gives them. */
const UNTRANSLATABLE: readonly StateName[] = ['voltageZero', 'currentZero', 'powerZero']

const CONFIG_OF_STATE = new Map(
  Object.entries(V0_CONFIG).flatMap(([name, { state }]) =>
    state && !UNTRANSLATABLE.includes(state) ? [[state, name as V0ConfigName] as const] : [],
  ),
)

export async function readPowerW(channel: V0Channel): Promise<number> {
  return i32.decode(
    await channel.link.read(channel.present(V0_SERVICES.power.powerConsumption, 'powerUsage')),
  )
}

const READERS: { [Name in StateName]?: (channel: V0Channel) => Promise<StateValue<Name>> } = {
  resetCounter: async (channel) => Math.min(0xffff, await channel.readState('resetCounter')),
  switchState: (channel) => channel.readState('switchState'),
  temperature: (channel) => channel.readState('temperature'),
  time: (channel) => channel.readState('time'),
  powerUsage: async (channel) => 1000 * (await readPowerW(channel)),
  stoneId: async (channel) => {
    const id = await channel.readConfig('stoneId')
    if (id <= MAX_STONE_ID) return id
    const cause = `The stone has id ${id}, and the ids of a site end at ${MAX_STONE_ID}.`
    throw new StudioError('PROTOCOL_NOT_SUPPORTED', cause, 'Give it a lower id, or factory reset it.')
  },
}

function statesOf(channel: V0Channel): StateAccess {
  const layoutOf = (name: StateName): State['layout'] => STATES[name].layout
  return {
    has: (name) => name in READERS || CONFIG_OF_STATE.has(name),
    get: async (name) =>
      layoutOf(name).encode(
        await (READERS[name]?.(channel) ?? channel.readConfig(CONFIG_OF_STATE.get(name)!)),
      ),
    set: (name, bytes) => {
      const value = layoutOf(name).decode(bytes)
      if (name === 'meshEnabled') return channel.command('enableMesh', { on: value === true })
      if (name === 'scannerEnabled')
        return channel.command('enableScanner', { on: value === true, delayMs: 0 })
      return channel.writeConfig(CONFIG_OF_STATE.get(name)!, value as never)
    },
  }
}

/** The relay and the dimmer are side by side, and the firmware moves only the one that it is told to. */
async function switchTo(channel: V0Channel, percentage: number): Promise<void> {
  if (percentage < 100) {
    await channel.command('pwm', { value: percentage })
    return channel.command('relay', { on: false })
  }
  await channel.command('relay', { on: true })
  // Setup mode has no states to read, so there the dimmer is left as it is.
  if (channel.mode === 'setup') return
  // A board without a relay answers SUCCESS too, and has only its dimmer to switch with.
  const { relay } = await channel.readState('switchState')
  await channel.command('pwm', { value: relay ? 0 : 100 })
}

/** The stone keeps no sphere id and only three keys. It gives those keys to anyone who asks. */
async function setUp(channel: V0Channel, setup: SetupPayload): Promise<void> {
  // Validate Setup would refuse these too, but only after the keys were written.
  if (setup.stoneId === 0 || setup.ibeaconMajor === 0 || setup.ibeaconMinor === 0) {
    const cause = 'Firmware 0.4 refuses a stone id, iBeacon major or iBeacon minor of 0. Nothing was written.'
    throw new StudioError('INVALID_INPUT', cause, 'Give this stone numbers from 1 up.')
  }
  // The default build has no setup mode: it starts in normal mode without an id.
  if (channel.mode === 'normal' && (await channel.readConfig('stoneId')) !== 0) {
    throw refusal('setup', 'NOT_AVAILABLE')
  }
  await channel.writeConfig('adminKey', setup.admin)
  await channel.writeConfig('memberKey', setup.member)
  await channel.writeConfig('basicKey', setup.basic)
  await channel.writeConfig('ibeaconMajor', setup.ibeaconMajor)
  await channel.writeConfig('ibeaconMinor', setup.ibeaconMinor)
  await channel.writeConfig('ibeaconUuid', setup.ibeaconUuid)
  // Last, because the advertised id is the only sign that a stone is set up.
  await channel.writeConfig('stoneId', setup.stoneId)
  if (channel.mode === 'setup') await channel.command('validateSetup')
  else await channel.command('reset', { code: V0_RESET_CODES.restart })
}

export function v0Handlers(channel: V0Channel): Handlers {
  const states = statesOf(channel)
  return {
    ...stateHandlers(states, 'admin'),
    setup: (request) => setUp(channel, request),
    factoryReset: (request) => channel.command('factoryReset', request),
    reset: () => channel.command('reset', { code: V0_RESET_CODES.restart }),
    goToDfu: () => channel.command('goToDfu'),
    // Firmware 0.4 has no "no operation" command, so a read shows that it still answers.
    noOperation: async () => void (await channel.readConfig('stoneId')),
    switch: async ({ value }) => switchTo(channel, await percentageOf(value, states)),
    dimmer: ({ value }) => {
      if (value > 100) throw refusal('dimmer', 'WRONG_PARAMETER')
      return channel.command('pwm', { value })
    },
    relay: (request) => channel.command('relay', request),
    setTime: (request) => channel.command('setTime', request),
  }
}
