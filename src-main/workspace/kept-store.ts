import { isDeepStrictEqual } from 'node:util'
import type { Profile } from '../../shared/api/config.ts'
import type { StoredRule } from '../../shared/behaviours/rule.ts'
import type { Ledger } from './ledger.ts'

/** What a stone should hold, beside its identity. It outlasts a reset, so that the stone can be put back. */
export interface KeptParts {
  rules: StoredRule[]
  settings: Omit<Profile, 'name'>
}
export type KeptPart = keyof KeptParts
export const KEPT_PARTS: readonly KeptPart[] = ['rules', 'settings']

export interface Kept<Part extends KeptPart> {
  at: number
  value: KeptParts[Part]
}

/** The rules and settings on record for a ledger's stones. They go when the stone's record goes. */
export class KeptStore {
  constructor(private readonly ledger: Ledger) {}

  get<Part extends KeptPart>(mac: string, part: Part): Kept<Part> | undefined {
    return this.select<Part>('part = ? AND mac = ?', part, mac).get(mac)
  }

  /** By MAC. */
  all<Part extends KeptPart>(part: Part): Map<string, Kept<Part>> {
    return this.select('part = ?', part)
  }

  /**
   * A stone without a record has nothing kept. `at` is when the value last changed, and only rises, whatever the
   * computer's clock does.
   */
  save<Part extends KeptPart>(mac: string, part: Part, value: KeptParts[Part], at?: number): void {
    const { ledger } = this
    ledger.transaction(() => {
      const known = this.get(mac, part)
      const isListed = ledger.byMac(mac) ?? ledger.list().find(({ heldFor }) => heldFor === mac)
      if (!isListed || (at === undefined && isDeepStrictEqual(known?.value, value))) return
      ledger.workspace.database.run(
        'INSERT OR REPLACE INTO kept VALUES (?, ?, ?, ?, ?, ?)',
        ...this.scope,
        mac,
        part,
        Math.max(at ?? ledger.now, (known?.at ?? -1) + 1),
        JSON.stringify(value),
      )
    })
  }

  private get scope(): [string, number] {
    return [this.ledger.site.id, Number(this.ledger.simulated)]
  }

  private select<Part extends KeptPart>(condition: string, ...values: string[]): Map<string, Kept<Part>> {
    const rows = this.ledger.workspace.database.all<{ mac: string; at: number; json: string }>(
      `SELECT mac, at, json FROM kept WHERE site_id = ? AND simulated = ? AND ${condition}`,
      ...this.scope,
      ...values,
    )
    return new Map(rows.map(({ mac, at, json }) => [mac, { at, value: JSON.parse(json) as KeptParts[Part] }]))
  }
}
