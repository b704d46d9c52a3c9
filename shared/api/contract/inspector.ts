/** Looking into one stone, and sending it commands. */
import { z } from 'zod'
import { SAMPLE_KIND_NAMES } from '../../protocol/diagnostics.ts'
import type { ConsoleResult, Inspection, WaveformReading } from '../inspection.ts'
import { device, text } from './fields.ts'

const confirmed = z.boolean().optional()
const consoleCommand = z.union([
  z.strictObject({ name: text, fields: z.record(text, text) }),
  z.strictObject({ type: z.number(), hex: text }),
])

export const REQUESTS = {
  'inspector.read': device,
  'inspector.setTime': device,
  'inspector.resetErrors': device,
  'inspector.reboot': device,
  'inspector.factoryReset': device.extend({ confirmed }),
  'inspector.samples': device.extend({ kind: z.enum(SAMPLE_KIND_NAMES) }),
  'inspector.send': device.extend({ command: consoleCommand, confirmed }),
}

export interface Results {
  'inspector.read': Inspection
  'inspector.samples': WaveformReading
  'inspector.send': ConsoleResult
}

export const TOPICS = { inspection: device }

export interface Events {
  /** The stone's last inspection. Subscribing does not read the stone. */
  inspection: Inspection | null
}
