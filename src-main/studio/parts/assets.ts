import type { REQUESTS, TOPICS } from '../../../shared/api/contract/assets.ts'
import { Advertisers } from '../../features/assets/advertisers.ts'
import type { Assets } from '../../features/assets/assets.ts'
import { startDemoFilters } from '../../features/assets/demo-filters.ts'
import { readFilterFile, writeFilterFile } from '../../features/assets/filter-file.ts'
import { readList } from '../../features/assets/read-list.ts'
import type { App } from '../app.ts'
import type { Feeds, Handlers } from '../part.ts'

const saved = (app: App) => app.studio.assets.filters.saved

function assetsOnScreen(app: App): Assets {
  if (app.state().demo) startDemoFilters(app.studio.assets.filters)
  return app.studio.assets
}

export const handlers: Handlers<typeof REQUESTS> = {
  'filters.save': (app, { filter, replaces }) => saved(app).save(filter, replaces),
  'filters.remove': (app, { id }) => saved(app).remove(id),
  'filters.readList': (_, { path, format }) => readList(path, format),
  'filters.import': (app, { path, replace }) => saved(app).import(readFilterFile(path), replace),
  'filters.export': (app, { path, overwrite }) => writeFilterFile(path, saved(app).list(), overwrite),
  'filters.upload': (app, options) => app.studio.assets.filters.upload(options),
  'assets.clear': (app) => app.studio.assets.tracker.clear(),
}

export const feeds: Feeds<typeof TOPICS> = {
  filters(app) {
    const { studio } = app
    const { filters } = assetsOnScreen(app)
    // If it does not answer, the table shows it as not heard.
    if (studio.dongle.status.inSite && !studio.busy) filters.askDongle().catch(() => {})
    return {
      intervalMs: 300,
      read: () => studio.openSite && filters.view(),
      close: studio.tools.devices.watch(),
    }
  },
  advertisers({ studio: { tools } }) {
    const advertisers = new Advertisers(tools.radio, tools.clock)
    return { intervalMs: 1000, read: () => advertisers.list(), close: advertisers.close }
  },
  assets(app) {
    const assets = assetsOnScreen(app)
    return { intervalMs: 500, read: () => assets.view() }
  },
  asset: ({ studio }, { id }) => ({ intervalMs: 500, read: () => studio.assets.details(id)[0] ?? null }),
}
