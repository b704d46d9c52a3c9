/** The settings on record for a stone, from which it or its successor is put back. */
import { skippedIn, usableSettings } from '../../../shared/api/config.ts'
import type { Profile, SkippedSetting } from '../../../shared/api/config.ts'
import type { StoneSession } from '../../stone/session.ts'
import { KeptStore } from '../../workspace/kept-store.ts'
import type { KeptParts } from '../../workspace/kept-store.ts'
import type { Ledger } from '../../workspace/ledger.ts'
import { readSetting } from './reading.ts'
import { tableOfProtocol, tableOfStone } from './tables.ts'

type KeptSettings = KeptParts['settings']

/** Adds stored values to the record. Identity and calibration belong to the one stone, and are left out. */
export function keepSettings(ledger: Ledger, mac: string, { protocol, settings }: KeptSettings): void {
  const table = tableOfProtocol(protocol).settings
  const entries = Object.entries(settings).filter(([given]) =>
    table.some(({ name, role }) => name === given && role === 'setting'),
  )
  if (entries.length === 0) return
  const store = new KeptStore(ledger)
  ledger.transaction(() => {
    const known = store.get(mac, 'settings')?.value
    const earlier = known?.protocol === protocol ? known.settings : {}
    store.save(mac, 'settings', { protocol, settings: { ...earlier, ...Object.fromEntries(entries) } })
  })
}

/** Of the settings on record, those that this stone has. It may be another model, or run other firmware. */
export async function settingsFor(
  stone: StoneSession,
  kept: KeptSettings,
): Promise<{ values: Profile['settings']; skipped: SkippedSetting[] }> {
  const table = tableOfStone(stone)
  const values: Profile['settings'] = {}
  const skipped = skippedIn(kept)
  for (const [name, value] of Object.entries(usableSettings(kept))) {
    const setting = table.protocol === kept.protocol && table.settings.find((one) => one.name === name)
    const absent = setting ? (await readSetting(stone, setting, ['current'])).absent : 'unsupported'
    if (absent === null || absent === 'no-access') values[name] = value
    else skipped.push({ name, value, reason: "This stone's firmware lacks it." })
  }
  return { values, skipped }
}
