/** Recorded measurements of the selected site. */
import { z } from 'zod'
import { MAX_CHART_STONES, RETENTION_DAYS } from '../history.ts'
import type { HistoryChart, HistoryStatus, StoneSummary } from '../history.ts'
import { none } from './fields.ts'

const time = z.int().min(0).max(8.64e15)
const window = z.strictObject({ from: time, to: time })
const selection = window.extend({ stoneIds: z.array(z.int().min(0).max(255)).max(MAX_CHART_STONES) })

export const REQUESTS = {
  'history.chart': selection,
  'history.csv': selection.extend({ events: z.boolean().optional() }),
  'history.summary': window,
  'history.keepRecording': z.strictObject({ on: z.boolean() }),
  'history.setRetention': z.strictObject({
    days: z.int().min(RETENTION_DAYS.min).max(RETENTION_DAYS.max),
    /** Needed when it deletes history. */
    confirmed: z.boolean().optional(),
  }),
}

export interface Results {
  'history.chart': HistoryChart
  'history.csv': string
  'history.summary': StoneSummary[]
}

/** The radio listens while this is subscribed to. */
export const TOPICS = { history: none }

export interface Events {
  history: HistoryStatus | null
}

export declare const answers: { results: Results; events: Events }
