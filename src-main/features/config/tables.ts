import { StudioError } from '../../../shared/api/errors.ts'
import type { StoneSession } from '../../stone/session.ts'
import { PROTOCOL5_TABLE } from './protocol5-table.ts'
import type { SettingsTable } from './table.ts'

const TABLES = [PROTOCOL5_TABLE]

export const NEWEST_TABLE = PROTOCOL5_TABLE

export function tableOfProtocol(protocol: number): SettingsTable {
  const table = TABLES.find((candidate) => candidate.protocol === protocol)
  if (table) return table
  throw new StudioError(
    'INVALID_INPUT',
    `The settings of protocol ${protocol} are not known.`,
    `Use protocol ${TABLES.map((known) => known.protocol).join(' or ')}.`,
  )
}

/** The one place that picks a stone's table. Every session speaks protocol 5. */
export const tableOfStone: (stone: StoneSession) => SettingsTable = () => PROTOCOL5_TABLE
