import { StudioError } from '../../../shared/api/errors.ts'
import type { Generation } from '../../../shared/protocol/legacy/generations.ts'
import type { StoneSession } from '../../stone/session.ts'
import { PROTOCOL5_TABLE } from './protocol5-table.ts'
import { knowsSetting } from './table.ts'
import type { SettingsTable } from './table.ts'
import { V0_TABLE } from './v0-table.ts'
import { tableOfV3OrV4 } from './v3-v4-table.ts'

/** Each has profiles of its own. The newest is first. */
const PROTOCOLS = [PROTOCOL5_TABLE, V0_TABLE]

const OLDER_TABLES: Partial<Record<Generation, SettingsTable>> = {
  '0.4': V0_TABLE,
  '3.x': tableOfV3OrV4('3.x'),
  '4.x': tableOfV3OrV4('4.x'),
}

export function tableOfProtocol(protocol: number): SettingsTable {
  const table = PROTOCOLS.find((candidate) => candidate.protocol === protocol)
  if (table) return table
  throw new StudioError(
    'INVALID_INPUT',
    `The settings of protocol ${protocol} are not known.`,
    'Use protocol 5 for firmware 3 and later, or 0 for firmware 0.4.',
  )
}

export const tableOfGeneration = (generation: Generation = '5.x'): SettingsTable =>
  OLDER_TABLES[generation] ?? PROTOCOL5_TABLE

/** The one place that picks a stone's table. */
export const tableOfStone = (stone: StoneSession): SettingsTable => tableOfGeneration(stone.generation)

/**
 * Finds a mistake before the stone, and so its table, is known. What the protocols judge differently
 * is let through, for the stone's own table to decide.
 */
export function checkWithoutStone(names: readonly string[], check: (table: SettingsTable) => unknown): void {
  const known = (table: SettingsTable): number => names.filter((name) => knowsSetting(table, name)).length
  const most = Math.max(...PROTOCOLS.map(known))
  const errors = PROTOCOLS.filter((table) => known(table) === most).map((table) => {
    try {
      check(table)
      return null
    } catch (error) {
      if (error instanceof StudioError) return error
      throw error
    }
  })
  const [first] = errors
  if (first && errors.every((error) => error?.code === first.code)) throw first
}
