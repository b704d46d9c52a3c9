import type { REQUESTS, TOPICS } from '../../../shared/api/contract/clocks.ts'
import type { Feeds, Handlers } from '../part.ts'

export const handlers: Handlers<typeof REQUESTS> = {
  async 'clocks.refresh'({ studio }, options) {
    await studio.tools.radio.ready().catch((error: unknown) => {
      if (studio.dongle.status.state !== 'ready') throw error
    })
    studio.clocks.start(options)
  },
  'clocks.control': ({ studio }, { control }) => studio.clocks.queue.control(control),
  'clocks.dismiss': ({ studio }) => studio.clocks.dismiss(),
}

export const feeds: Feeds<typeof TOPICS> = {
  clocks: ({ studio }) => ({
    intervalMs: 500,
    read: () => studio.openSite && studio.clocks.view(),
    close: studio.tools.devices.watch(),
  }),
}
