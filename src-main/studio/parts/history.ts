import type { REQUESTS, TOPICS } from '../../../shared/api/contract/history.ts'
import { csvLines } from '../../features/history/export.ts'
import type { Feeds, Handlers } from '../part.ts'

/** The file crosses the API in one piece, so a long period comes in a coarser resolution. */
const MAX_CSV_ROWS = 30_000

export const handlers: Handlers<typeof REQUESTS> = {
  'history.chart': ({ studio }, { stoneIds, ...window }) => studio.history.chart(stoneIds, window),
  'history.csv': ({ studio }, options) =>
    [...csvLines(studio.history.table({ ...options, maxRows: MAX_CSV_ROWS }))].join(''),
  'history.summary': ({ studio }, window) => studio.history.summary(window),
  'history.keepRecording': ({ studio }, { on }) => studio.history.keepRecording(on),
  'history.setRetention': ({ studio }, { days, confirmed }) => studio.history.setRetention(days, confirmed),
}

export const feeds: Feeds<typeof TOPICS> = {
  history: ({ studio }) => ({
    intervalMs: 1000,
    read: () => studio.openSite && studio.history.status(),
    close: studio.tools.devices.watch(),
  }),
}
