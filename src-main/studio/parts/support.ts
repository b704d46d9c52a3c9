import type { REQUESTS, TOPICS } from '../../../shared/api/contract/support.ts'
import { StudioError } from '../../../shared/api/errors.ts'
import type { DoctorCheck } from '../../../shared/api/support.ts'
import { saveBundle } from '../../features/support/bundle.ts'
import { runDoctor } from '../../features/support/doctor.ts'
import { writeFileSafely } from '../../support/files.ts'
import type { App } from '../app.ts'
import type { Feeds, Handlers } from '../part.ts'

/** Always the computer's own radio and workspace, also while the demo is in front. */
function examine({ own: { tools } }: App): Promise<DoctorCheck[]> {
  return runDoctor(tools.radio, tools.workspace.folder!, tools.clock)
}

function desktopOnly(): never {
  throw new StudioError(
    'WRONG_STATE',
    'Only the desktop app can do this.',
    'Save the report, and print it from the browser.',
  )
}

async function savePdf({ studio, desktop: { chooseFile, printToPdf } }: App): Promise<string | null> {
  if (!chooseFile || !printToPdf) desktopOnly()
  const { fileName, content } = studio.handover.report('html')
  const suggestedName = fileName.replace(/html$/, 'pdf')
  const path = await chooseFile({ purpose: 'save', title: 'Save the report', suggestedName })
  if (path) writeFileSafely(path, await printToPdf(content), { overwrite: true })
  return path
}

export const handlers: Handlers<typeof REQUESTS> = {
  'doctor.run': examine,
  'doctor.saveBundle': async (app, { path, overwrite }) =>
    saveBundle(path, { checks: await examine(app), log: app.log!, overwrite }),
  'report.savePdf': savePdf,
  'files.showInFolder': ({ desktop }, { path }) => (desktop.showInFolder ?? desktopOnly)(path),
}

export const feeds: Feeds<typeof TOPICS> = {
  menu({ desktop: { menu } }, { screens }) {
    menu?.listScreens(screens)
    return { intervalMs: 100, read: () => menu?.takeChoice() }
  },
}
