import type { REQUESTS, TOPICS } from '../../../shared/api/contract/bridge.ts'
import { StudioError } from '../../../shared/api/errors.ts'
import type { Feeds, Handlers } from '../part.ts'

export const handlers: Handlers<typeof REQUESTS> = {
  'bridge.start'(app, { settings, password }) {
    if (app.state().replay)
      throw new StudioError(
        'WRONG_STATE',
        'A replay would pass for the building as it is now.',
        'Leave it first.',
      )
    return app.studio.bridge.start(settings, { password, save: true })
  },
  'bridge.stop': ({ studio }) => studio.bridge.stop(),
  'bridge.withdraw': ({ studio }) => studio.bridge.withdraw(),
}

export const feeds: Feeds<typeof TOPICS> = {
  bridge: ({ studio }) => ({ intervalMs: 500, read: () => studio.openSite && studio.bridge.status() }),
}
