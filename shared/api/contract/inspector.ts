/** Looking into one stone, and sending it commands. */
import { z } from 'zod'
import { SAMPLE_KIND_NAMES } from '../../protocol/diagnostics.ts'
import type { ScanResult, TrackedDevice } from '../../protocol/legacy/v0-lists.ts'
import type { ConsoleResult, Inspection, WaveformReading } from '../inspection.ts'
import { MAX_SCAN_SECONDS, WEEKDAYS } from '../v0-panels.ts'
import type { OutputResult, Schedule, StateLine, WatchView } from '../v0-panels.ts'
import { device, text } from './fields.ts'

const confirmed = z.boolean().optional()
const consoleCommand = z.union([
  z.strictObject({ name: text, fields: z.record(text, text) }),
  z.strictObject({ type: z.number(), hex: text }),
])

const byte = z.int().min(0).max(255)
const percent = z.int().min(0).max(100)
const scheduleInput = z.strictObject({
  id: byte.optional(),
  at: text,
  percent,
  everyMinutes: z.int().optional(),
  days: z.array(z.enum(WEEKDAYS)).max(WEEKDAYS.length).optional(),
})
const output = z.union([
  z.strictObject({ relay: z.boolean() }),
  z.strictObject({ percent, scale: z.literal([100, 255]) }),
])
const meshRequest = z.union([
  z.strictObject({ to: text, command: consoleCommand }),
  z.strictObject({ to: text, setting: text, value: text }),
])

export const REQUESTS = {
  'inspector.read': device,
  'inspector.setTime': device,
  'inspector.resetErrors': device,
  'inspector.reboot': device,
  'inspector.factoryReset': device.extend({ confirmed }),
  'inspector.enterDfu': device.extend({ confirmed }),
  'inspector.samples': device.extend({ kind: z.enum(SAMPLE_KIND_NAMES) }),
  'inspector.send': device.extend({ command: consoleCommand, confirmed }),
  'v0.trackedDevices': device,
  'v0.track': device.extend({ mac: text, rssiThreshold: z.int().min(-128).max(0), confirmed }),
  'v0.untrack': device.extend({ mac: text }),
  'v0.scan': device.extend({ seconds: z.int().min(1).max(MAX_SCAN_SECONDS) }),
  'v0.schedule': device,
  'v0.setScheduleEntry': device.extend({ entry: scheduleInput, confirmed }),
  'v0.removeScheduleEntry': device.extend({ id: byte }),
  'v0.states': device,
  'v0.clearResetCounter': device,
  'v0.setOutput': device.extend({ output, confirmed }),
  'v0.send': device.extend({ command: consoleCommand, confirmed }),
  'v0.sendMesh': device.extend({ message: meshRequest, confirmed }),
}

export interface Results {
  'inspector.read': Inspection
  /** False over a serial port, which cannot tell. */
  'inspector.enterDfu': { arrived: boolean }
  'inspector.samples': WaveformReading
  'inspector.send': ConsoleResult
  'v0.trackedDevices': TrackedDevice[]
  'v0.track': TrackedDevice[]
  'v0.untrack': TrackedDevice[]
  'v0.scan': ScanResult[]
  'v0.schedule': Schedule
  'v0.setScheduleEntry': Schedule
  'v0.removeScheduleEntry': Schedule
  'v0.states': StateLine[]
  'v0.setOutput': OutputResult
  'v0.send': ConsoleResult
}

export const TOPICS = { inspection: device, v0Watch: device.extend({ subject: z.enum(['states', 'mesh']) }) }

export interface Events {
  /** The stone's last inspection. Subscribing does not read the stone. */
  inspection: Inspection | null
  /** Subscribing connects to the stone, and holds the connection. */
  v0Watch: WatchView
}

export declare const answers: { results: Results; events: Events }
