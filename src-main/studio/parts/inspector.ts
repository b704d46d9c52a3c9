import type { REQUESTS, TOPICS } from '../../../shared/api/contract/inspector.ts'
import { Inspector } from '../../features/inspector/inspector.ts'
import type { Feeds, Handlers } from '../part.ts'
import type { Studio } from '../studio.ts'

export const create = (studio: Studio): Inspector => new Inspector(studio)

export const handlers: Handlers<typeof REQUESTS> = {
  'inspector.read': ({ studio }, { deviceId }) => studio.inspector.inspect(deviceId),
  'inspector.setTime': async ({ studio }, { deviceId }) => void (await studio.inspector.setTime(deviceId)),
  'inspector.resetErrors': async ({ studio }, { deviceId }) =>
    void (await studio.inspector.resetErrors(deviceId)),
  'inspector.reboot': ({ studio }, { deviceId }) => studio.inspector.reboot(deviceId),
  'inspector.factoryReset': ({ studio }, { deviceId, confirmed }) =>
    studio.inspector.factoryReset(deviceId, { confirmed }),
  'inspector.samples': ({ studio }, { deviceId, kind }) => studio.inspector.samples(deviceId, kind),
  'inspector.send': ({ studio }, { deviceId, command, confirmed }) =>
    studio.inspector.send(deviceId, command, { confirmed }),
}

export const feeds: Feeds<typeof TOPICS> = {
  inspection: ({ studio }, { deviceId }) => ({
    intervalMs: 200,
    read: () => studio.inspector.last(deviceId) ?? null,
  }),
}
