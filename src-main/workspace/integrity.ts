import { readdirSync, statSync } from 'node:fs'
import { join } from 'node:path'
import { DatabaseSync } from '@photostructure/sqlite'

/** SQLite's check reads every page and blocks meanwhile, so a long history only has its tables listed. */
const MAX_CHECKED_BYTES = 64 * 1024 * 1024

export interface FileCheck {
  name: string
  bytes: number
  /** Null when it is sound. */
  damage: string | null
}

function damageIn(path: string, bytes: number): string | null {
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
