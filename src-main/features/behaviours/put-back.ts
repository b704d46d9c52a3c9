/** A whole stone: taking its rules and settings on record, and giving them back to it or to its successor. */
import type { ConfigRow } from '../../../shared/api/config.ts'
import { StudioError } from '../../../shared/api/errors.ts'
import type { DangerousSetting } from '../../../shared/api/settings.ts'
import { sameRules } from '../../../shared/behaviours/placing.ts'
import type { StoredRule } from '../../../shared/behaviours/rule.ts'
import { plural } from '../../../shared/format.ts'
import { readRules } from '../../stone/rules.ts'
import { KEPT_PARTS, KeptStore } from '../../workspace/kept-store.ts'
import type { Ledger } from '../../workspace/ledger.ts'
import type { Work } from '../config/config-jobs.ts'
import { checkRules, planChanges, targetsOf } from '../config/editing.ts'
import { settingsFor } from '../config/kept-settings.ts'
import { dangersOf, distinctDangers } from '../config/profiles.ts'
import { profileFrom } from '../config/reading.ts'
import { planRules, requireLoadConsent } from './rule-edit.ts'
import { RuleSets, wantedOf } from './rule-sets.ts'

type Done = Pick<ConfigRow, 'changes' | 'skipped' | 'rules'>

export const isOnRecord = (ledger: Ledger, mac: string): boolean =>
  KEPT_PARTS.some((part) => new KeptStore(ledger).get(mac, part))

/** What among the settings on record needs a confirmation. */
export function dangersOnRecord(ledger: Ledger, macs: readonly string[]): DangerousSetting[] {
  const kept = new KeptStore(ledger).all('settings')
  const dangers = macs.flatMap((mac) =>
    kept.has(mac) ? dangersOf({ name: '', ...kept.get(mac)!.value }) : [],
  )
  return distinctDangers(dangers)
}

/** The stone keeps the name of its set only while it has that set's rules. */
export function recordRules(ledger: Ledger, mac: string, rules: StoredRule[]): void {
  const record = ledger.byMac(mac)
  if (!record) return
  const set =
    record.ruleSet === null ? undefined : new RuleSets(ledger.workspace, ledger.site).find(record.ruleSet)
  ledger.transaction(() => {
    new KeptStore(ledger).save(mac, 'rules', rules)
    if (!set || !sameRules(wantedOf(set.rules), rules)) ledger.update(record.stoneId, { ruleSet: null })
  })
}

/** Takes what the stone holds as the record. Its row shows how the record changed. */
export async function recordWhole({ stone, ledger, mac }: Work): Promise<Done> {
  if (!ledger.byMac(mac))
    throw new StudioError('NOT_FOUND', 'This stone is not in the site.', 'Set it up or adopt it first.')
  const store = new KeptStore(ledger)
  const before = store.get(mac, 'rules')?.value ?? []
  const after = await readRules(stone.control)
  if (after) recordRules(ledger, mac, after)
  const { protocol, settings } = await profileFrom(stone, '', false)
  store.save(mac, 'settings', { protocol, settings })
  const rules = after && { before, after, load: null, level: null, problems: [], notes: [] }
  return { changes: [], skipped: [], ...(rules && { rules }) }
}

async function unrecorded({ control }: Work['stone']): Promise<Done['rules']> {
  const found = await readRules(control)
  if (!found?.length) return undefined
  const notes = [`It has ${plural(found.length, 'rule')} that the site has no record of.`]
  return { before: found, after: found, load: null, level: null, problems: [], notes }
}

/** Settings come first, since they decide whether a rule may dim. `dryRun` only reads. */
export async function putBack(work: Work, dryRun = false): Promise<Done> {
  const { stone, ledger, mac, change, consent } = work
  const store = new KeptStore(ledger)
  const [settings, rules] = [store.get(mac, 'settings')?.value, store.get(mac, 'rules')?.value]
  if (!settings && !rules && !dryRun)
    throw new StudioError(
      'NOT_FOUND',
      'No rules or settings of this stone are on record.',
      'Record them first.',
    )
  const { values, skipped } = settings ? await settingsFor(stone, settings) : { values: {}, skipped: [] }
  const targets = targetsOf(values, 'stored')
  const target = { rules: rules ?? [], set: ledger.byMac(mac)?.ruleSet ?? null, restores: true }
  // Firmware without rules has nothing to lose. Rules that were never recorded are left alone.
  const hasRulesToDo = rules && (rules.length > 0 || (await readRules(stone.control)) !== null)
  const planned = hasRulesToDo ? await planRules(stone, ledger, mac, target) : undefined
  if (dryRun) {
    const changes = await planChanges(stone, targets)
    await checkRules(stone, changes)
    return { changes, skipped, rules: planned ?? (await unrecorded(stone)) }
  }
  if (planned) requireLoadConsent(planned, consent)
  work.onWrite()
  const changes = await change.edit(stone, mac, targets)
  return { changes, skipped, rules: planned && (await change.applyRules(stone, mac, target, consent)) }
}
