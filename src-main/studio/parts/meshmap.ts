import type { REQUESTS, TOPICS } from '../../../shared/api/contract/meshmap.ts'
import { StudioError } from '../../../shared/api/errors.ts'
import { meshMapSvg } from '../../../shared/mesh-map/svg.ts'
import { writeFileSafely } from '../../support/files.ts'
import type { Feeds, Handlers } from '../part.ts'

export const handlers: Handlers<typeof REQUESTS> = {
  'meshMap.survey': ({ studio }) => void studio.meshmap.survey(),
  'meshMap.stop': ({ studio }) => studio.meshmap.stopSurvey(),
  'meshMap.export'({ studio }, { path, overwrite = false }) {
    const { map } = studio.meshmap.view()
    if (!map) throw new StudioError('NOT_FOUND', 'There is no map yet.', 'Survey the mesh first.')
    writeFileSafely(path, meshMapSvg(map), { overwrite })
  },
}

export const feeds: Feeds<typeof TOPICS> = {
  meshMap({ studio: { dongle, meshmap, tools } }) {
    if (dongle.status.state === 'closed') dongle.connectIfChosen()
    return { intervalMs: 1500, read: () => meshmap.view(), close: tools.devices.watch() }
  },
}
