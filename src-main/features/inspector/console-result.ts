/** What the console shows of a result. It never shows a key. */
import { errorText, toStudioError } from '../../../shared/api/errors.ts'
import type { ConsoleResult } from '../../../shared/api/inspection.ts'
import { toHex } from '../../../shared/bytes.ts'
import type { Packet } from '../../../shared/protocol/command-fields.ts'
import { commandName, COMMANDS } from '../../../shared/protocol/commands.ts'
import type { Command, CommandName } from '../../../shared/protocol/commands.ts'
import type { ResultPacket } from '../../../shared/protocol/control.ts'
import { resetReasons } from '../../../shared/protocol/diagnostics.ts'
import { u16 } from '../../../shared/protocol/layout.ts'
import { isSuccess, RESULT_CODES, resultName } from '../../../shared/protocol/result-codes.ts'
import { isUnreliable, stateName, STATES } from '../../../shared/protocol/states.ts'
import type { State, StateName } from '../../../shared/protocol/states.ts'
import { KEY_SIZE } from '../../crypto/keys.ts'
import { explainBehaviour } from './probes.ts'
import { explainNoAccess } from './reading.ts'
import type { Asked, Needs } from './reading.ts'

/** The state that a get or set names. */
export function stateIn({ type, payload }: Packet): StateName | undefined {
  const isAboutState = type === COMMANDS.getState.type || type === COMMANDS.setState.type
  return isAboutState && payload.length >= 2 ? stateName(u16.decode(payload)) : undefined
}

function decode(name: CommandName, payload: Uint8Array): unknown {
  if (name === 'getState') {
    const { value, ...header } = COMMANDS.getState.result.decode(payload)
    const state = stateName(header.stateType)
    return { state, ...header, value: state ? STATES[state].layout.decode(value) : value }
  }
  if (name === 'getBehaviour') {
    const stored = COMMANDS.getBehaviour.result.decode(payload)
    return { ...stored, ...explainBehaviour(stored.behaviour) }
  }
  if (name === 'getResetReason') {
    const { bitmask } = COMMANDS.getResetReason.result.decode(payload)
    return { bitmask, reasons: resetReasons(bitmask) }
  }
  return COMMANDS[name].result.decode(payload)
}

function withHexBytes(value: unknown): unknown {
  const json = JSON.stringify(value ?? null, (_, part: unknown) =>
    part instanceof Uint8Array ? toHex(part) : part,
  )
  return JSON.parse(json)
}

function needsOf(name: CommandName, sent: Packet): Needs {
  const named = stateIn(sent)
  if (!named) return COMMANDS[name] as Command
  const { read, write, since }: State = STATES[named]
  return { access: name === 'getState' ? read : write, since }
}

/** The firmware hands out no key, but a modified one or a hub behind the stone might. */
function holdsKey(sent: Packet, payload: Uint8Array, keys: Uint8Array[]): boolean {
  if (payload.length < KEY_SIZE) return false
  const states = [stateIn(sent), stateIn({ type: sent.type, payload })]
  const bytes = Buffer.from(payload)
  return (
    states.some((state) => state?.endsWith('Key')) || keys.some((key) => bytes.includes(Buffer.from(key)))
  )
}

export function describeResult(
  sent: Packet,
  result: ResultPacket | null,
  stone: Asked & { keys: Uint8Array[]; simulated: boolean },
): ConsoleResult {
  const name = commandName(sent.type) ?? null
  const shown: ConsoleResult = {
    type: sent.type,
    name,
    requestHex: sent.payload.length < KEY_SIZE ? toHex(sent.payload) : null,
    resultCode: result && result.resultCode,
    resultName: result && resultName(result.resultCode),
    success: !result || isSuccess(result.resultCode),
    resultHex: result ? toHex(result.payload) : '',
    decoded: null,
    note: null,
    simulated: stone.simulated,
  }
  if (!result) return { ...shown, note: 'The stone hung up, as asked.' }
  if (holdsKey(sent, result.payload, stone.keys))
    return { ...shown, resultHex: null, note: 'The result holds a key, and is not shown.' }
  if (name === 'getState' && shown.success && isUnreliable(stateIn(sent))) {
    const note = 'The firmware may answer this with uninitialised memory, so the result is not shown.'
    return { ...shown, resultHex: null, note }
  }
  if (result.resultCode === RESULT_CODES.NO_ACCESS && name !== 'meshCommand') {
    return {
      ...shown,
      note: `${explainNoAccess(name ? needsOf(name, sent) : { access: 'basic' }, stone).reason}.`,
    }
  }
  if (!name || !shown.success || result.payload.length === 0) return shown
  try {
    return { ...shown, decoded: withHexBytes(decode(name, result.payload)) }
  } catch (error) {
    return { ...shown, note: `The result could not be decoded. ${errorText(toStudioError(error))}` }
  }
}
