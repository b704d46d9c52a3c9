/** The selected site at a glance. Neither topic starts the radio. */
import type { Installation } from '../overview.ts'
import { none } from './fields.ts'

export const REQUESTS = {}

export const TOPICS = { installation: none, energyToday: none }

export interface Events {
  installation: Installation | null
  /** In Wh by stone id, from each stone's first reading after local midnight to its last. */
  energyToday: Record<number, number>
}

export declare const answers: { results: unknown; events: Events }
