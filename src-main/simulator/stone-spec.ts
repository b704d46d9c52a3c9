/** How a simulated stone is described, and what it is when nothing is said. */
import { createHash } from 'node:crypto'
import { StudioError } from '../../shared/api/errors.ts'
import { encodeRule, MAX_RULES } from '../../shared/behaviours/rule.ts'
import type { Rule } from '../../shared/behaviours/rule.ts'
import { ruleSchema } from '../../shared/behaviours/rule-schema.ts'
import { toHex } from '../../shared/bytes.ts'
import { parseMac } from '../../shared/identity.ts'
import { STONE_ERRORS } from '../../shared/protocol/fields.ts'
import type { StoneErrorName } from '../../shared/protocol/fields.ts'
import type { SetupPayload } from '../../shared/protocol/payloads.ts'
import { STATES } from '../../shared/protocol/states.ts'
import type { State, StateName } from '../../shared/protocol/states.ts'
import { SIMULATED_DONGLE_PREFIX } from '../serial/port.ts'
import { BOARDS, HUB_TYPE, PLUG_ONE } from './boards.ts'
import { OPERATION_MODES } from './defaults.ts'
import type { StateValues } from './defaults.ts'
import { slotOf } from './flash.ts'
import type { FlashRecord } from './flash.ts'
import type { Position } from './floor.ts'
import { LIGHT_LOADS, LOADS } from './loads.ts'
import type { LoadName } from './loads.ts'
import { Random } from './random.ts'
import { ALL_RELEASES, BOOTLOADERS, isAtLeast } from './releases.ts'
import type { BootloaderRelease, Release } from './releases.ts'
import { setupStates } from './setup.ts'
import { toRecords } from './state-memory.ts'
import { BEHAVIOURS, RULE_TYPES } from './stored-rules.ts'
import type { BehaviourName } from './stored-rules.ts'

export const MAX_STONES = 1000
export const SIMULATED_DONGLE_MAC = `${SIMULATED_DONGLE_PREFIX}00:02`
const USB_DONGLE_TYPE = 4
/** Stones without a position are this far from the computer at most, each way: all hear each other well. */
const HUDDLE_METRES = 6
const FLOOR_METRES = [-10_000, 10_000] as const

export interface StoneSpec {
  mac?: string
  /** 1, a plug, when left out. */
  deviceType?: number
  /** 0.4.3, or a release from 3.0.0 to 5.7.0, which it is when left out. */
  firmware?: string
  /** 2.0.0, 2.1.0 or 2.2.0. When left out, 2.2.0 under firmware 5.7 and 2.1.0 under the others. */
  bootloader?: BootloaderRelease
  /** In DFU mode its flash takes this many times as long as usual. */
  flashSlowdown?: number
  /** Firmware 0.4.3 that starts in setup mode, which answers only once the computer is `paired` with it. */
  bonding?: 'required' | 'paired'
  /** Firmware 0.4.3 serves the power curve that its document describes, instead of power samples. */
  powerCurve?: boolean
  /** At the receiver, with the default transmit power. */
  rssi?: number
  load?: LoadName
  /** Off for a new stone, and on for one that is set up, when left out. */
  relay?: boolean
  /** They last until they are reset, or the stone is. */
  errors?: StoneErrorName[]
  /** An update was broken off: it stays in the bootloader. */
  mode?: 'dfu'
  /** It was set up with this. */
  setup?: SetupPayload
  timeSet?: boolean
  states?: StateValues
  /** How long it has been running when the site starts: from ten minutes to an hour when left out. */
  uptimeSeconds?: number
  /** Stored from index 0 up. */
  behaviours?: (BehaviourName | Rule)[]
  /** The rooms in which it knows someone to be, from 0 to 63. */
  presence?: number[]

  /** The chip's temperature without a load: 27 to 35 when left out. */
  idleTemperatureC?: number
  /** Its clock is set, and this far ahead. */
  clockOffsetSeconds?: number
  /** Its clock gains this many seconds in a million. */
  clockDriftPpm?: number
  /** Its watchdog resets it this long after each start. */
  rebootEverySeconds?: number
  /** It loses power this long after the site starts. */
  silentAfterSeconds?: number

  /** It decides what the mesh carries and which tags the stone hears, not `rssi`. */
  position?: Position
  /** Other stones hear it this much weaker than it hears them. */
  weakTransmitterDb?: number
  /** Its serial line is in use. It is a USB dongle next to the computer, unless other fields say otherwise. */
  dongle?: boolean
  /** Its firmware writes binary logs, and takes the UART's debug commands. */
  debugBuild?: boolean
}

const RANGES = {
  flashSlowdown: [0, 100],
  idleTemperatureC: [-40, 100],
  clockOffsetSeconds: [-1e8, 1e8],
  clockDriftPpm: [-500_000, 500_000],
  rebootEverySeconds: [1, 2_000_000],
  weakTransmitterDb: [0, 100],
  silentAfterSeconds: [0, 2_000_000],
} as const

export type CompleteSpec = StoneSpec &
  Required<Pick<StoneSpec, 'mac' | 'deviceType' | 'rssi' | 'load' | 'uptimeSeconds' | 'position'>> & {
    firmware: Release
  }

function refuse(what: string, remedy: string): never {
  throw new StudioError('INVALID_INPUT', `The simulator cannot make ${what}.`, remedy)
}

function checkChoice(what: string, value: unknown, choices: readonly string[]): void {
  if (!choices.includes(String(value))) refuse(`${what} "${value}"`, `Choose from ${choices.join(', ')}.`)
}

export function checkRange(
  what: string,
  value: number | undefined,
  [min, max]: readonly [number, number],
): void {
  if (value === undefined || (value >= min && value <= max)) return
  refuse(`${what} ${value}`, `Give a number from ${min} to ${max}.`)
}

