/** Lets a browser pick a file on the machine that runs the studio, so that key files never pass through it. */
import { opendirSync, statSync } from 'node:fs'
import { homedir } from 'node:os'
import { dirname, join, resolve, sep } from 'node:path'
import { StudioError } from '../../shared/api/errors.ts'
import type { FolderListing } from '../../shared/api/app.ts'

const MAX_ENTRIES = 2000

export function isFolder(path: string): boolean {
  try {
    return statSync(path).isDirectory()
  } catch {
    return false
  }
}

export function listFolder(wanted: string = homedir()): FolderListing {
  const path = resolve(wanted)
  const entries: FolderListing['entries'] = []
  try {
    const folder = opendirSync(path)
    try {
      for (let entry = folder.readSync(); entry && entries.length < MAX_ENTRIES; entry = folder.readSync()) {
        if (entry.name.startsWith('.')) continue
        const entryPath = join(path, entry.name)
        const folder = entry.isDirectory() || (entry.isSymbolicLink() && isFolder(entryPath))
        entries.push({ name: entry.name, path: entryPath, folder })
      }
    } finally {
      folder.closeSync()
    }
  } catch {
    throw new StudioError('FILE_UNREADABLE', `The folder ${path} cannot be opened.`, 'Choose another folder.')
  }
  entries.sort((a, b) => Number(b.folder) - Number(a.folder) || a.name.localeCompare(b.name))
  const parent = dirname(path) === path ? null : dirname(path)
  return { path, parent, separator: sep, entries, truncated: entries.length >= MAX_ENTRIES }
}
