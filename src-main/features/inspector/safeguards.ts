/** What a composed command may not do unless it is confirmed. Judged by its bytes, however it was typed. */
import { StudioError } from '../../../shared/api/errors.ts'
import type { Packet } from '../../../shared/protocol/command-fields.ts'
import { COMMANDS } from '../../../shared/protocol/commands.ts'
import { meshCommand } from '../../../shared/protocol/payloads.ts'
import { guardCommand } from '../config/guard.ts'
import { insideMesh } from '../../../shared/protocol/raw-commands.ts'
import type { RawCommand } from '../../../shared/protocol/raw-commands.ts'
import type { ResetTargets } from './reset-records.ts'

export const CONSEQUENCES: Record<number, string> = {
  [COMMANDS.factoryReset.type]:
    "A factory reset erases a stone's keys, settings and rules, and anyone nearby can then set it up. Its load may switch.",
  [COMMANDS.goToDfu.type]:
    'In DFU mode a stone stops its work, the soft fuse included, and waits for new firmware.',
  [COMMANDS.setup.type]:
    'Setup switches the relay on, and gives the stone keys and an id that no site has a record of.',
}

function innermost(command: RawCommand): RawCommand {
  const inner = insideMesh(command)
  return inner ? innermost(inner) : command
}

/** Null when the command is no factory reset. */
export function resetTargets({ type, payload }: Packet): ResetTargets | null {
  if (type === COMMANDS.factoryReset.type) return 'self'
  const inner = insideMesh({ commandType: type, payload })
  if (inner?.commandType !== COMMANDS.factoryReset.type) return null
  // A broadcast reaches every stone; its ids only say who must acknowledge it.
  return meshCommand.decode(payload).broadcast || inner.stoneIds.length === 0 ? 'all' : inner.stoneIds
}

export function requireConfirmation(packet: Packet, confirmed = false): void {
  guardCommand(packet.type, packet.payload, confirmed)
  const consequence =
    CONSEQUENCES[innermost({ commandType: packet.type, payload: packet.payload }).commandType]
  if (confirmed || !consequence) return
  const targets = resetTargets(packet) ?? 'self'
  const reach =
    targets === 'self'
      ? ''
      : ` This one goes to ${targets === 'all' ? 'EVERY stone of the mesh' : `ids ${targets.join(', ')}`}.`
  throw unconfirmed(consequence + reach)
}

export function unconfirmed(consequence: string): StudioError {
  return new StudioError('CONFIRMATION_REQUIRED', consequence, 'Nothing was sent. Confirm it to go on.')
}
