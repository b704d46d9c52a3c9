/** Makes an older stone answer the commands of protocol 5. */
import { hasCode } from '../../../shared/api/errors.ts'
import { allowsAccess } from '../../../shared/protocol/access.ts'
import type { AccessLevel } from '../../../shared/protocol/access.ts'
import { COMMANDS, commandName } from '../../../shared/protocol/commands.ts'
import type { Command, CommandName, CommandRequest } from '../../../shared/protocol/commands.ts'
import { PROTOCOL_VERSION } from '../../../shared/protocol/control.ts'
import type { ResultPacket } from '../../../shared/protocol/control.ts'
import { SWITCH_VALUES, switchState } from '../../../shared/protocol/fields.ts'
import { stateHeader, stateValue } from '../../../shared/protocol/payloads.ts'
import { RESULT_CODES } from '../../../shared/protocol/result-codes.ts'
import type { ResultName } from '../../../shared/protocol/result-codes.ts'
import { GET_MODES, SET_MODES, stateName, STATES } from '../../../shared/protocol/states.ts'
import type { StateName } from '../../../shared/protocol/states.ts'
import { Refusal } from '../../stone/control.ts'

/** Each gets the request, decoded and as bytes, and returns the result's payload or throws a Refusal. */
export type Handlers = {
  [Name in CommandName]?: (request: CommandRequest<Name>, payload: Uint8Array) => Promise<Uint8Array | void>
}
type Handler = (request: unknown, payload: Uint8Array) => Promise<Uint8Array | void>

export function refusal(what: string, result: ResultName = 'NOT_IMPLEMENTED'): Refusal {
  return new Refusal(what, RESULT_CODES[result])
}

export async function translate(
  handlers: Handlers,
  level: AccessLevel,
  commandType: number,
  payload: Uint8Array,
): Promise<ResultPacket> {
  const answer = (resultCode: number, result: Uint8Array | void): ResultPacket => ({
    protocol: PROTOCOL_VERSION,
    commandType,
    resultCode,
    payload: result ?? new Uint8Array(0),
  })
  const name = commandName(commandType)
  const handler = name && (handlers[name] as Handler | undefined)
  if (!handler) return answer(RESULT_CODES.NOT_IMPLEMENTED)

  // Firmware 3 would drop a forbidden or malformed command without a word.
  const command: Command = COMMANDS[name]
  if (!allowsAccess(command.access, level)) return answer(RESULT_CODES.NO_ACCESS)
  let request: unknown
  try {
    request = command.request.decode(payload)
  } catch (error) {
    if (!hasCode(error, 'INVALID_LENGTH')) throw error
    return answer(RESULT_CODES.WRONG_PAYLOAD_LENGTH)
  }
  if (command.request.size && command.request.size !== payload.length) {
    return answer(RESULT_CODES.WRONG_PAYLOAD_LENGTH)
  }

  try {
    return answer(RESULT_CODES.SUCCESS, await handler(request, payload))
  } catch (error) {
    if (error instanceof Refusal) return answer(error.resultCode)
    throw error
  }
}

/** A generation's states, with values in the layouts of protocol 5. */
export interface StateAccess {
  has(name: StateName): boolean
  get(name: StateName): Promise<Uint8Array>
  set(name: StateName, value: Uint8Array): Promise<void>
}

/** An older stone has one copy of each state: no ids, no defaults to read, and no temporary values. */
export function stateHandlers(states: StateAccess, level: AccessLevel): Handlers {
  const allowed = (type: number, id: number, direction: 'read' | 'write'): StateName => {
    const name = stateName(type)
    if (!name || id !== 0 || !states.has(name)) throw refusal(`state ${type}`)
    if (!allowsAccess(STATES[name][direction], level)) throw refusal(name, 'NO_ACCESS')
    return name
  }
  return {
    getState: async (header) => {
      const name = allowed(header.stateType, header.id, 'read')
      if (header.persistenceMode > GET_MODES.stored) throw refusal(name)
      return stateValue.encode({ ...header, value: await states.get(name) })
    },
    setState: async (request) => {
      const name = allowed(request.stateType, request.id, 'write')
      if (request.persistenceMode !== SET_MODES.stored) throw refusal(name)
      const { size } = STATES[name].layout
      if (size !== null && size !== request.value.length) throw refusal(name, 'WRONG_PAYLOAD_LENGTH')
      await states.set(name, request.value)
      return stateHeader.encode(request)
    },
    getTime: () => states.get(allowed(STATES.time.type, 0, 'read')),
  }
}

/** The percentage that a switch value stands for. Older firmware takes every value above 100 as on. */
export async function percentageOf(value: number, states: StateAccess): Promise<number> {
  if (value <= 100) return value
  if (value === SWITCH_VALUES.smartOn) return 100
  if (value !== SWITCH_VALUES.toggle) {
    throw refusal('switch', value === SWITCH_VALUES.behaviour ? 'NOT_IMPLEMENTED' : 'WRONG_PARAMETER')
  }
  const { relay, dimmer } = switchState.decode(await states.get('switchState'))
  return relay || dimmer > 0 ? 0 : 100
}
