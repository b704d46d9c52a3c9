/** What the tables of commands are built from. */
import type { AccessLevel } from '../../shared/protocol/access.ts'
import { COMMANDS } from '../../shared/protocol/commands.ts'
import type { Command, CommandName, CommandRequest, CommandResult } from '../../shared/protocol/commands.ts'
import type { ResultName } from '../../shared/protocol/result-codes.ts'
import type { Firmware } from './firmware.ts'
import type { Source } from './switch.ts'

export interface Caller {
  level: AccessLevel
  source: Source
}

export type Answer = ResultName | [ResultName, Uint8Array]
export type Handler = (firmware: Firmware, payload: Uint8Array, caller: Caller) => Answer
export type Handlers = Partial<Record<CommandName, Handler>>

export function splitAnswer(answer: Answer): [ResultName, Uint8Array] {
  return typeof answer === 'string' ? [answer, new Uint8Array(0)] : answer
}

/** A command whose payload has one right size. It succeeds unless `run` says otherwise. */
export function action<Name extends CommandName>(
  name: Name,
  run: (firmware: Firmware, request: CommandRequest<Name>, caller: Caller) => Answer | void,
): Handler {
  const { request }: Command = COMMANDS[name]
  return (firmware, payload, caller) => {
    if (request.size !== 0 && payload.length !== request.size) return 'WRONG_PAYLOAD_LENGTH'
    return run(firmware, request.decode(payload) as CommandRequest<Name>, caller) ?? 'SUCCESS'
  }
}

/** A command that answers with a value, or else with a result code. */
export function query<Name extends CommandName>(
  name: Name,
  read: (firmware: Firmware, request: CommandRequest<Name>) => CommandResult<Name> | ResultName,
): Handler {
  const { result }: Command = COMMANDS[name]
  return action(name, (firmware, request) => {
    const value = read(firmware, request)
    return typeof value === 'string' ? (value as ResultName) : ['SUCCESS', result.encode(value)]
  })
}

/** Many commands become events, and the part of the firmware that listens for them may not be running. */
export function heardIf(listens: (firmware: Firmware) => boolean, handlers: Handlers): Handlers {
  const guard =
    (handler: Handler): Handler =>
    (firmware, ...others) =>
      listens(firmware) ? handler(firmware, ...others) : 'EVENT_UNHANDLED'
  return Object.fromEntries(Object.entries(handlers).map(([name, handler]) => [name, guard(handler)]))
}

export const inNormalMode = (firmware: Firmware): boolean => firmware.mode === 'normal'
export const withRelay = (firmware: Firmware): boolean => firmware.switch !== null
