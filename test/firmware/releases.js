// The released binaries, from the repository that BLUENET_RELEASE names. They are never committed.
import { execFileSync } from 'node:child_process'
import { copyFileSync, existsSync, mkdirSync, renameSync, writeFileSync } from 'node:fs'
import { basename, dirname, join } from 'node:path'
import { fileURLToPath } from 'node:url'
import { readPackage } from '../../src-main/features/firmware/package.ts'
import { scratchFolder } from '../support/scratch.js'

export const VERSIONS = ['3.0.6', '4.0.1', '5.0.1', '5.4.2', '5.6.4', '5.7.0']

const UNPACKED = fileURLToPath(new URL('../../node_modules/.cache/bluenet-release', import.meta.url))
const MAX_FILE_BYTES = 16 << 20
const GIT_TIMEOUT_MS = 60_000

function repository() {
  const path = process.env.BLUENET_RELEASE
  if (path && ['firmwares', 'objects'].some((name) => existsSync(join(path, name)))) return path
  throw new Error(
    `BLUENET_RELEASE ${path ? `names ${path}, which is no release repository` : 'is not set'}. Set it to a checkout or the git directory of crownstone/bluenet-release.`,
  )
}

/** The path of one of the repository's files. From a git directory it is unpacked first. */
export function releaseFile(name) {
  const root = repository()
  if (existsSync(join(root, 'firmwares'))) return join(root, name)
  const path = join(UNPACKED, name)
  if (existsSync(path)) return path
  const options = { maxBuffer: MAX_FILE_BYTES, timeout: GIT_TIMEOUT_MS, stdio: 'pipe' }
  const bytes = execFileSync('git', ['--git-dir', root, 'cat-file', 'blob', `HEAD:${name}`], options)
  mkdirSync(dirname(path), { recursive: true })
  // Another test file may want it at the same moment.
  writeFileSync(`${path}.${process.pid}`, bytes)
  renameSync(`${path}.${process.pid}`, path)
  return path
}

const firmwareFile = (version, name) => releaseFile(`firmwares/crownstone_${version}/bin/${name}`)
const bootloaderFile = (version, name) => releaseFile(`bootloaders/bootloader_${version}/bin/${name}`)

export const firmwareZip = (version) => firmwareFile(version, `crownstone_${version}.zip`)
export const bootloaderZip = (version) => bootloaderFile(version, `bootloader_${version}.zip`)

/** A folder that holds these zips, which goes when the test ends. */
export function folderWith(...zips) {
  const folder = scratchFolder()
  for (const zip of zips) copyFileSync(zip, join(folder, basename(zip)))
  return folder
}

/** The emulator's options for a stone whose update was broken off: a bootloader, and no firmware. */
export const bareBootloader = (version) => ({
  firmware: bootloaderFile(version, 'bootloader.hex'),
  images: [bootloaderFile('2.2.0', 'softdevice.hex')],
})

/** The mesh needs the ELF's symbols. That of 3.0.6 is too large for some mirrors, so it runs without. */
export const firmwareImage = (version) =>
  firmwareFile(version, version.startsWith('3.') ? 'crownstone.hex' : 'crownstone.elf')

/** The emulator's options for a stone. Without `bootloader` it starts straight into its firmware. */
export function stoneOptions({ firmware, bootloader, updatesTo = [], ...rest }) {
  const images = bootloader && [
    bootloaderFile('2.2.0', 'softdevice.hex'),
    bootloaderFile(bootloader, 'bootloader.hex'),
    firmwareFile(firmware, 'bootloader-settings.hex'),
  ]
  return {
    firmware: firmwareImage(firmware),
    images: images ?? [],
    // A release's settings name the bootloader of its day, and a stone's name the one that it has.
    ...(bootloader && { bootloaderCounter: readPackage(bootloaderZip(bootloader)).info.build }),
    symbols: updatesTo.map(firmwareImage),
    ...rest,
  }
}
