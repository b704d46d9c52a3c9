/** UART messages in a line of text, for the console and the command line. */
import { plural } from '../../format.ts'
import { commandName } from '../commands.ts'
import { resultName } from '../result-codes.ts'
import { stateName } from '../states.ts'
import { fromHex, toHex } from '../../bytes.ts'
import type { FrameFault } from './deframer.ts'
import { rebuildLog } from './logs.ts'
import type { LogStrings } from './logs.ts'
import type { UartMessage } from './messages.ts'
import { holdsKeys } from './secrets.ts'

export const MESSAGE_GROUPS = [
  'control',
  'state',
  'mesh',
  'assets',
  'logs',
  'samples',
  'link',
  'other',
] as const
export type MessageGroup = (typeof MESSAGE_GROUPS)[number]

export const FAULT_TEXTS: Record<FrameFault, string> = {
  truncated: 'cut short',
  badSize: 'impossible size',
  badCrc: 'wrong CRC',
  malformed: 'no message inside',
  noCipher: 'encrypted, with no key or session to read it',
  undecryptable: 'encrypted under another key or session',
}

/** The first that matches a message's name. */
const GROUP_PATTERNS: [RegExp, MessageGroup][] = [
  [/^control|^hubData|^meshResult|^meshAckAll/, 'control'],
  [/^serviceData|^meshState|^presence/, 'state'],
  [/^asset/, 'assets'],
  [/Samples$|^power|^adc|^log(Current|Voltage|Filtered|Power)/, 'samples'],
  [/^log|Text$|^uartMessage/, 'logs'],
  [/^mesh|Rssi$/, 'mesh'],
  [/^hello|^heartbeat|^session|^status|^getMac|^mac|^booted|Failed$|^encryption/, 'link'],
]

export function groupOf(name: string): MessageGroup {
  return GROUP_PATTERNS.find(([pattern]) => pattern.test(name))?.[1] ?? 'other'
}

/** Flags show as the names of those that are set. */
export function fieldText(value: unknown): string {
  if (Array.isArray(value)) {
    return (
      value.map((item) => (typeof item === 'object' ? `(${fieldsText(item)})` : item)).join(',') || 'none'
    )
  }
  if (typeof value === 'number') return String(Number(value.toFixed(3)))
  if (typeof value !== 'object' || value === null) return String(value)
  return fieldText(Object.entries(value).flatMap(([flag, on]) => (on ? [flag] : [])))
}

function fieldsText(fields: object): string {
  return Object.entries(fields)
    .map(([field, value]) => `${field}=${fieldText(value)}`)
    .join(' ')
}

function commandText({ commandType, data }: { commandType: number; data: string }): string {
  const name = commandName(commandType) ?? `command ${commandType}`
  const [low = 0, high = 0] = fromHex(data.slice(0, 4))
  const state = name.endsWith('State') && data ? stateName(low | (high << 8)) : undefined
  return state ? `${name} ${state}` : name
}

export function describeMessage(message: UartMessage, strings: LogStrings | null): string {
  switch (message.name) {
    case 'unknown':
    case 'malformed':
      return `type ${message.type}: ${toHex(message.payload)}`
    case 'control':
      return `${commandText(message.value)} ${holdsKeys(message.type, message.payload) ? '(keys hidden)' : message.value.data}`.trim()
    case 'controlResult':
    case 'meshAckAll':
    case 'meshResult': {
      const { value } = message
      const from = 'stoneId' in value ? `stone ${value.stoneId}: ` : ''
      return `${from}${commandText(value)} ${resultName(value.resultCode)} ${value.data}`.trim()
    }
    case 'log':
    case 'logArray': {
      const { level, place, text } = rebuildLog(message.value, strings)
      return `${level} ${place} ${text}`
    }
    case 'serviceData':
    case 'meshState': {
      const { mode, deviceType, ...fields } = message.value
      return fieldsText(fields)
    }
  }
  if (!('samples' in message.value)) return fieldsText(message.value)
  const { samples } = message.value
  const range = samples.length > 0 ? ` from ${Math.min(...samples)} to ${Math.max(...samples)}` : ''
  return plural(samples.length, 'sample') + range
}
