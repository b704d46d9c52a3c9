import { COMMANDS } from '../commands.ts'
import { STATES } from '../states.ts'
import { TO_STONE } from './messages.ts'

const CONTROL_HEADER_SIZE = 5
const STATE_HEADER_SIZE = 6
/** Kind, flags, timeout and the number of ids. */
const MESH_HEADER_SIZE = 4

const KEY_STATES = new Set(
  Object.entries(STATES).flatMap(([name, { type }]) => (name.endsWith('Key') ? [type] : [])),
)

/** Where the keys start in a control packet. It goes by position, so that a packet cut short is covered too. */
function keysStart(packet: Uint8Array): number | null {
  const u16At = (at: number): number => (packet[at] ?? 0xff) | ((packet[at + 1] ?? 0xff) << 8)
  for (let start = 0; start < packet.length;) {
    const command = u16At(start + 1)
    const body = start + CONTROL_HEADER_SIZE
    if (command === COMMANDS.setup.type) return body
    if (command === COMMANDS.setState.type && KEY_STATES.has(u16At(body))) return body + STATE_HEADER_SIZE
    if (command !== COMMANDS.meshCommand.type) break
    start = body + MESH_HEADER_SIZE + (packet[body + MESH_HEADER_SIZE - 1] ?? 0)
  }
  return null
}

export function holdsKeys(type: number, payload: Uint8Array): boolean {
  return type === TO_STONE.control.type && keysStart(payload) !== null
}

/** A payload for the stone, with zeros in place of keys and setup data. The same array when it holds none. */
export function withoutKeys(type: number, payload: Uint8Array): Uint8Array {
  const start = type === TO_STONE.control.type ? keysStart(payload) : null
  return start === null ? payload : Uint8Array.from(payload).fill(0, start)
}
