import type { REQUESTS, TOPICS } from '../../shared/api/contract.ts'
import type { Feeds, Handlers } from './part.ts'
import * as assets from './parts/assets.ts'
import * as backups from './parts/backups.ts'
import * as captures from './parts/captures.ts'
import * as config from './parts/config.ts'
import * as core from './parts/core.ts'
import * as dongle from './parts/dongle.ts'
import * as firmware from './parts/firmware.ts'
import * as handover from './parts/handover.ts'
import * as health from './parts/health.ts'
import * as history from './parts/history.ts'
import * as inspector from './parts/inspector.ts'
import * as maintenance from './parts/maintenance.ts'
import * as meshmap from './parts/meshmap.ts'
import * as support from './parts/support.ts'

export const HANDLERS: Handlers<typeof REQUESTS> = {
  ...core.handlers,
  ...captures.handlers,
  ...history.handlers,
  ...inspector.handlers,
  ...config.handlers,
  ...dongle.handlers,
  ...assets.handlers,
  ...support.handlers,
  ...backups.handlers,
  ...handover.handlers,
  ...maintenance.handlers,
  ...firmware.handlers,
  ...meshmap.handlers,
  ...health.handlers,
}

export const FEEDS: Feeds<typeof TOPICS> = {
  ...core.feeds,
  ...captures.feeds,
  ...history.feeds,
  ...inspector.feeds,
  ...config.feeds,
  ...dongle.feeds,
  ...assets.feeds,
  ...support.feeds,
  ...backups.feeds,
  ...handover.feeds,
  ...maintenance.feeds,
  ...firmware.feeds,
  ...meshmap.feeds,
  ...health.feeds,
}
