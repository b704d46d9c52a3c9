import { CSV_MARK, csvLine } from '../csv.ts'

/** The log keeps this many entries, and drops the oldest. */
export const MAX_AUDIT_ENTRIES = 100_000

/** The stone at the other end of a Bluetooth or serial connection. */
export interface AuditTarget {
  site: string | null
  /** Its MAC address or, while that is unknown, the radio's handle or the port. */
  address: string
  /** `records` for a new name or room, which the stone is not told; `mqtt` for what a broker asked of the bridge. */
  via: 'bluetooth' | 'serial' | 'records' | 'mqtt'
  simulated: boolean
}

/** One command that changes a stone. */
export interface AuditEntry extends AuditTarget {
  id: number
  /** Milliseconds since 1970. */
  at: number
  command: string
  /** Its arguments. Never a key. */
  detail: string
  /** The stone's result code, the code of the error that kept it from answering, or null when none was recorded. */
  result: string | null
}

export interface AuditQuery {
  site?: string
  /** Part of an address, command, detail or result. */
  search?: string
  limit: number
}

export function auditCsv(entries: readonly AuditEntry[]): string {
  const fields = ['site', 'address', 'via', 'command', 'detail', 'result', 'simulated'] as const
  const rows = entries.map((entry) => [
    new Date(entry.at).toISOString(),
    ...fields.map((field) => entry[field]),
  ])
  return CSV_MARK + [['time', ...fields], ...rows].map(csvLine).join('')
}
