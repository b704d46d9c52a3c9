/** What each job adds to the studio: a service, and its share of the API. */
import type { Method, Params, Result, Topic, TopicEvents, TopicParams } from '../../shared/api/contract.ts'
import type { Cancel } from '../support/clock.ts'
import type { App } from './app.ts'

/** Making one is cheap and starts nothing: every command of the command line makes them all. */
export interface Service {
  /** While true, the site cannot be changed and the demo cannot start. */
  readonly busy?: boolean
  /** Runs before the radio and the workspace close. */
  close?(): Promise<void> | void
}

/** One subscription's source. It is read on a timer, and a value like the last one is not sent. */
export interface Feed<Event> {
  intervalMs: number
  /** Undefined when there is nothing to send. */
  read(): Event | undefined
  close?: Cancel
}

export type Handlers<Requests> = {
  [M in keyof Requests & Method]: (app: App, params: Params<M>) => Result<M> | Promise<Result<M>>
}

/** A feed is opened anew when the app changes studios, so it may hold on to `app.studio`. */
export type Feeds<Topics> = {
  [T in keyof Topics & Topic]: (app: App, params: TopicParams<T>) => Feed<TopicEvents[T]>
}