export function checkPosition({ x, y }: Position): void {
  for (const metres of [x, y]) checkRange('a position of', metres ?? NaN, FLOOR_METRES)
}

export function checkStoneCount(count: number): void {
  if (Number.isInteger(count) && count >= 0 && count <= MAX_STONES) return
  refuse(`${count} stones`, `Give a whole number from 0 to ${MAX_STONES}.`)
}

/**
 * A random static address that looks like a chip's own. Its last byte leaves room for the iBeacon above
 * it and the mesh below it, and the two before that make it unique.
 */
export function simulatedMac(index: number): string {
  checkStoneCount(index + 1)
  if (index < 0) refuse(`stone ${index}`, 'Count stones from 0.')
  const address = createHash('sha256').update(`simulated stone ${index}`).digest().subarray(0, 6)
  address[0]! |= 0xc0
  // An odd factor sends no two indexes to the same 16 bits.
  address.writeUInt16BE(((index + 1) * 40_503) & 0xffff, 3)
  address[5] = (address[5]! & 0xfc) | 2
  return parseMac(toHex(address))!
}

export function completeSpec(spec: StoneSpec, index: number, seed: number): CompleteSpec {
  const mac = parseMac(spec.mac ?? (spec.dongle ? SIMULATED_DONGLE_MAC : simulatedMac(index)))
  if (!mac) refuse(`a stone with address "${spec.mac}"`, 'Write it as f7:19:a4:ef:ea:f6.')
  const random = new Random(`${seed} ${mac} spec`)
  const drawn = {
    rssi: random.between(-72, -45),
    load: random.pick(LIGHT_LOADS),
    uptimeSeconds: random.between(600_000, 3_600_000) / 1000,
  }
  const somewhere = (): number => (spec.dongle ? 0 : HUDDLE_METRES * (2 * random.next() - 1))
  const { position = { x: somewhere(), y: somewhere() }, deviceType = spec.dongle ? USB_DONGLE_TYPE : 1 } =
    spec
  const { rssi = drawn.rssi, load = drawn.load, uptimeSeconds = drawn.uptimeSeconds } = spec
  const firmware = (spec.firmware ?? '5.7.0') as Release

  checkChoice('device type', deviceType, Object.keys(BOARDS))
  checkChoice('firmware', firmware, ALL_RELEASES)
  checkChoice('bootloader', spec.bootloader ?? '2.2.0', Object.keys(BOOTLOADERS))
  checkChoice('bonding', spec.bonding ?? 'required', ['required', 'paired'])
  if (firmware === '0.4.3') checkChoice('a stone of firmware 0.4.3 with device type', deviceType, ['1', '2'])
  else if (spec.bonding || spec.powerCurve)
    refuse(`bonding or a power curve on firmware ${firmware}`, 'Give firmware 0.4.3.')
  if (spec.dongle && !isAtLeast(firmware, '5.4.0'))
    refuse(`a dongle with firmware ${firmware}`, 'Give 5.4.0 or later.')
  checkPosition(position)
  checkChoice('load', load, Object.keys(LOADS))
  checkChoice('mode', spec.mode ?? 'dfu', ['dfu'])
  for (const error of spec.errors ?? []) checkChoice('error', error, STONE_ERRORS)
  for (const name of Object.keys(spec.states ?? {})) {
    const state: State | undefined = Object.hasOwn(STATES, name) ? STATES[name as StateName] : undefined
    if (!state || state.volatile) refuse(`a stored state "${name}"`, 'Name a state that flash holds.')
  }
  for (const rule of spec.behaviours ?? []) {
    if (!ruleSchema.safeParse(rule).success) checkChoice('behaviour', rule, Object.keys(BEHAVIOURS))
  }
  checkRange('a behaviour count of', spec.behaviours?.length, [0, MAX_RULES])
  for (const room of spec.presence ?? []) checkRange('presence in room', room, [0, 63])
  for (const [field, range] of Object.entries(RANGES))
    checkRange(field, spec[field as keyof typeof RANGES], range)
  if (!(rssi >= -127 && rssi <= 20)) refuse(`a signal of ${rssi} dBm`, 'Give one from -127 to 20.')
  if (!(uptimeSeconds >= 0 && uptimeSeconds < 2 ** 31)) {
    refuse(`an uptime of ${uptimeSeconds} s`, 'Give a number of seconds from 0.')
  }

  const plugOneType = isAtLeast(firmware, '5.7.0') ? PLUG_ONE.type : PLUG_ONE.typeBefore570
  const isPlugOne = BOARDS[deviceType] === BOARDS[PLUG_ONE.type]
  return {
    ...spec,
    mac,
    deviceType: isPlugOne ? plugOneType : deviceType,
    firmware,
    rssi,
    load,
    uptimeSeconds,
    position,
  }
}

/** What is in flash before the site starts. Nothing, for a stone from the factory. */
export function initialRecords({
  setup,
  relay,
  deviceType,
  states,
  behaviours = [],
}: CompleteSpec): FlashRecord[] {
  const rules = behaviours.map((rule) =>
    encodeRule(typeof rule === 'string' ? BEHAVIOURS[rule] : ruleSchema.parse(rule)),
  )
  return [
    ...toRecords({
      ...(setup && { ...setupStates(setup), operationMode: OPERATION_MODES.normal }),
      ...(relay !== undefined && { switchState: { relay, dimmer: 0 } }),
      ...(deviceType === HUB_TYPE && { hubMode: true }),
      ...states,
    }),
    ...rules.map((rule, index): FlashRecord => [slotOf(RULE_TYPES[rule[0]!]!.state, index), rule]),
  ]
}
