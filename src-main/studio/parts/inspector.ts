import type { REQUESTS, TOPICS } from '../../../shared/api/contract/inspector.ts'
import type { Feeds, Handlers } from '../part.ts'

export const handlers: Handlers<typeof REQUESTS> = {
  'inspector.read': ({ studio }, { deviceId }) => studio.inspector.inspect(deviceId),
  'inspector.setTime': async ({ studio }, { deviceId }) => void (await studio.inspector.setTime(deviceId)),
  'inspector.resetErrors': async ({ studio }, { deviceId }) =>
    void (await studio.inspector.resetErrors(deviceId)),
  'inspector.reboot': ({ studio }, { deviceId }) => studio.inspector.reboot(deviceId),
  'inspector.factoryReset': ({ studio }, { deviceId, confirmed }) =>
    studio.inspector.factoryReset(deviceId, { confirmed }),
  'inspector.enterDfu': ({ studio }, { deviceId, confirmed }) =>
    studio.inspector.enterDfu(deviceId, { confirmed }),
  'inspector.samples': ({ studio }, { deviceId, kind }) => studio.inspector.samples(deviceId, kind),
  'inspector.send': ({ studio }, { deviceId, command, confirmed }) =>
    studio.inspector.send(deviceId, command, { confirmed }),
  'v0.trackedDevices': ({ studio }, { deviceId }) => studio.inspector.v0.trackedDevices(deviceId),
  'v0.track': ({ studio }, { deviceId, mac, rssiThreshold, confirmed }) =>
    studio.inspector.v0.track(deviceId, mac, rssiThreshold, confirmed),
  'v0.untrack': ({ studio }, { deviceId, mac }) => studio.inspector.v0.untrack(deviceId, mac),
  'v0.scan': ({ studio }, { deviceId, seconds }) => studio.inspector.v0.scan(deviceId, seconds),
  'v0.schedule': ({ studio }, { deviceId }) => studio.inspector.v0.schedule(deviceId),
  'v0.setScheduleEntry': ({ studio }, { deviceId, entry, confirmed }) =>
    studio.inspector.v0.setScheduleEntry(deviceId, entry, confirmed),
  'v0.removeScheduleEntry': ({ studio }, { deviceId, id }) =>
    studio.inspector.v0.removeScheduleEntry(deviceId, id),
  'v0.states': ({ studio }, { deviceId }) => studio.inspector.v0.states(deviceId),
  'v0.clearResetCounter': ({ studio }, { deviceId }) => studio.inspector.v0.clearResetCounter(deviceId),
  'v0.setOutput': ({ studio }, { deviceId, output, confirmed }) =>
    studio.inspector.v0.setOutput(deviceId, output, confirmed),
  'v0.send': ({ studio }, { deviceId, command, confirmed }) =>
    studio.inspector.v0.send(deviceId, command, confirmed),
  'v0.sendMesh': ({ studio }, { deviceId, message, confirmed }) =>
    studio.inspector.v0.sendMesh(deviceId, message, confirmed),
}

export const feeds: Feeds<typeof TOPICS> = {
  inspection: ({ studio }, { deviceId }) => ({
    intervalMs: 200,
    read: () => studio.inspector.last(deviceId) ?? null,
  }),
  v0Watch: ({ studio }, { deviceId, subject }) => ({
    intervalMs: 200,
    ...studio.inspector.v0.lines.view(deviceId, subject),
  }),
}
