import type { REQUESTS, TOPICS } from '../../../shared/api/contract/support.ts'
import type { DoctorCheck } from '../../../shared/api/support.ts'
import { saveBundle } from '../../features/support/bundle.ts'
import { runDoctor } from '../../features/support/doctor.ts'
import type { App } from '../app.ts'
import type { Feeds, Handlers } from '../part.ts'

/** Always the computer's own radio and workspace, also while the demo is in front. */
function examine({ own: { tools } }: App): Promise<DoctorCheck[]> {
  return runDoctor(tools.radio, tools.workspace.folder!, tools.clock)
}

export const handlers: Handlers<typeof REQUESTS> = {
  'doctor.run': examine,
  'doctor.saveBundle': async (app, { path, overwrite }) =>
    saveBundle(path, { checks: await examine(app), log: app.log!, overwrite }),
}

export const feeds: Feeds<typeof TOPICS> = {
  menu({ desktop: { menu } }, { screens }) {
    menu?.listScreens(screens)
    return { intervalMs: 100, read: () => menu?.takeChoice() }
  },
}
