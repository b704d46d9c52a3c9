import { z } from 'zod'
import type { DoctorCheck, MenuChoice } from '../support.ts'
import { none, path, text } from './fields.ts'

export const REQUESTS = {
  'doctor.run': none,
  'doctor.saveBundle': z.strictObject({ path, overwrite: z.boolean().optional() }),
}

export interface Results {
  'doctor.run': DoctorCheck[]
}

/** The page names its screens, and the desktop lists them in its menu. */
export const TOPICS = {
  menu: z.strictObject({ screens: z.array(z.strictObject({ path: text, label: text })).max(50) }),
}

export interface Events {
  menu: MenuChoice
}

export declare const answers: { results: Results; events: Events }
