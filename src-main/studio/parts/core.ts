import type { REQUESTS, TOPICS } from '../../../shared/api/contract/core.ts'
import { StudioError } from '../../../shared/api/errors.ts'
import type { ImportResult } from '../../../shared/api/sites.ts'
import { listFolder } from '../../features/folders.ts'
import { exportCloud } from '../../features/phone-app/export-cloud.ts'
import { exportPlan } from '../../features/plans/export-plan.ts'
import { previewPlan } from '../../features/plans/preview.ts'
import { readPlan } from '../../features/plans/read-plan.ts'
import { readPasted } from '../../features/provisioning/plan-cells.ts'
import type { Provisioning } from '../../features/provisioning/provisioning.ts'
import type { App } from '../app.ts'
import type { Feeds, Handlers } from '../part.ts'

/** The demo's workspace is lost when it ends, and keys made there would be lost with it. */
function refuseInDemo(app: App): void {
  if (!app.state().demo) return
  throw new StudioError(
    'WRONG_STATE',
    'The demo keeps nothing, so it cannot hold real sites.',
    'Leave the demo first.',
  )
}

function selectUnlessBusy(app: App, added: ImportResult | undefined): void {
  if (added && !app.studio.busy && !app.studio.bridge.running) app.selectSite(added.site.name)
}

const queueOf = (app: App) => app.studio.provisioning.queue
const additionsOf = (app: App) => app.studio.provisioning.additions

/** Starting the radio takes a while. */
function requireSameSite(app: App, provisioning: Provisioning): void {
  if (provisioning === app.studio.provisioning) return
  throw new StudioError('WRONG_STATE', 'Another site was selected meanwhile.', 'Start again.')
}

export const handlers: Handlers<typeof REQUESTS> = {
  'vault.unlock': (app, { passphrase, remember }) => app.unlock(passphrase, remember),
  'vault.changePassphrase': (app, { current, next }) => app.changePassphrase(current, next),
  'vault.forget': (app) => app.desktop.keychain?.forget(),
  'demo.start': (app) => app.startDemo(),
  'demo.leave': (app) => app.leaveDemo(),
  'files.choose': (app, request) => app.desktop.chooseFile?.(request) ?? null,
  'files.list': (_, { path }) => listFolder(path),

  'sites.create'(app, site) {
    refuseInDemo(app)
    const created = app.studio.sites.create(site)
    selectUnlessBusy(app, created)
    return created
  },
  'sites.import'(app, { path, ...options }) {
    refuseInDemo(app)
    const imported = app.studio.sites.import(path, options)
    selectUnlessBusy(app, imported[0])
    return imported
  },
  'sites.select': (app, { site }) => app.selectSite(site),
  'sites.setPlace'({ studio }, { site, ...place }) {
    // Not during a job, or half of its stones would get another time than the rest.
    studio.tools.jobs.refuseWhileBusy()
    return studio.sites.setPlace(site, place)
  },
  'sites.exportKeys': (app, { site, path, overwrite }) => app.studio.sites.exportKeys(site, path, overwrite),
  'sites.exportCloud': (app, request) => exportCloud(app.studio, request),
  'sites.release'({ studio }, { site, stoneId, simulated }) {
    studio.tools.jobs.refuseWhileBusy()
    studio.sites.release(site, stoneId, simulated)
  },

  'devices.act': (app, { deviceId, action }) => app.studio.act(deviceId, action),
  'devices.readMac': (app, { deviceId }) => additionsOf(app).macOf(deviceId),

  'plan.load'(app, { fileName, base64, ...options }) {
    app.studio.provisioning.load(fileName, readPlan(Buffer.from(base64, 'base64'), options))
  },
  'plan.preview': (_, { base64, ...options }) => previewPlan(Buffer.from(base64, 'base64'), options),
  'plan.export'({ studio }, { format }) {
    const { bytes, ...exported } = exportPlan(studio.requireSite().ledger(), format)
    return { ...exported, base64: Buffer.from(bytes).toString('base64') }
  },
  'plan.unload': (app) => app.studio.provisioning.unload(),
  'plan.loadEmpty': (app) => app.studio.provisioning.loadEmpty(),
  'plan.bringBack': (app) => app.studio.provisioning.bringBack(),
  'plan.draft': (app) => app.studio.provisioning.draft(),
  'plan.edit': (app, { cells, basedOn }) => app.studio.provisioning.edit(cells, basedOn),
  'plan.assign': (app, { row, mac, basedOn }) => app.studio.provisioning.assign(row, mac, basedOn),
  'plan.readPasted': (_, { text, field }) => readPasted(text, field),
  'plan.applyLabels': (app) => app.studio.provisioning.applyLabels(),
  async 'queue.start'(app, options) {
    const { provisioning } = app.studio
    await provisioning.prepareToStart()
    requireSameSite(app, provisioning)
    provisioning.start({ ...options, attended: true })
  },
  'queue.pause': (app) => queueOf(app).setPaused(true),
  'queue.resume': (app) => queueOf(app).setPaused(false),
  'queue.cancel': (app) => queueOf(app).cancel(),
  'queue.retry': (app, { row }) => queueOf(app).retry(row),
  'queue.allowUnencrypted': (app, { row }) => queueOf(app).allowUnencrypted(row),
  'queue.skip': (app, { row }) => queueOf(app).skip(row),
  'walk.identify': (app, { deviceId }) => queueOf(app).identify(deviceId),
  'walk.reject': (app, { deviceId }) => queueOf(app).walk.reject(deviceId),
  'walk.startOver': (app) => queueOf(app).walk.startOver(),
  'walk.confirm': (app, { row, deviceId }) => queueOf(app).confirm(row, deviceId),

  async 'additions.add'(app, { stones, leave }) {
    const { provisioning } = app.studio
    await provisioning.additions.prepareToAdd()
    requireSameSite(app, provisioning)
    provisioning.additions.add(stones, { leave })
  },
  'additions.control': (app, control) => additionsOf(app).queue.control(control),
  'additions.allowUnencrypted': (app, { row }) => additionsOf(app).queue.allowUnencrypted(row),
  'additions.clear': (app) => additionsOf(app).clear(),
}

export const feeds: Feeds<typeof TOPICS> = {
  app: (app) => ({ intervalMs: 200, read: () => app.state() }),
  site: ({ studio }) => ({
    // Another process may be adding stones, so the records are read rather than watched.
    intervalMs: 500,
    read: () => studio.openSite && studio.sites.details(studio.openSite.site.name),
  }),
  devices: ({ studio }) => ({
    // As often as a stone renews what it advertises. Each reading has the page draw every stone again.
    intervalMs: 500,
    read: () => studio.namedDevices(),
    close: studio.tools.devices.watch(),
  }),
  plan: ({ studio }) => ({ intervalMs: 100, read: () => studio.openSite && studio.provisioning.view() }),
  planSetAside: ({ studio }) => ({
    intervalMs: 500,
    read: () => studio.openSite && studio.provisioning.setAside(),
  }),
  additions: ({ studio }) => ({
    intervalMs: 200,
    read: () => studio.openSite && studio.provisioning.additions.view(),
  }),
}
