/** A site as built, in a file that loads as its plan. */
import { StudioError } from '../../../shared/api/errors.ts'
import type { PlanFormat } from '../../../shared/api/plan.ts'
import type { StoneRecord } from '../../../shared/api/sites.ts'
import { CSV_MARK, csvLine } from '../../../shared/csv.ts'
import { compareRooms } from '../../../shared/rooms.ts'
import { isSetUp } from '../../workspace/ledger.ts'
import type { Ledger } from '../../workspace/ledger.ts'
import { writeWorkbook } from './table/write-workbook.ts'

export interface ExportedPlan {
  fileName: string
  bytes: Uint8Array
  stones: number
  /** The names of the stones that are not set up, or whose address is not known. */
  leftOut: string[]
}

const COLUMNS: Record<string, (stone: StoneRecord) => string | number | null> = {
  name: ({ name }) => name,
  floor: ({ floor }) => floor,
  room: ({ room }) => room,
  mac: ({ mac }) => mac,
  id: ({ stoneId }) => stoneId,
  major: ({ major }) => major,
  minor: ({ minor }) => minor,
  profile: ({ profile }) => profile,
  behaviours: ({ ruleSet }) => ruleSet,
}

export function exportPlan(ledger: Ledger, format: PlanFormat): ExportedPlan {
  // A record that only holds an id is no stone.
  const records = ledger.list().filter(({ heldFor }) => heldFor === null)
  const isBuilt = (record: StoneRecord): boolean => isSetUp(record) && record.mac !== null
  // Stones without a floor or a room come first, where no reader takes them for the group above.
  const stones = records
    .filter(isBuilt)
    .sort((a, b) => compareRooms(a.floor, b.floor) || compareRooms(a.room, b.room) || a.stoneId - b.stoneId)
  if (stones.length === 0) {
    throw new StudioError(
      'NOT_FOUND',
      `The site has no ${ledger.simulated ? 'simulated' : 'real'} stones that are set up.`,
      'Set some up first, or use the radio that they were set up with.',
    )
  }
  const columns = Object.entries(COLUMNS).filter(
    ([heading]) => heading !== 'behaviours' || stones.some(({ ruleSet }) => ruleSet !== null),
  )
  const rows = [
    columns.map(([heading]) => heading),
    ...stones.map((stone) => columns.map(([, cell]) => cell(stone))),
  ]
  const siteName = ledger.site.name.replace(/[^\p{L}\p{N}]+/gu, '-')
  return {
    fileName: `${siteName}-as-built${ledger.simulated ? '-simulated' : ''}.${format}`,
    bytes:
      format === 'xlsx'
        ? writeWorkbook(ledger.simulated ? 'Simulated stones' : 'Stones', rows)
        : Buffer.from(CSV_MARK + rows.map(csvLine).join('')),
    stones: stones.length,
    leftOut: records.filter((record) => !isBuilt(record)).map(({ name }) => name),
  }
}
