/** The bridge: a site on an MQTT broker, and the work that keeps it right while nobody is there. */
import type { ErrorInfo } from './errors.ts'
import type { JobKind } from './jobs.ts'

export const PASSWORD_VARIABLE = 'CROWNSTONE_STUDIO_MQTT_PASSWORD'

/** Never the password. */
export interface BridgeSettings {
  /** Without a broker it does the unattended work alone. */
  url: string | null
  username: string | null
  caFile: string | null
  /** By default `crownstone/` and the start of the site's id. */
  baseTopic: string | null
  /** Null for no Home Assistant discovery. */
  discoveryPrefix: string | null
  readOnly: boolean
  presence: boolean
  keepClocks: boolean
  /** With 0 the system chooses. */
  metricsPort: number | null
}

export const DEFAULT_BRIDGE_SETTINGS = {
  url: null,
  username: null,
  caFile: null,
  baseTopic: null,
  discoveryPrefix: 'homeassistant',
  readOnly: false,
  presence: false,
  keepClocks: true,
  metricsPort: null,
} satisfies BridgeSettings

/** What a stone's topic holds. A value that the stone has not reported is null. */
export interface StonePayload {
  state: 'ON' | 'OFF' | null
  /** 0 to 100, for a stone that may dim. */
  brightness: number | null
  /** W. */
  power: number | null
  /** kWh. It never falls. */
  energy: number | null
  /** Of the chip, in °C. */
  temperature: number | null
  /** dBm at this computer. */
  rssi: number | null
  locked: boolean | null
  clock_set: boolean | null
  problem: boolean
  problems: string[]
  name: string
  room: string | null
}

/** `standby`: another bridge carries this site on the broker. */
export type BrokerState = 'none' | 'connecting' | 'connected' | 'standby'

export interface BridgeNotice {
  at: number
  level: 'info' | 'error'
  message: string
  remedy: string
  code: ErrorInfo['code'] | null
}

export interface BridgeCounts {
  published: number
  connections: number
  commandsDone: number
  commandsFailed: number
  /** Bad messages too. */
  commandsRefused: number
  clockVisits: number
}

export interface BridgeRunStatus {
  startedAt: number
  simulated: boolean
  broker: BrokerState
  baseTopic: string
  radio: boolean
  /** Null when no port is chosen. */
  dongle: boolean | null
  /** The job that it stands back for. */
  yieldsTo: JobKind | null
  metricsPort: number | null
  /** What is wrong now. */
  problems: ErrorInfo[]
  counts: BridgeCounts
  findings: number
  clocksDue: number
  stones: (StonePayload & { mac: string; topic: string; online: boolean })[]
}

export interface BridgeStatus {
  state: 'stopped' | 'starting' | 'running'
  /** Those of the run, or else the saved ones. */
  settings: BridgeSettings
  hasPassword: boolean
  /** Whether a broker may still hold retained messages of this site. */
  announced: boolean
  run: BridgeRunStatus | null
  /** The latest hundred, the newest first. */
  notices: BridgeNotice[]
}
