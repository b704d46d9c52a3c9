/** Firmware updates over Bluetooth. */
import type { StoneMode } from './devices.ts'
import type { JobRow, JobSnapshot } from './jobs.ts'

export const FIRMWARE_STEPS = {
  checking: 'Reading its version',
  entering: 'Restarting into DFU mode',
  sending: 'Sending the firmware',
  booting: 'Waiting for it to start',
  verifying: 'Reading the version back',
} as const
export type FirmwareStep = keyof typeof FIRMWARE_STEPS

export const UPDATE_WARNING =
  'Loads may switch briefly: many stones switch on for their update, and are switched off again after it. A dimmed lamp goes to full. ' +
  'During its update a stone does not switch, measure or guard its load, and if the update breaks off it stays so until it is finished.'

export const UNKNOWN_DFU_WARNING =
  'A device in DFU mode does not say what it is, and other Nordic products look the same. Its firmware is erased.'

/** A package that passed every check. */
export interface PackageInfo {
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
  outcome: Outcome | null
  percent: number
  /** From 0 for off to 100; null when it was found in DFU mode. */
  intensityBefore: number | null
  /** Set when the load could not be left as it was. */
  loadWarning: string | null
}

/** A stone that can be chosen. */
export interface UpdateCandidate {
  mac: string
  name: string | null
  room: string | null
  /** Whether the site's list has it. */
  listed: boolean
  /** As recorded. The stone itself is asked before anything is decided. */
  firmware: string | null
  /** Null when it is not heard now. */
  mode: StoneMode | null
  rssi: number | null
}

export interface FirmwareView {
  package: PackageInfo | null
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
