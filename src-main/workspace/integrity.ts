import { readdirSync, statSync } from 'node:fs'
import { join } from 'node:path'
import { DatabaseSync } from '@photostructure/sqlite'
import { StudioError } from '../../shared/api/errors.ts'
import { WORKSPACE_FILE } from '../support/workspace-files.ts'
import { KEYS_REMEDY } from './database.ts'
import { isEmptied, sizeOf } from './sqlite.ts'

/** What only a workspace that was in use leaves in its folder. */
const SIGN_OF_USE =
  /^((history|audit|acceptance|health|bridge|simulator)\.sqlite|workspace\.sqlite(-wal|\.format-\d+\.backup))$/
/** A database of one page has no tables. */
const PAGE_BYTES = 4096

/** SQLite's check reads every page and blocks meanwhile, so a long history only has its tables listed. */
const MAX_CHECKED_BYTES = 64 * 1024 * 1024

export interface FileCheck {
  name: string
  bytes: number
  /** Null when it is sound. */
  damage: string | null
}

function damageIn(path: string, bytes: number): string | null {
  if (isEmptied(bytes)) return 'it was emptied'
  try {
    const connection = new DatabaseSync(path, { readOnly: true, timeout: 2000 })
    try {
      const sql =
        bytes > MAX_CHECKED_BYTES ? "SELECT 'ok' FROM sqlite_schema LIMIT 1" : 'PRAGMA quick_check(1)'
      const [verdict] = Object.values(connection.prepare(sql).all()[0] as object)
      return verdict === 'ok' ? null : String(verdict)
    } finally {
      connection.close()
    }
  } catch (error) {
    return (error as Error).message
  }
}

/** Reads a workspace's databases, and changes none. */
export function checkFiles(folder: string): FileCheck[] {
  return readdirSync(folder)
    .filter((name) => name.endsWith('.sqlite'))
    .map((name) => {
      const bytes = statSync(join(folder, name)).size
      return { name, bytes, damage: damageIn(join(folder, name), bytes) }
    })
}

/** A new workspace in its place would show no sites, and hide that the keys were lost. */
export function refuseIfKeysAreGone(folder: string): void {
  // Listed first: another process that starts a workspace makes the main file before any of these.
  const signs = readdirSync(folder).filter((name) => SIGN_OF_USE.test(name))
  const path = join(folder, WORKSPACE_FILE)
  const logBytes = sizeOf(`${path}-wal`) ?? 0
  const bytes = sizeOf(path)
  const others = signs.filter((name) => !name.endsWith('-wal'))
  const isGone = bytes === null ? signs.length > 0 : bytes + logBytes <= PAGE_BYTES && others.length > 0
  if (!isGone) return
  throw new StudioError(
    'WORKSPACE_DAMAGED',
    `${path}, which holds the sites and keys, is missing or empty, though ${others[0] ?? signs[0]} shows ` +
      'that the workspace was in use. Nothing was changed.',
    KEYS_REMEDY,
  )
}
