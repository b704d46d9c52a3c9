import type { REQUESTS, TOPICS } from '../../../shared/api/contract/maintenance.ts'
import { StudioError } from '../../../shared/api/errors.ts'
import type { Maintenance } from '../../features/maintenance/maintenance.ts'
import type { App } from '../app.ts'
import type { Feeds, Handlers } from '../part.ts'

/** A replay has a copy of the site's records, and no stones to connect to. */
function live(app: App): Maintenance {
  if (!app.state().replay) return app.studio.maintenance
  throw new StudioError('WRONG_STATE', 'A replay cannot change stones or their records.', 'Leave it first.')
}

export const handlers: Handlers<typeof REQUESTS> = {
  'stones.edit': (app, { stoneId, simulated, ...labels }) => live(app).edit(stoneId, simulated, labels),
  'stones.remove': (app, { stoneId, ...options }) => live(app).remove(stoneId, options),
  'stones.adopt': (app, { deviceId, ...options }) => live(app).adopt(deviceId, options),
  'stones.power': (app, { mac, action }) => live(app).power(mac, action),
  'recovery.start': (app, { deviceId, confirmed }) => void live(app).recover(deviceId, { confirmed }),
  'recovery.stop': (app) => live(app).stopRecovery(),
  'replacement.dangers': (app, { stoneId }) => live(app).dangersOfReplacing(stoneId),
  'replacement.start': async (app, { stoneId, ...options }) =>
    void (await live(app).replace(stoneId, { ...options, attended: true })),
  'replacement.identify': (app, { deviceId }) => live(app).replacement.identify(deviceId),
  'replacement.reject': (app, { deviceId }) => live(app).replacement.walk.reject(deviceId),
  'replacement.startOver': (app) => live(app).replacement.walk.startOver(),
  'replacement.confirm'(app, { deviceId }) {
    const { replacement } = live(app)
    replacement.confirm(replacement.row.row, deviceId)
  },
  'replacement.retry': (app, options) => live(app).retryReplacement(options),
  'replacement.stop': (app) => live(app).stopReplacement(),
}

export const feeds: Feeds<typeof TOPICS> = {
  maintenance: ({ studio }) => ({ intervalMs: 200, read: () => studio.maintenance.state() }),
  strays: ({ studio }) => ({
    intervalMs: 500,
    read: () => (studio.openSite ? studio.namedDevices(studio.maintenance.strays()) : []),
    close: studio.tools.devices.watch(),
  }),
}
