/** A decrypted command or result as named fields, unless it may hold a key. */
import { formatValue } from '../../../../shared/api/stream.ts'
import { fromHex } from '../../../../shared/bytes.ts'
import { COMMANDS, commandName } from '../../../../shared/protocol/commands.ts'
import { controlPacket, resultPacket } from '../../../../shared/protocol/control.ts'
import type { Field, Layout } from '../../../../shared/protocol/layout.ts'
import { u16 } from '../../../../shared/protocol/layout.ts'
import { resultName } from '../../../../shared/protocol/result-codes.ts'
import { stateName } from '../../../../shared/protocol/states.ts'

const MAX_SUMMARY_LENGTH = 160

export interface ControlDescription {
  summary: string
  /** Null when the packet may hold a key. */
  fields: Field[] | null
}

function holdsKey(commandType: number, payload: Uint8Array, direction: 'request' | 'result'): boolean {
  const name = commandName(commandType)
  if (name === 'setup') return direction === 'request'
  if (name === 'getState' || name === 'setState') {
    const hasValue = direction === (name === 'setState' ? 'request' : 'result')
    return hasValue && payload.length >= 2 && /Key$/.test(stateName(u16.decode(payload)) ?? '')
  }
  if (name !== 'meshCommand' || direction === 'result') return false
  try {
    const wrapped = controlPacket.decode(fromHex(COMMANDS.meshCommand.request.decode(payload).innerHex))
    return holdsKey(wrapped.commandType, wrapped.payload, direction)
  } catch {
    return true
  }
}

function payloadFields(layout: Layout<unknown> | undefined, packet: Uint8Array, whole: Field): Field[] {
  // The payload follows its own 16-bit length.
  const start = whole.start + 2
  const length = { ...whole, name: 'payloadLength', value: whole.end - start, end: start }
  const asBytes = start < whole.end ? [{ ...whole, start }] : []
  try {
    const fields = layout?.dissect(packet.subarray(0, whole.end), start) ?? []
    return [length, ...(fields.length > 0 ? fields : asBytes)]
  } catch {
    // A refusal has no payload, and a console can send any.
    return [length, ...asBytes]
  }
}

/** Throws when the packet is shorter than it says. */
export function describeControl(packet: Uint8Array, direction: 'request' | 'result'): ControlDescription {
  const envelope = direction === 'request' ? controlPacket : resultPacket
  const decoded = envelope.decode(packet)
  const name = commandName(decoded.commandType)
  const outcome = 'resultCode' in decoded ? resultName(decoded.resultCode as number) : null
  const title = [name ?? `command ${decoded.commandType}`, outcome].filter(Boolean).join(' ')
  if (holdsKey(decoded.commandType, decoded.payload, direction)) {
    return { summary: `${title} · hidden: it holds a key`, fields: null }
  }

  const header = envelope.dissect(packet)
  const payload = payloadFields(name && COMMANDS[name][direction], packet, header.pop()!)
  const isState = name === 'getState' || name === 'setState'
  const fields = [...header, ...payload].map((field) => {
    const meaning =
      field.name === 'commandType'
        ? name
        : field.name === 'resultCode'
          ? outcome
          : isState && field === payload[1] && typeof field.value === 'number'
            ? stateName(field.value)
            : null
    return { ...field, value: formatValue(field.value) + (meaning ? ` (${meaning})` : '') }
  })
  const details = fields.slice(header.length + 1).filter((field) => field.name !== 'reserved')
  const summary = [title, ...details.map((field) => `${field.name} ${field.value}`)].join(' · ')
  return { summary: summary.slice(0, MAX_SUMMARY_LENGTH), fields }
}
