/** A stone's microapp. */
import { z } from 'zod'
import type { MessageOutcome, MicroappFile, MicroappStatus, MicroappUpload } from '../microapps.ts'
import { device, none, path, text } from './fields.ts'

const flag = z.boolean().optional()
const checksum = z.int().min(0).max(0xffff)

export const REQUESTS = {
  'microapp.check': z.strictObject({ path }),
  'microapp.read': device,
  /** `shown` has the checksums of the file as the user saw it. */
  'microapp.upload': device.extend({
    path,
    shown: z.strictObject({ checksum, headerChecksum: checksum }).optional(),
    enable: flag,
    confirmed: flag,
  }),
  'microapp.cancel': none,
  'microapp.validate': device,
  'microapp.enable': device.extend({ confirmed: flag }),
  'microapp.disable': device,
  'microapp.remove': device.extend({ confirmed: flag }),
  'microapp.message': device.extend({ message: text, hex: flag }),
}

export interface Results {
  'microapp.check': MicroappFile
  'microapp.read': MicroappStatus
  'microapp.upload': MicroappStatus
  'microapp.validate': MicroappStatus
  'microapp.enable': MicroappStatus
  'microapp.disable': MicroappStatus
  'microapp.remove': MicroappStatus
  'microapp.message': MessageOutcome
}

export const TOPICS = { microappUpload: none }
export interface Events {
  microappUpload: MicroappUpload | null
}

export declare const answers: { results: Results; events: Events }
