/** States that the firmware stores for itself as it starts in normal mode (cs_MeshCore.cpp, cs_Microapp.cpp). */
import { fromHex } from '../../shared/bytes.ts'
import { u32 } from '../../shared/protocol/layout.ts'
import type { StateName } from '../../shared/protocol/states.ts'
import type { Firmware } from './firmware.ts'
import { isAtLeast } from './releases.ts'

/** The mesh reserves this many sequence numbers at each boot, and stores where they end. */
const SEQUENCE_BLOCK = 8192
const FIRST_IV_INDEX = new Uint8Array(8)
/** The empty slot has failed its checksum test. */
const TESTED_MICROAPP = fromHex('000000000400ffff00000000')

/** Releases before 5.7 know the commands, but were built without microapps. */
export const runsMicroapps = ({ mode, chip }: Firmware): boolean =>
  mode === 'normal' && isAtLeast(chip.release, '5.7.0')

/** They are worked out and not stored, so that starting a site writes nothing to its store. */
export function recordOf(firmware: Firmware, name: StateName, id: number): Uint8Array | undefined {
  if (name === 'microapp' && id === 0 && runsMicroapps(firmware)) return TESTED_MICROAPP
  if (!firmware.mesh) return undefined
  if (name === 'meshIvIndex') return FIRST_IV_INDEX
  if (name !== 'meshSequenceNumber') return undefined
  return u32.encode(SEQUENCE_BLOCK * Math.max(1, firmware.states.get('resetCounter')))
}
