/** SQLite's locks do not hold over a network, and a synchronising program copies its files one by one, mid-write. */
import { execFileSync } from 'node:child_process'
import { existsSync, readFileSync, realpathSync } from 'node:fs'
import { dirname, join, resolve } from 'node:path'

const MOUNT_TIMEOUT_MS = 2000

const NETWORK_FILE_SYSTEM =
  /^(nfs4?|cifs|smb3|smbfs|afpfs|webdav|davfs|9p|afs|ceph|vboxsf|fuse\.(sshfs|rclone|glusterfs|gvfsd-fuse|kio-fuse))$/

/** The folders that these programs make, by name. macOS keeps them all in the last two. */
const SYNCHRONISED_FOLDER =
  /[\\/](Dropbox( \([^\\/]+\))?|OneDrive( - [^\\/]+)?|Google Drive|My Drive|Nextcloud|ownCloud|iCloudDrive|Library\/(CloudStorage|Mobile Documents))([\\/]|$)/i

/** What Dropbox, Syncthing, Resilio and Nextcloud leave at the top of a folder that has any other name. */
const MARKERS = ['.dropbox.cache', '.stfolder', join('.sync', 'ID'), '.nextcloudsync.log']

/** Linux's /proc/self/mounts, and what macOS's `mount` prints. */
const MOUNT_LINES = [/^\S+ (\/\S*) (\S+) \S+ \d+ \d+$/, / on (\/.*) \((\w+)[,)]/]

function readMountTable(): string {
  try {
    if (process.platform === 'linux') return readFileSync('/proc/self/mounts', 'utf8')
    if (process.platform !== 'darwin') return ''
    return execFileSync('/sbin/mount', { encoding: 'utf8', timeout: MOUNT_TIMEOUT_MS })
  } catch {
    return ''
  }
}

/** `path` is a real path, which on Windows names the share behind a drive letter. */
export function isOnNetwork(path: string, mountTable: string): boolean {
  if (/^\\\\(?![?.]\\(?!UNC\\))/.test(path)) return true
  let nearest = { point: '', type: '' }
  for (const line of mountTable.split('\n')) {
    const [, escaped, type] = MOUNT_LINES.map((form) => form.exec(line)).find(Boolean) ?? []
    if (!escaped || !type) continue
    const point = escaped.replaceAll('\\040', ' ').replace(/\/?$/, '/')
    if (`${path}/`.startsWith(point) && point.length >= nearest.point.length) nearest = { point, type }
  }
  return NETWORK_FILE_SYSTEM.test(nearest.type)
}

function isBelowMarker(folder: string): boolean {
  if (MARKERS.some((marker) => existsSync(join(folder, marker)))) return true
  return dirname(folder) !== folder && isBelowMarker(dirname(folder))
}

function realPath(folder: string): string {
  try {
    return realpathSync.native(folder)
  } catch {
    return resolve(folder)
  }
}

/** Null where the place is safe, as far as can be told, and for a workspace in memory. */
export function locationWarning(folder: string | null): { message: string; remedy: string } | null {
  if (folder === null) return null
  const path = realPath(folder)
  const isSynchronised = SYNCHRONISED_FOLDER.test(path) || isBelowMarker(path)
  if (!isSynchronised && !isOnNetwork(path, readMountTable())) return null
  return {
    message: `The workspace ${folder} is ${isSynchronised ? 'in a synchronised folder' : 'on a network drive'}, where it can be damaged and its keys lost.`,
    remedy:
      "Close the studio, move it to this computer's own disk and name it with --workspace. Share sites as backups.",
  }
}
