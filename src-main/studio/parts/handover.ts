import type { REQUESTS, TOPICS } from '../../../shared/api/contract/handover.ts'
import type { Feeds, Handlers } from '../part.ts'

export const handlers: Handlers<typeof REQUESTS> = {
  async 'handover.test'({ studio }, options) {
    await studio.tools.radio.ready().catch((error: unknown) => {
      if (studio.dongle.status.state !== 'ready') throw error
    })
    studio.handover.start(options)
  },
  'handover.control': ({ studio }, { control }) => studio.handover.run.control(control),
  'handover.failUnheard': ({ studio }) => studio.handover.run.failUnheard(),
  'handover.dismiss': ({ studio }) => studio.handover.dismiss(),
  'handover.report'({ studio }, { format }) {
    const { fileName, content } = studio.handover.report(format)
    return { fileName, content }
  },
}

export const feeds: Feeds<typeof TOPICS> = {
  handoverStones: ({ studio }) => ({
    intervalMs: 500,
    read: () => (studio.openSite ? studio.handover.stones(studio.openSite.ledger()) : []),
  }),
  handoverJob: ({ studio }) => ({ intervalMs: 200, read: () => studio.handover.view() }),
}
