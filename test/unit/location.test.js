import { mkdirSync, symlinkSync } from 'node:fs'
import { join } from 'node:path'
import { expect, test } from 'vitest'
import { isOnNetwork, locationWarning } from '../../src-main/features/support/location.ts'
import { runDoctor } from '../../src-main/features/support/doctor.ts'
import { systemClock } from '../../src-main/support/clock.ts'
import { building } from '../support/bench.js'
import { scratchFolder } from '../support/scratch.js'

const LINUX = `/dev/sda1 / ext4 rw,relatime 0 0
server:/home /home nfs4 rw,vers=4.2 0 0
/dev/sdb1 /home/local ext4 rw 0 0
//nas/jobs /mnt/our\\040jobs cifs rw 0 0
/dev/sdc1 /media/stick fuseblk rw 0 0
`
const MACOS = `/dev/disk3s1s1 on / (apfs, sealed, local, read-only, journaled)
//guest@nas/Our%20jobs on /Volumes/Our jobs (smbfs, nodev, nosuid, mounted by guest)
`

test.each([
  ['/home/a/workspace', LINUX, true],
  ['/home', LINUX, true],
  ['/homework', LINUX, false],
  ['/home/local/workspace', LINUX, false],
  ['/mnt/our jobs/workspace', LINUX, true],
  ['/media/stick/workspace', LINUX, false],
  ['/Volumes/Our jobs/workspace', MACOS, true],
  ['/Users/a/workspace', MACOS, false],
  ['\\\\nas\\jobs\\workspace', '', true],
  ['\\\\?\\UNC\\nas\\jobs', '', true],
  ['\\\\?\\C:\\workspace', '', false],
  ['C:\\workspace', '', false],
])('knows whether %s is on a network', (path, mounts, expected) => {
  expect(isOnNetwork(path, mounts)).toBe(expected)
})

test('knows a synchronised folder by its name, by its marker, and through a link', () => {
  const home = scratchFolder()
  const made = (...names) => (mkdirSync(join(home, ...names), { recursive: true }), join(home, ...names))
  made('Shared', '.stfolder')
  // Dropbox's settings, which say nothing about the home folder.
  made('.dropbox')
  symlinkSync(made('Dropbox', 'jobs'), join(home, 'link'), 'junction')

  for (const folder of [made('OneDrive - Volt', 'w'), made('Shared', 'a', 'w'), join(home, 'link')]) {
    expect(locationWarning(folder).message).toContain('synchronised folder')
  }
  expect([made('Dropbox notes', 'w'), made('w'), null].map(locationWarning)).toEqual([null, null, null])
})

test('a new site and the doctor both warn', async () => {
  const folder = join(scratchFolder(), 'Dropbox', 'workspace')
  const { sites, tools } = await building(0).launch({ folder })
  expect(sites.create({ name: 'Annex' }).warnings).toEqual([expect.stringContaining('synchronised folder')])
  const noRadio = { ready: () => Promise.reject(new Error('none')), status: tools.radio.status }
  expect(
    (await runDoctor(noRadio, folder, systemClock)).find(({ check }) => check === 'workspace'),
  ).toMatchObject({
    status: 'warning',
    remedy: expect.stringContaining('--workspace'),
  })
})
