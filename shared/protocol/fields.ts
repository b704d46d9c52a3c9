/** Fields that recur in advertisements, commands and states. */
import { StudioError } from '../api/errors.ts'
import { parseMac, parseUuid } from '../identity.ts'
import { hex, reversed, u32, u8 } from './layout.ts'

export interface SwitchState {
  relay: boolean
  /** 0 to 100. */
  dimmer: number
}

/** The relay is bit 7. Upstream's SERVICE_DATA.md has it backwards; cs_Packets.h decides. */
export const switchState = u8.map<SwitchState>(
  (raw) => ({ relay: raw >= 0x80, dimmer: raw & 0x7f }),
  ({ relay, dimmer }) => (relay ? 0x80 : 0) | dimmer,
)

/** Switch command values above the percentages. */
export const SWITCH_VALUES = { toggle: 253, behaviour: 254, smartOn: 255 } as const

/** In bit order. */
export const STONE_ERRORS = [
  'overcurrent',
  'overcurrentDimmer',
  'chipTemperature',
  'dimmerTemperature',
  'dimmerOnFailure',
  'dimmerOffFailure',
] as const
export type StoneErrorName = (typeof STONE_ERRORS)[number]

export const stoneErrors = u32.map<StoneErrorName[]>(
  (mask) => STONE_ERRORS.filter((_, bit) => (mask >>> bit) & 1),
  (names) => names.reduce((mask, name) => mask | (1 << STONE_ERRORS.indexOf(name)), 0),
)

function digitsOf(parsed: string | null, what: string, example: string): string {
  if (parsed === null)
    throw new StudioError('INVALID_INPUT', `That is no ${what}.`, `Write it as ${example}.`)
  return parsed.replace(/[:-]/g, '')
}

/** As written, which is the order on air. */
export const uuid = hex(16).map(
  (digits) => parseUuid(digits)!,
  (text) => digitsOf(parseUuid(text), 'UUID', 'd8b094e7-569c-4bc6-8637-e11ce4221c18'),
)

/** The setup command and the states hold the UUID back to front. */
export const storedUuid = reversed(uuid)

export const mac = reversed(
  hex(6).map(
    (digits) => parseMac(digits)!,
    (text) => digitsOf(parseMac(text), 'MAC address', 'f7:19:a4:ef:ea:f6'),
  ),
)
