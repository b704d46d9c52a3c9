import type { REQUESTS, TOPICS } from '../../../shared/api/contract/backups.ts'
import { StudioError } from '../../../shared/api/errors.ts'
import type { App } from '../app.ts'
import type { Feeds, Handlers } from '../part.ts'
import type { Studio } from '../studio.ts'

/** The demo's stones must not pass for a real site's, and a real site would be lost with the demo. */
function realStudio(app: App): Studio {
  if (!app.state().demo) return app.studio
  throw new StudioError(
    'WRONG_STATE',
    'The demo keeps nothing, so it has no backups.',
    'Leave the demo first.',
  )
}

/** The open site may have gained keys, stones or ids. */
function catchUp(studio: Studio): void {
  const open = studio.openSite
  if (!open) return
  const keys = studio.sites.keysOf(open.site)
  if (!open.keys.serviceDataKey) studio.tools.devices.useKey(keys.serviceDataKey, keys.basic)
  Object.assign(open.keys, keys)
  studio.provisioning.refresh()
}

export const handlers: Handlers<typeof REQUESTS> = {
  async 'backups.create'(app, { site, path, passphrase, ...options }) {
    const studio = realStudio(app)
    if (options.giveIds !== undefined) studio.tools.jobs.refuseWhileBusy()
    const result = await studio.backups.create(site, path, passphrase, options)
    if (!studio.busy) catchUp(studio)
    return result
  },
  async 'backups.preview'(app, { path, passphrase, ...options }) {
    const { backups } = realStudio(app)
    return backups.preview(await backups.open(path, passphrase), options)
  },
  async 'backups.restore'(app, { path, passphrase, ...options }) {
    const contents = await app.studio.backups.open(path, passphrase)
    const studio = realStudio(app)
    studio.tools.jobs.refuseWhileBusy()
    const report = studio.backups.restore(contents, options)
    if (!studio.bridge.running) app.selectSite(report.site)
    catchUp(studio)
    return report
  },
  'backups.setIds'({ studio }, { site, ids, confirmed }) {
    studio.tools.jobs.refuseWhileBusy()
    studio.backups.setIds(site, ids, confirmed)
    catchUp(studio)
  },
  'backups.settle'({ studio }, { site, id, side }) {
    studio.tools.jobs.refuseWhileBusy()
    studio.backups.settle(site, id, side)
    catchUp(studio)
  },
}

export const feeds: Feeds<typeof TOPICS> = {
  team: ({ studio }) => ({
    intervalMs: 300,
    read: () => studio.openSite && studio.backups.team(studio.openSite.site.name),
  }),
}
