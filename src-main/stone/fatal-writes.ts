/** Checks a command's bytes for values that would stop a stone. Every StoneControl does so before it sends. */
import { COMMANDS } from '../../shared/protocol/commands.ts'
import { fatalError, isInOrder, pairOf, refuseFatalValue } from '../../shared/protocol/fatal-values.ts'
import { insideMesh, stateWritten } from '../../shared/protocol/raw-commands.ts'
import type { RawCommand } from '../../shared/protocol/raw-commands.ts'
import { stateName, STATES } from '../../shared/protocol/states.ts'
import type { GetMode, State, StateName } from '../../shared/protocol/states.ts'

export interface Write {
  name: StateName
  value: unknown
}

/** Null for another command, and for a value so short that the firmware refuses it. */
function writeIn(command: RawCommand): Write | null {
  const written = stateWritten(command)
  const name = written && stateName(written.stateType)
  if (!name) return null
  const { layout }: State = STATES[name]
  if (layout.size === null) return { name, value: written.value }
  // A mesh command states the size of what it carries, and the firmware ignores what follows.
  return written.value.length < layout.size
    ? null
    : { name, value: layout.decode(written.value.subarray(0, layout.size)) }
}

/** The firmware's check of a microapp's index is off by one (cs_Microapp.cpp). */
function refuseMissingSlot(command: RawCommand): void {
  const { commandType, payload } = insideMesh(command) ?? command
  const hasIndex = commandType >= COMMANDS.uploadMicroapp.type && commandType <= COMMANDS.messageMicroapp.type
  if (!hasIndex || payload[1] !== 1) return
  throw fatalError({
    reason: 'A stone has one microapp slot, and index 1 makes it write past the end of that in memory.',
    remedy: 'Use index 0.',
  })
}

/**
 * Throws for what is fatal on any stone. Returns the write if it is half of a pair, which `refuseBrokenPair` must
 * then see. A temporary value counts too: a flash write that had to wait stores whatever is in use by then.
 */
export function refuseFatalCommand(command: RawCommand, protocol = 5): Write | null {
  refuseMissingSlot(command)
  const write = writeIn(command)
  if (!write) return null
  refuseFatalValue(write.name, write.value, protocol)
  const pair = pairOf(write.name)
  if (!pair) return null
  if (!insideMesh(command)) return write
  throw fatalError({
    reason: `${pair.reason} Through the mesh, a stone's other value cannot be read.`,
    remedy: `Set ${write.name} over a direct connection.`,
  })
}

/**
 * Checks a write against the setting that limits it, both as that is in use and as it is stored, since they can
 * differ.
 */
export async function refuseBrokenPair(
  { name, value }: Write,
  read: (name: StateName, mode: GetMode) => Promise<unknown>,
): Promise<void> {
  const pair = pairOf(name)!
  for (const mode of ['current', 'stored'] as const) {
    const isLow = name === pair.low
    const other = await read(isLow ? pair.high : pair.low, mode)
    if (!(isLow ? isInOrder(pair, value, other) : isInOrder(pair, other, value))) throw fatalError(pair)
  }
}
