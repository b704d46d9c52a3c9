/** Reads one zip, or picks the packages to install from a folder of releases. */
import { readdirSync, statSync } from 'node:fs'
import type { Dirent } from 'node:fs'
import { join, relative } from 'node:path'
import { StudioError, toStudioError } from '../../../shared/api/errors.ts'
import { reasonToSkip } from '../../../shared/api/firmware.ts'
import type { Offer, PackageKind, ReleaseFolder } from '../../../shared/api/firmware.ts'
import { quote } from '../../support/text.ts'
import { LegacyPackage, readPackage } from './package.ts'
import type { FirmwarePackage } from './package.ts'

export type Packages = Record<PackageKind, FirmwarePackage | null>
export interface Choice extends Packages {
  folder: ReleaseFolder | null
}

/** As deep as `firmwares/crownstone_5.7.0/bin` in crownstone/bluenet-release. */
const MAX_DEPTH = 3
const MAX_FOLDERS = 2000
const MAX_ZIPS = 200

const USE_RELEASES = 'Choose a checkout of crownstone/bluenet-release, or a folder with a few of its zips.'

export const offerOf = (packages: Packages | null): Offer => ({
  bootloader: packages?.bootloader?.info ?? null,
  firmware: packages?.firmware?.info ?? null,
})

export const choiceOf = (one: FirmwarePackage): Choice => ({
  bootloader: null,
  firmware: null,
  folder: null,
  [one.info.kind]: one,
})

/** `version` names the firmware to take in place of the newest. */
export function readChoice(path: string, version?: string): Choice {
  const choice = isFolder(path) ? readFolder(path, version) : choiceOf(readPackage(path))
  if (version === undefined || choice.firmware?.info.version === version) return choice
  const versions = choice.folder?.versions ?? [choice.firmware?.info.version].filter(Boolean)
  throw new StudioError(
    'NOT_FOUND',
    `${quote(path)} holds no usable firmware ${quote(version)}.`,
    versions.length > 0 ? `Choose from ${versions.join(', ')}.` : USE_RELEASES,
  )
}

/** What is wrong with a path that cannot be looked at is for the reader of files to say. */
function isFolder(path: string): boolean {
  try {
    return statSync(path).isDirectory()
  } catch {
    return false
  }
}

function readFolder(path: string, version?: string): Choice {
  const usable: FirmwarePackage[] = []
  const ignored: ReleaseFolder['ignored'] = []
  for (const zip of findZips(path)) {
    const fileName = relative(path, zip)
    try {
      const found = readPackage(zip)
      if (found.info.version) usable.push(found)
      else ignored.push({ fileName, reason: 'It names no version, so it can only be chosen by itself.' })
    } catch (error) {
      if (!(error instanceof LegacyPackage)) ignored.push({ fileName, reason: toStudioError(error).message })
    }
  }
  if (usable.length === 0) {
    const why = ignored[0] ? ` ${quote(ignored[0].fileName)}: ${ignored[0].reason}` : ''
    throw new StudioError(
      'INVALID_INPUT',
      `The folder ${quote(path)} holds no package of Secure DFU that can be used.${why}`,
      USE_RELEASES,
    )
  }
  usable.sort(newestFirst)
  const ofKind = (kind: PackageKind): FirmwarePackage[] => usable.filter(({ info }) => info.kind === kind)
  const firmware = ofKind('firmware')
  return {
    bootloader: best(ofKind('bootloader')),
    firmware: best(firmware.filter(({ info }) => version === undefined || info.version === version)),
    folder: { path, versions: [...new Set(firmware.map(({ info }) => info.version!))], ignored },
  }
}

function newestFirst(one: FirmwarePackage, other: FirmwarePackage): number {
  const order = reasonToSkip(one.info.version, other.info.version)
  return order === 'current' ? 0 : order === 'newer' ? -1 : 1
}

/** A lab's build that lies among the releases is not taken by accident. */
const best = (packages: FirmwarePackage[]): FirmwarePackage | null =>
  packages.find(({ info }) => info.signature === 'official') ?? packages[0] ?? null

/** Follows no links to folders, and leaves out what is hidden, such as `.git` and the `._` files of macOS. */
function findZips(root: string): string[] {
  const zips: string[] = []
  const folders = [{ path: root, depth: 0 }]
  for (const { path, depth } of folders) {
    for (const entry of list(path)) {
      if (entry.name.startsWith('.')) continue
      const inside = join(path, entry.name)
      if (!entry.isDirectory() && /\.zip$/i.test(entry.name)) zips.push(inside)
      if (entry.isDirectory() && depth < MAX_DEPTH) folders.push({ path: inside, depth: depth + 1 })
    }
    if (zips.length > MAX_ZIPS || folders.length > MAX_FOLDERS) {
      const cause = `The folder ${quote(root)} holds more than ${MAX_ZIPS} zips or ${MAX_FOLDERS} folders.`
      throw new StudioError('FILE_TOO_LARGE', cause, USE_RELEASES)
    }
  }
  return zips.sort()
}

function list(folder: string): Dirent[] {
  try {
    return readdirSync(folder, { withFileTypes: true })
  } catch (error) {
    const cause = `The folder ${quote(folder)} cannot be read: the system reports ${(error as NodeJS.ErrnoException).code}.`
    throw new StudioError(
      'FILE_UNREADABLE',
      cause,
      'Ask for the right to read it, or copy the zips to another folder.',
    )
  }
}
