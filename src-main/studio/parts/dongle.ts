import type { REQUESTS, TOPICS } from '../../../shared/api/contract/dongle.ts'
import { StudioError } from '../../../shared/api/errors.ts'
import { readLogStringsFile } from '../../features/dongle/log-strings.ts'
import { MESH_SETTINGS } from '../../features/dongle/mesh-jobs.ts'
import { readUartKeyFile } from '../../features/dongle/uart-keys.ts'
import { listPorts } from '../../serial/system-port.ts'
import type { App } from '../app.ts'
import type { Feeds, Handlers } from '../part.ts'

const ROWS_PER_READ = 2000

/** The demo and a replay live in memory, so a real dongle's key and audit trail would be lost with them. */
function refuseOutsideOwnStudio(app: App, port: string): void {
  const { demo, replay } = app.state()
  if (!replay && (!demo || port === 'sim')) return
  const where = replay ? 'replay' : 'demo'
  throw new StudioError('WRONG_STATE', `The ${where} does not open ports.`, `Leave the ${where} first.`)
}

export const handlers: Handlers<typeof REQUESTS> = {
  'dongle.ports': ({ studio }) => listPorts(studio.tools.clock),
  async 'dongle.connect'(app, { port }) {
    refuseOutsideOwnStudio(app, port)
    app.studio.dongle.choose(port)
    await app.studio.dongle.connect()
  },
  'dongle.disconnect': ({ studio }) => studio.dongle.close(),
  'dongle.adopt': ({ studio }) => studio.dongle.vouch(),
  'dongle.setKey': ({ studio }) => studio.dongle.keys.set(),
  'dongle.importKey': ({ studio }, { path }) => studio.dongle.keys.import(readUartKeyFile(path)),
  'dongle.exportKey': ({ studio }, { path, overwrite }) => studio.dongle.keys.export(path, overwrite),
  'dongle.logStrings': ({ studio }, { path }) =>
    studio.dongle.console.useLogStrings(path === null ? null : readLogStringsFile(path)),
  'dongle.record': ({ studio }, { path, overwrite }) =>
    studio.captures.record(path, { overwrite, bluetooth: false }),
  'dongle.clearConsole': ({ studio }) => studio.dongle.console.clear(),
  'dongle.stream': ({ studio }, { stream, enabled }) => studio.dongle.console.switchStream(stream, enabled),
  'mesh.settings': () => MESH_SETTINGS,
  'mesh.run': async ({ studio }, request) => void (await studio.dongle.mesh.start(request)),
  'mesh.stop': ({ studio }) => studio.dongle.mesh.stop(),
}

export const feeds: Feeds<typeof TOPICS> = {
  dongle({ studio: { dongle } }) {
    if (dongle.status.state === 'closed') dongle.connectIfChosen()
    return { intervalMs: 200, read: () => dongle.status }
  },
  'dongle.console'({ studio: { dongle } }) {
    const sent = { edition: -1, sequence: 0 }
    return {
      intervalMs: 100,
      read() {
        const { edition, logStrings } = dongle.console
        const reset = edition !== sent.edition
        const rows = dongle.console.rowsAfter(reset ? 0 : sent.sequence, ROWS_PER_READ)
        Object.assign(sent, { edition, sequence: rows.at(-1)?.sequence ?? sent.sequence })
        return { reset, rows, counts: dongle.counts, logStrings: logStrings?.name ?? null }
      },
    }
  },
  'dongle.streams': ({ studio }) => ({ intervalMs: 200, read: () => studio.dongle.console.streams }),
  'mesh.job': ({ studio: { dongle } }) => ({
    intervalMs: 250,
    read: () => ({ stones: dongle.mesh.stones(), job: dongle.mesh.latest }),
  }),
}
