import { gather } from '../../shared/api/contract.ts'
import type { PartName, REQUESTS, TOPICS } from '../../shared/api/contract.ts'
import type { Feeds, Handlers } from './part.ts'
import * as assets from './parts/assets.ts'
import * as backups from './parts/backups.ts'
import * as behaviours from './parts/behaviours.ts'
import * as bridge from './parts/bridge.ts'
import * as captures from './parts/captures.ts'
import * as clocks from './parts/clocks.ts'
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
import * as microapps from './parts/microapps.ts'
import * as overview from './parts/overview.ts'
import * as support from './parts/support.ts'

const PARTS = {
  core,
  captures,
  history,
  inspector,
  config,
  behaviours,
  dongle,
  assets,
  support,
  backups,
  handover,
  clocks,
  maintenance,
  firmware,
  microapps,
  meshmap,
  health,
  overview,
  bridge,
} satisfies Record<PartName, unknown>
type Part = (typeof PARTS)[PartName]

export const HANDLERS: Handlers<typeof REQUESTS> = gather<Part, 'handlers'>(PARTS, 'handlers')
export const FEEDS: Feeds<typeof TOPICS> = gather<Part, 'feeds'>(PARTS, 'feeds')
