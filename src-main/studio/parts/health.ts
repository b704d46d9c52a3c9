import type { REQUESTS, TOPICS } from '../../../shared/api/contract/health.ts'
import { Health } from '../../features/health/health.ts'
import type { Feeds, Handlers } from '../part.ts'
import type { Studio } from '../studio.ts'

export const create = (studio: Studio): Health => new Health(studio)

export const handlers: Handlers<typeof REQUESTS> = {
  'health.check': ({ studio }) => studio.health.check(),
  'health.cancel': ({ studio }) => studio.health.cancel(),
}

export const feeds: Feeds<typeof TOPICS> = {
  health: ({ studio }) => ({
    intervalMs: 1000,
    read: () => studio.openSite && studio.health.status(),
    close: studio.health.listen(),
  }),
}
