/** The control commands of protocol 0.4.3 as a person types them. */
import { StudioError } from '../../api/errors.ts'
import type { ConsoleCommand } from '../../api/inspection.ts'
import { packetIn } from '../command-fields.ts'
import type { CommandSet, Packet } from '../command-fields.ts'
import { reserved, struct, u16, u32, u8 } from '../layout.ts'
import { FACTORY_RESET_CODE } from '../payloads.ts'
import { V0_COMMANDS, V0_RESET_CODES } from './v0-commands.ts'

/** The longest command takes 12. */
export const MAX_V0_PAYLOAD = 64

/** The entry's bytes as plain numbers: `type` has the repeat in its low half and the action in its high half. */
export const flatScheduleEntry = struct(
  { id: u8, type: u8, overrideMask: u8, nextTimestamp: u32, repeat: u16, value: u8 },
  reserved(2),
)

export const V0_CONSOLE: CommandSet = {
  commands: { ...V0_COMMANDS, scheduleEntry: { ...V0_COMMANDS.scheduleEntry, request: flatScheduleEntry } },
  fallbacks: {
    reset: { code: String(V0_RESET_CODES.restart) },
    factoryReset: { code: `0x${FACTORY_RESET_CODE.toString(16)}` },
    enableScanner: { delayMs: '0' },
    scheduleEntry: { overrideMask: '0', repeat: '0' },
  },
  maxType: 0xff,
  listedBy: 'inspect v0 commands',
}

export function toV0Packet(command: ConsoleCommand): Packet {
  const packet = packetIn(V0_CONSOLE, command)
  if (packet.payload.length <= MAX_V0_PAYLOAD) return packet
  throw new StudioError('INVALID_INPUT', 'The payload is too long.', `Give ${MAX_V0_PAYLOAD} bytes at most.`)
}
