import type { REQUESTS, TOPICS } from '../../../shared/api/contract/dongle.ts'
import { Dongle } from '../../features/dongle/dongle.ts'
import { simulatedPort } from '../../features/dongle/simulated-port.ts'
import type { Feeds, Handlers } from '../part.ts'
import type { Studio } from '../studio.ts'

export const create = (studio: Studio): Dongle => new Dongle(studio, simulatedPort())
export const handlers: Handlers<typeof REQUESTS> = {}
export const feeds: Feeds<typeof TOPICS> = {}
