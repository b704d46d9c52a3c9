/** Get state and set state, with the firmware's checks in its order (cs_CommandHandler.cpp, cs_State.cpp). */
import { concatBytes } from '../../shared/bytes.ts'
import { allowsAccess } from '../../shared/protocol/access.ts'
import type { AccessLevel } from '../../shared/protocol/access.ts'
import { stateHeader, stateValue } from '../../shared/protocol/payloads.ts'
import type { ResultName } from '../../shared/protocol/result-codes.ts'
import { GET_MODES, SET_MODES, stateName, STATES } from '../../shared/protocol/states.ts'
import type { State, StateName } from '../../shared/protocol/states.ts'
import { hangOnName } from './fatal-settings.ts'
import type { Firmware } from './firmware.ts'
import type { Answer, Handler } from './handlers.ts'
import { recordOf } from './own-records.ts'
import { releaseHas } from './releases.ts'

const NAME_SIZE = 32
/** What a result has left after its own header and that of the state. */
const VALUE_BUFFER_SIZE = 287
const UNDECLARED_SIZES: Partial<Record<StateName, number>> = { meshIvIndexV5: 8, meshSequenceNumberV5: 5 }

interface Request {
  name: StateName
  state: State
  id: number
  persistenceMode: number
  value: Uint8Array
  /** Results repeat it. */
  header: Uint8Array
}

function parse(
  firmware: Firmware,
  payload: Uint8Array,
  level: AccessLevel,
  access: 'read' | 'write',
): Request | ResultName {
  if (payload.length < stateHeader.size!) return 'WRONG_PAYLOAD_LENGTH'
  const { value, ...header } = stateValue.decode(payload)
  const name = stateName(header.stateType)
  if (!name) return 'NO_ACCESS'
  const state: State = STATES[name]
  if (!releaseHas(firmware.chip.release, state) || !allowsAccess(state[access], level)) return 'NO_ACCESS'
  // The id has two bytes in the packet, and one in the firmware.
  const id = header.id & 0xff
  return {
    name,
    state,
    id,
    persistenceMode: header.persistenceMode,
    value,
    header: stateHeader.encode(header),
  }
}

function modeName<Name extends string>(modes: Record<Name, number>, number: number): Name | undefined {
  return (Object.keys(modes) as Name[]).find((name) => modes[name] === number)
}

function read(firmware: Firmware, { name, state, id, persistenceMode, header }: Request): Answer {
  const size = state.layout.size ?? UNDECLARED_SIZES[name] ?? 0
  if (size > VALUE_BUFFER_SIZE) return ['BUFFER_TOO_SMALL', header]
  // A refusal brings the result buffer along, with whatever it held: all of it, unless the size was looked up.
  const refuse = (code: ResultName, length = VALUE_BUFFER_SIZE): Answer => [
    code,
    concatBytes([header, new Uint8Array(length)]),
  ]
  if (id !== 0 && !state.multiple) return refuse('WRONG_PARAMETER')
  const mode = modeName(GET_MODES, persistenceMode)
  if (!mode) return refuse('NOT_AVAILABLE')
  const value = (mode !== 'default' && recordOf(firmware, name, id)) || firmware.states.read(name, mode, id)
  if (value) return ['SUCCESS', concatBytes([header, value])]

  const code = name.startsWith('assetFilter') ? 'NOT_AVAILABLE' : 'NOT_IMPLEMENTED'
  if (mode !== 'current') return refuse(code, size)
  // The memory that it took for the value stays, so the next read succeeds with whatever was in there.
  firmware.states.write(name, firmware.chip.noise.bytes(size), 'temporary', id)
  return refuse(code)
}

function write(firmware: Firmware, { name, state, id, persistenceMode, value }: Request): ResultName {
  const size = state.layout.size ?? NAME_SIZE
  // A short name passes the first check of its size, and fails the second.
  const isShortName = name === 'name' && value.length > 0 && value.length < size
  if (value.length !== size && !isShortName) return 'WRONG_PAYLOAD_LENGTH'
  if (id !== 0 && !state.multiple) return 'WRONG_PARAMETER'
  if (isShortName) return 'BUFFER_TOO_SMALL'
  const mode = modeName(SET_MODES, persistenceMode)
  if (!mode) return 'NOT_AVAILABLE'
  if (name === 'name') {
    hangOnName(firmware)
    return 'UNSPECIFIED'
  }
  if (!firmware.states.write(name, value, mode, id)) return 'UNSPECIFIED'
  firmware.onStateSet(name)
  return 'SUCCESS'
}

export const getState: Handler = (firmware, payload, { level }) => {
  const request = parse(firmware, payload, level, 'read')
  return typeof request === 'string' ? request : read(firmware, request)
}

export const setState: Handler = (firmware, payload, { level }) => {
  const request = parse(firmware, payload, level, 'write')
  return typeof request === 'string' ? request : [write(firmware, request), request.header]
}
