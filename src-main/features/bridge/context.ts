import type { Ledger } from '../../workspace/ledger.ts'
import type { Clocks } from '../clocks/clocks.ts'
import type { Host } from '../context.ts'
import type { Dongle } from '../dongle/dongle.ts'
import type { Health } from '../health/health.ts'
import type { History } from '../history/history.ts'
import type { Lines } from './lines.ts'
import type { Notices } from './notices.ts'
import type { Roster } from './roster.ts'

export interface BridgeServices {
  readonly dongle: Dongle
  readonly health: Health
  readonly history: History
  readonly clocks: Clocks
}

/** What the parts of a running bridge work with. */
export interface BridgeContext extends BridgeServices {
  host: Host
  ledger: Ledger
  lines: Lines
  roster: Roster
  notices: Notices
}
