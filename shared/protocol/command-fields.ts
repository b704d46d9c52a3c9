/** Commands as a person types them. The fields come from the command table, so a new command needs nothing here. */
import { hasCode, StudioError } from '../api/errors.ts'
import type { ConsoleCommand } from '../api/inspection.ts'
import { fromHex } from '../bytes.ts'
import { COMMANDS } from './commands.ts'
import type { CommandName } from './commands.ts'
import { encodeControl, MAX_PACKET_SIZE } from './control.ts'
import type { Layout } from './layout.ts'
import { FACTORY_RESET_CODE } from './payloads.ts'
import { STATES } from './states.ts'

export interface Packet {
  type: number
  payload: Uint8Array
}

export interface CommandField {
  name: string
  kind: keyof typeof PARSERS
  /** What stands in for a field that is left out. Without it the field is required. */
  fallback?: string
}

/** The commands of one protocol. */
export interface CommandSet {
  commands: Record<string, { type: number; request: Layout<unknown> }>
  fallbacks: Record<string, Record<string, string>>
  maxType: number
  /** The command that prints them. */
  listedBy: string
}

export const COMMAND_NAMES = Object.keys(COMMANDS) as CommandName[]

export const FIELD_HINTS: Record<CommandField['kind'], string> = {
  number: 'a whole number, such as 12 or 0x0c',
  boolean: 'true or false',
  state: 'the name or number of a state',
  bytes: 'hex',
  hex: 'hex',
  key: '32 hex digits',
  uuid: 'a UUID',
  numbers: 'numbers, such as 3,4',
  switches: 'stone id:value pairs, such as 3:100,4:0',
}

const BOOLEANS = new Map(
  Object.entries({ true: true, on: true, 1: true, false: false, off: false, 0: false }),
)

const toNumber = (text: string): number => (/^(-?\d+|0x[0-9a-f]+)$/i.test(text) ? Number(text) : NaN)
const toBytes = (text: string): Uint8Array => fromHex(bareHex(text))
const bareHex = (text: string): string => text.replace(/^0x|[\s:]/gi, '')
const items = (text: string): string[] => text.split(/[\s,]+/).filter(Boolean)

/** A value that is wrong is left for the layout to refuse, which knows the field's range. */
const PARSERS = {
  number: toNumber,
  boolean(text: string): boolean {
    const value = BOOLEANS.get(text.toLowerCase())
    if (value === undefined) throw new StudioError('INVALID_INPUT', 'That is neither true nor false.')
    return value
  },
  state: (text: string) =>
    Object.hasOwn(STATES, text) ? STATES[text as keyof typeof STATES].type : toNumber(text),
  bytes: toBytes,
  hex: bareHex,
  key: toBytes,
  uuid: (text: string) => text,
  numbers: (text: string) => items(text).map(toNumber),
  switches: (text: string) =>
    items(text).map((pair) => {
      const [, stoneId = '', value = ''] = /^([^:]*):(.*)$/.exec(pair) ?? []
      return { stoneId: toNumber(stoneId), value: toNumber(value) }
    }),
}

const FALLBACKS = {
  factoryReset: { code: `0x${FACTORY_RESET_CODE.toString(16)}` },
  getState: { id: '0', persistenceMode: '0' },
  setState: { id: '0', persistenceMode: '0' },
  meshCommand: { timeoutOrTransmissions: '0' },
}

export const CONSOLE: CommandSet = {
  commands: COMMANDS,
  fallbacks: FALLBACKS,
  maxType: 0xffff,
  listedBy: 'inspect commands',
}

/** The shortest run of zeros that decodes shows a request's fields and their types. */
function blankRequest(request: Layout<unknown>): Record<string, unknown> {
  for (let size = request.size ?? 0; ; size++) {
    try {
      return (request.decode(new Uint8Array(size)) ?? {}) as Record<string, unknown>
    } catch (error) {
      if (size >= MAX_PACKET_SIZE) throw error
    }
  }
}

function kindOf(name: string, blank: unknown): CommandField['kind'] {
  if (name === 'stateType') return 'state'
  if (blank instanceof Uint8Array) return blank.length > 0 ? 'key' : 'bytes'
  if (Array.isArray(blank)) return name === 'items' ? 'switches' : 'numbers'
  if (typeof blank === 'string') return blank === '' ? 'hex' : 'uuid'
  return typeof blank === 'boolean' ? 'boolean' : 'number'
}

export function fieldsOf(command: string, { commands, fallbacks } = CONSOLE): CommandField[] {
  return Object.entries(blankRequest(commands[command]!.request)).map(([name, blank]) => ({
    name,
    kind: kindOf(name, blank),
    fallback: fallbacks[command]?.[name],
  }))
}

/** What was typed may be a key, so no error repeats it. */
function encodeFields(set: CommandSet, name: string, typed: Record<string, string>): Uint8Array {
  const command = set.commands[name]!
  const fields = fieldsOf(name, set)
  if (Object.keys(typed).some((given) => !fields.some((field) => field.name === given))) {
    const remedy =
      fields.length > 0 ? `Its fields are ${fields.map((field) => field.name).join(', ')}.` : 'It has none.'
    throw new StudioError('INVALID_INPUT', `${name} has no such field.`, remedy)
  }
  const request = blankRequest(command.request)
  for (const field of fields) {
    const text = typed[field.name]?.trim() ?? field.fallback
    const hint = `Give ${FIELD_HINTS[field.kind]}.`
    if (text === undefined)
      throw new StudioError('INVALID_INPUT', `${name} needs the field ${field.name}.`, hint)
    try {
      request[field.name] = PARSERS[field.kind](text)
      // Encoding after each field tells which one does not fit.
      command.request.encode(request)
    } catch (error) {
      if (!hasCode(error, 'INVALID_INPUT')) throw error
      const remedy = field.kind === 'number' ? error.remedy : hint
      throw new StudioError('INVALID_INPUT', `The value of ${field.name} is not valid.`, remedy)
    }
  }
  return command.request.encode(request)
}

export function packetIn(set: CommandSet, command: ConsoleCommand): Packet {
  if ('type' in command) {
    const { type, hex } = command
    if (Number.isInteger(type) && type >= 0 && type <= set.maxType) return { type, payload: toBytes(hex) }
    const remedy = `Give a whole number from 0 to ${set.maxType}.`
    throw new StudioError('INVALID_INPUT', 'That is no command number.', remedy)
  }
  const name = Object.keys(set.commands).find(
    (known) => known.toLowerCase() === command.name.replace(/[-_]/g, '').toLowerCase(),
  )
  if (name) return { type: set.commands[name]!.type, payload: encodeFields(set, name, command.fields) }
  throw new StudioError(
    'INVALID_INPUT',
    'There is no command of that name.',
    `Run "${set.listedBy}" for the list, or give its number.`,
  )
}

/** Refuses what no stone could take, before anything is connected to. */
export function toPacket(command: ConsoleCommand): Packet {
  const packet = packetIn(CONSOLE, command)
  encodeControl(packet.type, packet.payload)
  return packet
}
