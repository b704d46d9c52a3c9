import { existsSync, realpathSync } from 'node:fs'
import { basename, dirname, join } from 'node:path'
import { StudioError } from '../../shared/api/errors.ts'

export const WORKSPACE_FILE = 'workspace.sqlite'

const DATABASE_PART = /\.sqlite(-wal|-shm|-journal)?$/i

function isWorkspaceDatabase(path: string): boolean {
  let real = path
  try {
    real = realpathSync(path)
  } catch {
    // A file that is yet to be made is judged by its name.
  }
  return DATABASE_PART.test(basename(real)) && existsSync(join(dirname(real), WORKSPACE_FILE))
}

/**
 * Call it before opening any path that a user chose. Closing a descriptor drops all of this process's POSIX
 * locks on that file, SQLite's too. Another program then takes the database for unused and deletes its log,
 * and whatever we write from then on is lost at a kill.
 */
export function refuseWorkspaceDatabase(path: string, code: 'FILE_UNREADABLE' | 'FILE_UNWRITABLE'): void {
  if (!isWorkspaceDatabase(path)) return
  throw new StudioError(
    code,
    `"${path}" is part of a workspace's databases. It was left as it is.`,
    'Choose another file. To move a site, make a backup of it.',
  )
}
