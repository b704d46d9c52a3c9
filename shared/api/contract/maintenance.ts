/** Recovering, replacing, removing, adopting and renaming stones. */
import { z } from 'zod'
import { MAX_STONE_ID } from '../../identity.ts'
import type { NamedDevice } from '../devices.ts'
import { POWER_ACTIONS } from '../maintenance.ts'
import type { MaintenanceState, Removal, StoneOutcome } from '../maintenance.ts'
import { LEAVE_STATES } from '../queue.ts'
import type { DangerousSetting } from '../settings.ts'
import { device, none, text } from './fields.ts'

const flag = z.boolean().optional()
const stone = z.strictObject({ stoneId: z.number().int().min(1).max(MAX_STONE_ID) })
/** An empty text takes the stone out of its room. */
const labels = { name: text.optional(), room: text.optional() }

export const REQUESTS = {
  'stones.edit': stone.extend({ simulated: z.boolean(), ...labels }),
  'stones.remove': stone.extend({ confirmed: flag, withoutReset: flag }),
  'stones.adopt': device.extend({ ...labels, takeOver: flag }),
  'stones.power': z.strictObject({ mac: text, action: z.enum(POWER_ACTIONS) }),
  'recovery.start': device.extend({ confirmed: flag }),
  'recovery.stop': none,
  'replacement.dangers': stone,
  'replacement.start': stone.extend({
    mac: text.optional(),
    leave: z.enum(LEAVE_STATES),
    handBack: z.boolean().optional(),
    confirmed: flag,
    allowDangerous: flag,
  }),
  'replacement.identify': device,
  'replacement.reject': device,
  'replacement.startOver': none,
  'replacement.confirm': device,
  /** `allowUnencrypted` lets a replacement go on that stopped because the new stone runs firmware 0.4. */
  'replacement.retry': z.strictObject({ allowUnencrypted: flag }),
  'replacement.stop': none,
}

export interface Results {
  'stones.edit': StoneOutcome
  'stones.remove': Removal
  'stones.adopt': StoneOutcome
  'replacement.dangers': DangerousSetting[]
}

export const TOPICS = { maintenance: none, strays: none }

export interface Events {
  maintenance: MaintenanceState
  /** The stones that hold the site's keys and are missing from its records. */
  strays: NamedDevice[]
}

export declare const answers: { results: Results; events: Events }
