/** Looks into a command's raw payload. A payload that is cut short or misstates its size still shows what it aims at. */
import { concatBytes } from '../bytes.ts'
import { COMMANDS } from './commands.ts'
import { u16 } from './layout.ts'
import { stateHeader, stateValue } from './payloads.ts'

/** Kind, flags, timeout and the number of ids. */
const MESH_HEADER_SIZE = 4
/** Protocol, command type and size. */
const CONTROL_HEADER_SIZE = 5

export interface RawCommand {
  commandType: number
  payload: Uint8Array
}

/** The command inside a mesh command, and its targets. Null for any other command. */
export function insideMesh({
  commandType,
  payload,
}: RawCommand): (RawCommand & { stoneIds: number[] }) | null {
  if (commandType !== COMMANDS.meshCommand.type) return null
  const start = MESH_HEADER_SIZE + (payload[MESH_HEADER_SIZE - 1] ?? 0)
  if (payload.length < start + CONTROL_HEADER_SIZE) return null
  return {
    stoneIds: [...payload.subarray(MESH_HEADER_SIZE, start)],
    commandType: u16.decode(payload.subarray(start + 1)),
    payload: payload.subarray(start + CONTROL_HEADER_SIZE),
  }
}

/** What a set state command writes, also through the mesh. Null for any other command. */
export function stateWritten(command: RawCommand): ReturnType<typeof stateValue.decode> | null {
  const inner = insideMesh(command)
  if (inner) return stateWritten(inner)
  if (command.commandType !== COMMANDS.setState.type) return null
  const padding = new Uint8Array(Math.max(0, stateHeader.size! - command.payload.length))
  return stateValue.decode(concatBytes([command.payload, padding]))
}
