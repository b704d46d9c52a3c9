/** The findings of the selected site. */
import type { HealthStatus } from '../health.ts'
import { none } from './fields.ts'

export const REQUESTS = {
  /** Answers when every stone in reach was visited. */
  'health.check': none,
  'health.cancel': none,
}

export type Results = unknown

/** The radio listens while this is subscribed to. */
export const TOPICS = { health: none }

export interface Events {
  health: HealthStatus | null
}

export declare const answers: { results: Results; events: Events }
