/** What the numbers in diagnostic results mean. */
import { SWITCH_VALUES } from './fields.ts'
import type { SwitchState } from './fields.ts'

/** The bits of the chip's RESETREAS register. */
const RESET_REASONS = {
  0: 'Reset pin',
  1: 'Watchdog',
  2: 'Software reset',
  3: 'CPU lock-up',
  16: 'Woken by a pin',
  17: 'Woken by the comparator',
  18: 'Woken by a debugger',
  19: 'Woken by NFC',
} as Record<number, string>

/** The chip sets no bit when it starts from a loss of power. */
export function resetReasons(bitmask: number): string[] {
  const bits = Array.from({ length: 32 }, (_, bit) => bit).filter((bit) => (bitmask >>> bit) & 1)
  return bits.length === 0 ? ['Power came on'] : bits.map((bit) => RESET_REASONS[bit] ?? `Unknown bit ${bit}`)
}

/** cs_CmdSource.h. */
const PLAIN_SOURCES: Record<number, string> = {
  0: 'None',
  2: 'The firmware itself',
  4: 'Bluetooth connection',
  5: 'Wall switch (switchcraft)',
  6: 'Tap to toggle',
  7: 'Microapp',
}

export function describeSource(source: { sourceType: number; sourceId: number; viaMesh: boolean }): string {
  const { sourceType, sourceId, viaMesh } = source
  const byType: Record<number, string | undefined> = {
    0: PLAIN_SOURCES[sourceId],
    1: `Rule ${sourceId}`,
    3: `Broadcast from device ${sourceId}`,
    4: `Serial port, device ${sourceId}`,
  }
  const name = byType[sourceType] ?? `Unknown source ${sourceType}/${sourceId}`
  return viaMesh ? `${name}, through the mesh` : name
}

const SPECIAL_COMMANDS: Record<number, string> = {
  0: 'Off',
  100: 'On',
  [SWITCH_VALUES.toggle]: 'Toggle',
  [SWITCH_VALUES.behaviour]: 'Follow the rules',
  [SWITCH_VALUES.smartOn]: 'Smart on',
}

export function describeSwitchCommand(value: number): string {
  return SPECIAL_COMMANDS[value] ?? (value < 100 ? `Dim to ${value}%` : `Value ${value}`)
}

export function describeSwitchState({ relay, dimmer }: SwitchState): string {
  if (dimmer === 0) return relay ? 'Relay on' : 'Off'
  return relay ? `Relay on, dimmer ${dimmer}%` : `Dimmer ${dimmer}%`
}

const TEST_STATES = ['untested', 'trying', 'failed', 'passed'] as const
export type TestState = (typeof TEST_STATES)[number]

export interface MicroappTests {
  hasData: boolean
  checksumTest: TestState
  enabled: boolean
  bootTest: TestState
  usedTooMuchMemory: boolean
  causedReboot: boolean
  tookTooLong: boolean
}

/** The bit fields of microapp_state_t. */
export function microappTests(bits: number): MicroappTests {
  const isSet = (bit: number): boolean => ((bits >> bit) & 1) === 1
  return {
    hasData: isSet(0),
    checksumTest: TEST_STATES[(bits >> 1) & 3]!,
    enabled: isSet(3),
    bootTest: TEST_STATES[(bits >> 4) & 3]!,
    usedTooMuchMemory: isSet(6),
    causedReboot: isSet(7),
    tookTooLong: isSet(8),
  }
}

export interface SampleKind {
  type: number
  label: string
  description: string
  /** What its lists hold, in turn. Each list is one mains cycle. */
  channels: readonly ('volts' | 'amperes')[]
  /** Taken when asked for, rather than kept from an event. */
  live?: boolean
  /** When it is newer than the command. */
  since?: string
}

const both = ['volts', 'amperes'] as const

/** cs_PowerSampling.cpp and cs_RecognizeSwitch.cpp. */
export const SAMPLE_KINDS = {
  filtered: {
    type: 2,
    label: 'Now, filtered',
    description: 'The latest cycle, after smoothing',
    channels: both,
    live: true,
  },
  unfiltered: {
    type: 3,
    label: 'Now, unfiltered',
    description: 'The latest cycle, as measured',
    channels: both,
    live: true,
  },
  switch: {
    type: 5,
    label: 'Last switch',
    description: 'The cycles before, at and after the last switch',
    channels: both,
    since: '5.3.0',
  },
  softFuse: {
    type: 4,
    label: 'Soft fuse',
    description: 'The current that last tripped the soft fuse',
    channels: ['amperes'],
  },
  switchcraft: {
    type: 0,
    label: 'Switchcraft',
    description: 'The voltage when a wall switch was last recognised',
    channels: ['volts'],
  },
  switchcraftMissed: {
    type: 1,
    label: 'Switchcraft, missed',
    description: 'The voltage when a wall switch was last almost recognised',
    channels: ['volts'],
  },
} satisfies Record<string, SampleKind>

export type SampleKindName = keyof typeof SAMPLE_KINDS
export const SAMPLE_KIND_NAMES = Object.keys(SAMPLE_KINDS) as SampleKindName[]
