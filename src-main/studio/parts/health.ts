import type { REQUESTS, TOPICS } from '../../../shared/api/contract/health.ts'
import type { Feeds, Handlers } from '../part.ts'

export const handlers: Handlers<typeof REQUESTS> = {
  'health.check': ({ studio }) => studio.health.check(),
  'health.cancel': ({ studio }) => studio.health.cancel(),
}

export const feeds: Feeds<typeof TOPICS> = {
  health({ studio }) {
    if (studio.dongle.status.state === 'closed') studio.dongle.connectIfChosen()
    const { health } = studio
    return { intervalMs: 1000, read: () => studio.openSite && health.status(), close: health.listen() }
  },
}
