/** What is wrong with a site's stones, in plain words. Every time is in milliseconds since 1970. */
import type { ErrorInfo } from './errors.ts'

/** The worst first. `info` is worth knowing, and needs no action. */
export const SEVERITIES = ['critical', 'warning', 'info'] as const
export type Severity = (typeof SEVERITIES)[number]

export const SEVERITY_LABELS: Record<Severity, string> = {
  critical: 'Critical',
  warning: 'Warning',
  info: 'Note',
}

export type FindingKind =
  | 'softFuse'
  | 'dimmerFailure'
  | 'hot'
  | 'weakSignal'
  | 'silent'
  | 'clockUnset'
  | 'clockDrift'
  | 'rulesStopped'
  | 'sunStale'
  | 'reboots'
  | 'duplicateId'
  | 'mixedFirmware'
  | 'profileDrift'
  | 'behaviourDrift'
  | 'guessableKeys'
  | 'meshOneWay'
  | 'meshLostReports'
  | 'meshIsolated'
  | 'meshSplit'

export interface FindingStone {
  stoneId: number
  name: string
  room: string | null
  mac: string | null
  /** The radio's handle, if it was ever heard directly. */
  deviceId: string | null
}

export interface Finding {
  kind: FindingKind
  severity: Severity
  /** Empty when it is about the whole site. */
  stones: FindingStone[]
  title: string
  /** Whole sentences, as is the remedy. */
  evidence: string
  remedy: string
  /** When the evidence was last seen; null when it comes from the site's records. */
  at: number | null
}

/** Something that was not checked, so the absence of a finding about it means nothing. */
export interface Unchecked {
  what: string
  why: string
  /** Empty when it is about the whole site. */
  stones: FindingStone[]
}

export interface HealthReport {
  simulated: boolean
  /** The worst first. */
  findings: Finding[]
  unchecked: Unchecked[]
  /** The stones in use, and how many of them were ever heard, and visited. */
  stones: number
  heard: number
  visited: number
  lastHeardAt: number | null
  lastVisitAt: number | null
}

export interface HealthStatus extends HealthReport {
  /** Set while a check visits the stones. */
  check: { done: number; total: number; cancelled: boolean } | null
  /** Whether the survey of the mesh that a check started is still running. */
  surveying: boolean
  /** Why the latest observations are not on disk. */
  problem: ErrorInfo | null
}

export const needsAction = ({ severity }: Finding): boolean => severity !== 'info'
