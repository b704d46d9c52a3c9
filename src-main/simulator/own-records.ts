/** States that the firmware stores for itself as it starts in normal mode (cs_MeshCore.cpp, cs_Microapp.cpp). */
import { u32 } from '../../shared/protocol/layout.ts'
import type { StateName } from '../../shared/protocol/states.ts'
import type { Firmware } from './firmware.ts'

/** The mesh reserves this many sequence numbers at each boot, and stores where they end. */
const SEQUENCE_BLOCK = 8192
const FIRST_IV_INDEX = new Uint8Array(8)

/** They are worked out and not stored, so that starting a site writes nothing to its store. */
export function recordOf(firmware: Firmware, name: StateName, id: number): Uint8Array | undefined {
  if (name === 'microapp' && id === 0) return firmware.microapps?.record
  if (!firmware.mesh) return undefined
  if (name === 'meshIvIndex') return FIRST_IV_INDEX
  if (name !== 'meshSequenceNumber') return undefined
  return u32.encode(SEQUENCE_BLOCK * Math.max(1, firmware.states.get('resetCounter')))
}
