import type { PartName } from '../../../shared/api/contract.ts'
import * as assets from './groups/assets.ts'
import * as backups from './groups/backups.ts'
import * as behaviours from './groups/behaviours.ts'
import * as bridge from './groups/bridge.ts'
import * as captures from './groups/captures.ts'
import * as clocks from './groups/clocks.ts'
import * as config from './groups/config.ts'
import * as core from './groups/core.ts'
import * as decode from './groups/decode.ts'
import * as dongle from './groups/dongle.ts'
import * as firmware from './groups/firmware.ts'
import * as handover from './groups/handover.ts'
import * as health from './groups/health.ts'
import * as history from './groups/history.ts'
import * as inspector from './groups/inspector.ts'
import * as maintenance from './groups/maintenance.ts'
import * as meshmap from './groups/meshmap.ts'
import * as microapps from './groups/microapps.ts'
import * as shell from './groups/shell.ts'
import * as simulator from './groups/simulator.ts'
import * as support from './groups/support.ts'

/** The overview only gathers what other commands tell, so it has none. */
export const GROUPS = Object.values({
  core,
  decode,
  captures,
  history,
  inspector,
  config,
  behaviours,
  dongle,
  assets,
  health,
  meshmap,
  firmware,
  microapps,
  maintenance,
  handover,
  clocks,
  backups,
  bridge,
  simulator,
  support,
  shell,
} satisfies Record<Exclude<PartName, 'overview'> | 'decode' | 'simulator' | 'shell', unknown>)
