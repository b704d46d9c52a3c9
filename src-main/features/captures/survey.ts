import { setImmediate as nextTurn } from 'node:timers/promises'
import type { CaptureSummary } from '../../../shared/api/captures.ts'
import { SERVICE_DATA_UUIDS } from '../../../shared/protocol/gatt.ts'
import { dfuServiceOf } from '../../ble/scanner.ts'
import type { AdvertisementRecord, CaptureHeader, CaptureRecord } from './files/capture-format.ts'
import { CaptureReader } from './files/capture-reader.ts'

/** Between two turns of the event loop, so that a long file does not freeze the app. */
export const RECORDS_PER_TURN = 5000
const MAX_CHECKPOINTS = 4096
const MAX_KINDS = 32

/** A place to start from: after `count` records, the latest at `at`, which end at `offset` in the file. */
export interface Checkpoint {
  at: number
  count: number
  offset: number
}

export interface Survey {
  summary: CaptureSummary
  checkpoints: Checkpoint[]
}

/** The other kinds of record are all traffic with a stone. */
function isOfStone(record: CaptureRecord): boolean {
  if (record.kind !== 'advertisement') return true
  const { serviceData = [], services = [], name = null } = record as AdvertisementRecord
  if (serviceData.some(([uuid]) => SERVICE_DATA_UUIDS.includes(uuid))) return true
  return dfuServiceOf({ serviceUuids: services, localName: name }) !== undefined
}

/** Reads a whole file once. `begin` may return what takes each record. */
export async function survey(
  path: string,
  begin?: (header: CaptureHeader) => (record: CaptureRecord) => void,
): Promise<Survey> {
  const reader = new CaptureReader(path)
  try {
    const take = begin?.(reader.header)
    const kinds = new Map<string, number>()
    let checkpoints: Checkpoint[] = []
    let hasCrownstone = false
    let spacing = RECORDS_PER_TURN
    let [startedAt, at, count] = [0, 0, 0]
    for (let record = reader.next(); record; record = reader.next()) {
      if (count++ === 0) startedAt = record.at
      at = Math.max(at, record.at)
      const kind = kinds.has(record.kind) || kinds.size < MAX_KINDS ? record.kind : 'other'
      kinds.set(kind, (kinds.get(kind) ?? 0) + 1)
      hasCrownstone ||= isOfStone(record)
      take?.(record)

      if (count % spacing === 0) checkpoints.push({ at, count, offset: reader.file.offset })
      if (checkpoints.length >= MAX_CHECKPOINTS) {
        spacing *= 2
        checkpoints = checkpoints.filter((checkpoint) => checkpoint.count % spacing === 0)
      }
      if (count % RECORDS_PER_TURN === 0) await nextTurn()
    }
    const { format, header, losses } = reader
    const { simulated, site } = header
    const records = Object.fromEntries(kinds)
    return {
      summary: { path, format, simulated, site, startedAt, endedAt: at, records, hasCrownstone, ...losses },
      checkpoints,
    }
  } finally {
    reader.close()
  }
}
