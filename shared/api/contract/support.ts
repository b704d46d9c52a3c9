import { z } from 'zod'
import type { DoctorCheck, MenuChoice } from '../support.ts'
import { none, path, text } from './fields.ts'

export const REQUESTS = {
  'doctor.run': none,
  'doctor.saveBundle': z.strictObject({ path, overwrite: z.boolean().optional() }),
  'report.savePdf': none,
  'files.showInFolder': z.strictObject({ path }),
}

export interface Results {
  'doctor.run': DoctorCheck[]
  /** Where it was saved; null when the user cancelled. */
  'report.savePdf': string | null
}

/** The page names its screens, and the desktop lists them in its menu. */
export const TOPICS = {
  menu: z.strictObject({ screens: z.array(z.strictObject({ path: text, label: text })).max(50) }),
}

export interface Events {
  menu: MenuChoice
}

export declare const answers: { results: Results; events: Events }
