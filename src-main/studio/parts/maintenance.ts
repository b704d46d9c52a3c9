import type { REQUESTS, TOPICS } from '../../../shared/api/contract/maintenance.ts'
import type { Feeds, Handlers, Service } from '../part.ts'
import type { Studio } from '../studio.ts'

export const create: (studio: Studio) => Service = () => ({})
export const handlers: Handlers<typeof REQUESTS> = {}
export const feeds: Feeds<typeof TOPICS> = {}
