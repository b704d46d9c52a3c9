/** A part's share of the API. */
import type { Method, Params, Result, Topic, TopicEvents, TopicParams } from '../../shared/api/contract.ts'
import type { Cancel } from '../support/clock.ts'
import type { App } from './app.ts'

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
