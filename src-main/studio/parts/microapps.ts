import type { REQUESTS, TOPICS } from '../../../shared/api/contract/microapps.ts'
import { StudioError } from '../../../shared/api/errors.ts'
import { loadMicroapp, messageBytes } from '../../features/microapps/input.ts'
import type { Feeds, Handlers } from '../part.ts'

export const handlers: Handlers<typeof REQUESTS> = {
  'microapp.check': (_, { path }) => loadMicroapp(path).file,
  'microapp.read': ({ studio }, { deviceId }) => studio.microapps.read(deviceId),
  'microapp.upload'({ studio }, { deviceId, path, shown, ...options }) {
    const app = loadMicroapp(path)
    if (shown && (shown.checksum !== app.file.checksum || shown.headerChecksum !== app.file.headerChecksum)) {
      throw new StudioError('WRONG_STATE', 'The file has changed since it was chosen.', 'Choose it again.')
    }
    return studio.microapps.upload(deviceId, app, options)
  },
  'microapp.cancel': ({ studio }) => studio.microapps.cancel(),
  'microapp.validate': ({ studio }, { deviceId }) => studio.microapps.validate(deviceId),
  'microapp.enable': ({ studio }, { deviceId, confirmed }) =>
    studio.microapps.enable(deviceId, { confirmed }),
  'microapp.disable': ({ studio }, { deviceId }) => studio.microapps.disable(deviceId),
  'microapp.remove': ({ studio }, { deviceId, confirmed }) =>
    studio.microapps.remove(deviceId, { confirmed }),
  'microapp.message': ({ studio }, { deviceId, message, hex }) =>
    studio.microapps.message(deviceId, messageBytes(message, hex)),
}

export const feeds: Feeds<typeof TOPICS> = {
  microappUpload: ({ studio }) => ({ intervalMs: 200, read: () => studio.microapps.progress }),
}
