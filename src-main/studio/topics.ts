import type { Topic, TopicEvents, TopicParams } from '../../shared/api/contract.ts'
import type { Cancel } from '../support/clock.ts'
import type { App } from './app.ts'

/** One subscription's source. It is read on a timer, and a value like the last one is not sent. */
export interface Feed<Event> {
  intervalMs: number
  /** Undefined when there is nothing to send. */
  read(): Event | undefined
  close?: Cancel
}

type Feeds = { [T in Topic]: (app: App, params: TopicParams<T>) => Feed<TopicEvents[T]> }

/** A feed is opened anew when the demo starts or ends, so it may hold on to `app.studio`. */
export const FEEDS: Feeds = {
  app: (app) => ({ intervalMs: 200, read: () => app.state() }),
  site: ({ studio }) => ({
    // Another process may be adding stones, so the records are read rather than watched.
    intervalMs: 500,
    read: () => studio.openSite && studio.sites.details(studio.openSite.site.name),
  }),
  devices: ({ studio }) => ({
    intervalMs: 300,
    read: () => studio.namedDevices(),
    close: studio.tools.devices.watch(),
  }),
  plan: ({ studio }) => ({ intervalMs: 100, read: () => studio.openSite && studio.provisioning.view() }),
}
