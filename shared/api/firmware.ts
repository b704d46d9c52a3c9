/** Firmware updates over Bluetooth. */
import type { StoneMode } from './devices.ts'
import type { JobRow, JobSnapshot } from './jobs.ts'

export const FIRMWARE_STEPS = {
  checking: 'Reading its version',
  entering: 'Restarting into DFU mode',
  choosing: "Reading its bootloader's version",
  sendingBootloader: 'Sending the bootloader',
  sending: 'Sending the firmware',
  booting: 'Waiting for it to start',
  verifying: 'Reading the version back',
} as const
export type FirmwareStep = keyof typeof FIRMWARE_STEPS

export const UPDATE_WARNING =
  'Loads may switch briefly: many stones switch on for their update, and are switched off again after it. A dimmed lamp goes to full. ' +
  'Once a stone has its time back, its rules may switch its load. ' +
  'During its update a stone does not switch, measure or guard its load, and if the update breaks off it stays so until it is finished.'

export const UNKNOWN_DFU_WARNING =
  'A device in DFU mode does not say what it is, and other Nordic products look the same. Its firmware is erased, and its board and last version cannot be checked.'

export const UNOFFICIAL_WARNING =
  "This is not an official release: it lacks Crownstone's signature. A stone takes it all the same, and firmware that is faulty or hostile gets its keys and its mains."

/** In the order in which a stone gets them. */
export const PACKAGE_KINDS = ['bootloader', 'firmware'] as const
export type PackageKind = (typeof PACKAGE_KINDS)[number]

export const SIGNATURE_LABELS = {
  official: 'Official release',
  other: 'Not official: signed with another key',
  none: 'Not official: unsigned',
} as const

/** A package that passed every check. */
export interface PackageInfo {
  kind: PackageKind
  /** `official` when it verifies against the key in the stones' bootloader. */
  signature: keyof typeof SIGNATURE_LABELS
  fileName: string
  /** From the image itself. Null when it holds no single version, and then no stone counts as up to date. */
  version: string | null
  /** The init packet's build counter. */
  build: number | null
  imageBytes: number
  imageSha256: string
  /** Whether a `.sha1` file lay beside it. One that does not match refuses the package. */
  sha1Checked: boolean
  /** Only simulated stones are sent such a package. */
  simulated: boolean
}

/** What the stones are to get: from one zip, or the best of a folder. */
export type Offer = Record<PackageKind, PackageInfo | null>

export const packagesOf = (offer: Offer): PackageInfo[] => PACKAGE_KINDS.flatMap((kind) => offer[kind] ?? [])

export interface ReleaseFolder {
  path: string
  /** Of its firmware packages, newest first. */
  versions: string[]
  /** The folder's zips that cannot be used. Those of legacy DFU are not listed. */
  ignored: { fileName: string; reason: string }[]
}

/** A simulated package reaches no real stone. */
export const isUnofficial = ({ signature, simulated }: PackageInfo): boolean =>
  signature !== 'official' && !simulated

export const OUTCOME_LABELS = {
  updated: 'Updated',
  current: 'Up to date',
  newer: 'Has newer firmware',
} as const
export type Outcome = keyof typeof OUTCOME_LABELS

export interface FirmwareRow extends JobRow<FirmwareStep> {
  /** What the stone reported before; null when it was found in DFU mode. */
  before: string | null
  /** What it reported last. */
  firmware: string | null
  /** As read first and last. Null when neither the firmware nor a visit to DFU mode told. */
  bootloaderBefore: string | null
  bootloader: string | null
  /** What it is still expected to need. */
  planned: PackageKind[]
  /** The packages that reached it whole. */
  delivered: PackageKind[]
  /** Whether any part of a package was sent to it. */
  written: boolean
  /** True from when the stone is told to enter DFU mode, until it runs again and its load has been put back. */
  disturbed: boolean
  outcome: Outcome | null
  /** Of the package that is being sent. */
  percent: number
  /** From 0 for off to 100; null when it was found in DFU mode. */
  intensityBefore: number | null
  /** Set when the load could not be left as it was. */
  loadWarning: string | null
  /** What the user must still do for a stone that is done. */
  advice: string | null
}

/** A stone that can be chosen. */
export interface UpdateCandidate {
  mac: string
  name: string | null
  room: string | null
  /** Whether the site has a record of it. */
  listed: boolean
  /** As recorded. The stone itself is asked before anything is decided. */
  firmware: string | null
  bootloader: string | null
  hardware: string | null
  /** As heard now, or else as recorded. */
  inDfu: boolean
  /** Null when it is not heard now. */
  mode: StoneMode | null
  rssi: number | null
}

export interface FirmwareView {
  /** The offer's firmware, or else its bootloader. */
  package: PackageInfo | null
  offer: Offer
  folder: ReleaseFolder | null
  stones: UpdateCandidate[]
  queue: JobSnapshot<FirmwareRow> | null
}

/** Major, minor, patch and release candidate; null for a build that is no release, such as a git hash. */
export function parseVersion(version: string | null): number[] | null {
  const match = /^(\d+)\.(\d+)\.(\d+)(?:-RC(\d+))?$/.exec(version ?? '')
  return match && match.slice(1).map((part) => Number(part ?? Infinity))
}

/** Why a stone with this firmware needs no update; null when it does, or when that cannot be told. */
export function reasonToSkip(installed: string | null, offered: string | null): 'current' | 'newer' | null {
  const [has, gets] = [parseVersion(installed), parseVersion(offered)]
  if (!has || !gets) return null
  const index = has.findIndex((part, at) => part !== gets[at])
  return index < 0 ? 'current' : has[index]! > gets[index]! ? 'newer' : null
}
