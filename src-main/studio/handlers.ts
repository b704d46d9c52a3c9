import type { REQUESTS, TOPICS } from '../../shared/api/contract.ts'
import type { Feeds, Handlers } from './part.ts'
import * as assets from './parts/assets.ts'
import * as captures from './parts/captures.ts'
import * as config from './parts/config.ts'
import * as core from './parts/core.ts'
import * as dongle from './parts/dongle.ts'
import * as history from './parts/history.ts'
import * as inspector from './parts/inspector.ts'

export const HANDLERS: Handlers<typeof REQUESTS> = {
  ...core.handlers,
  ...captures.handlers,
  ...history.handlers,
  ...inspector.handlers,
  ...config.handlers,
  ...dongle.handlers,
  ...assets.handlers,
}

export const FEEDS: Feeds<typeof TOPICS> = {
  ...core.feeds,
  ...captures.feeds,
  ...history.feeds,
  ...inspector.feeds,
  ...config.feeds,
  ...dongle.feeds,
  ...assets.feeds,
}
