/** Decides whether a stone may take a command, and finds the way to it. */
import { StudioError, toStudioError } from '../../../shared/api/errors.ts'
import { SWITCH_VALUES } from '../../../shared/protocol/fields.ts'
import { obeys } from '../../stone/operations.ts'
import { act } from '../switching/act.ts'
import type { BridgeContext } from './context.ts'
import type { Wish } from './requests.ts'
import type { BridgedStone } from './stone.ts'

/** Before the second try, which is over Bluetooth where that reaches. */
const MESH_REPORT_MS = 5000

/** A toggle becomes on or off here, by the reported state, so that sending it again does no harm. */
export function switchValueOf({ level, memory }: BridgedStone, wish: Wish): number {
  if (typeof wish === 'number') return wish
  if (wish === 'toggle' && level) return 0
  return memory.mayDim ? SWITCH_VALUES.smartOn : 100
}

/** The firmware answers SUCCESS to all of these, and turns a load that it cannot dim fully on. */
export function refuseUnsafe(
  { name, online, switches, level, state: { flags } }: BridgedStone,
  value: number,
): void {
  if (!switches) throw new StudioError('INVALID_INPUT', `${name} has no switch.`, 'Choose another stone.')
  if (!online || level === null)
    throw new StudioError(
      'NO_SCANS_RECEIVED',
      `${name} is offline.`,
      'Check its power, and send the command again.',
    )
  if (flags?.switchLocked)
    throw new StudioError('NOT_APPLIED', `The switch of ${name} is locked.`, 'Unlock it first.')
  if (value === 0 || value >= 100) return
  if (!flags?.dimmingAllowed)
    throw new StudioError(
      'NOT_APPLIED',
      `${name} may not dim.`,
      'Allow dimming, but only for a dimmable lamp.',
    )
  if (!flags.dimmerReady)
    throw new StudioError('NOT_APPLIED', `The dimmer of ${name} has no power yet.`, 'Try again in a minute.')
}

/** The mesh goes by id, which must not be in doubt. Firmware without flags has another mesh. */
function meshIdOf({ record, memory, device, state }: BridgedStone): number | null {
  const isOther = (device?.stoneId ?? memory.stoneId) !== memory.stoneId
  return record?.identityPending || isOther || !state.flags ? null : memory.stoneId
}

/** Through the dongle where there is one, since a connection is slower and pauses the scan. */
export async function switchStone(
  { host, dongle, lines }: BridgeContext,
  stone: BridgedStone,
  value: number,
  signal: AbortSignal,
): Promise<void> {
  const handle = lines.handleOf(stone)
  const meshId = lines.dongleIsUp && !lines.isAttached(stone.mac) ? meshIdOf(stone) : null
  // A stone reports only a change. The command still counts, as it overrules the stone's rules.
  const reportTimeoutMs = obeys(stone.level!, value) ? 0 : MESH_REPORT_MS
  const byMesh =
    meshId === null ? null : () => dongle.mesh.switchOne(meshId, value, { signal, reportTimeoutMs })
  const direct =
    handle === null ? null : () => act(host, dongle, handle, { type: 'switch', intensity: value }, signal)
  const [first, second] = [byMesh ?? direct, direct ?? byMesh]
  if (!first || !second) {
    const cause = `${stone.name} is out of the radio's reach, and no dongle leads to it.`
    throw new StudioError('NO_SCANS_RECEIVED', cause, 'Connect a dongle of the site, or move the bridge.')
  }
  await first().catch((error: unknown) => {
    // The radio may have heard what the dongle missed.
    if (reportTimeoutMs > 0 && obeys(stone.level!, value)) return
    if (toStudioError(error).kind !== 'transient') throw error
    return second()
  })
}
