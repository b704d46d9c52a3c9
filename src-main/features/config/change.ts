import type { RulesOutcome } from '../../../shared/api/behaviours.ts'
import { describeChange, skippedIn, usableSettings } from '../../../shared/api/config.ts'
import type { Profile, SettingChange, SkippedSetting } from '../../../shared/api/config.ts'
import { StudioError } from '../../../shared/api/errors.ts'
import { requireConfirmation } from '../../../shared/api/settings.ts'
import { rulesNotIn, sameRules } from '../../../shared/behaviours/placing.ts'
import { writeRules } from '../../stone/rules.ts'
import type { StoneSession } from '../../stone/session.ts'
import { ChangeStore } from '../../workspace/change-store.ts'
import type { EarlierValues, StoredChange } from '../../workspace/change-store.ts'
import { KeptStore } from '../../workspace/kept-store.ts'
import type { Ledger } from '../../workspace/ledger.ts'
import { planRules, requireLoadConsent, settleLoad } from '../behaviours/rule-edit.ts'
import type { LoadConsent, RulesTarget } from '../behaviours/rule-edit.ts'
import type { Tools } from '../context.ts'
import { userTookSwitch } from '../switching/take-over.ts'
import { checkRules, planChanges, targetsOf, writeChanges } from './editing.ts'
import type { Targets } from './editing.ts'
import { changesIdentity, holdIdentity, settleIdentity, SURVEY_MS } from './identity.ts'
import { keepSettings } from './kept-settings.ts'
import { refuseOtherProtocol } from './reading.ts'
import { findSetting } from './table.ts'
import { tableOfStone } from './tables.ts'

/** What was done to one stone, or would be. */
export interface Edits {
  changes: SettingChange[]
  rules?: RulesOutcome
}

export type ChangeTools = Pick<Tools, 'workspace' | 'devices' | 'clock'> & { ledger: Ledger }

/** What giving a stone a profile would change. Only reads. */
export async function previewProfile(stone: StoneSession, profile: Profile): Promise<SettingChange[]> {
  refuseOtherProtocol(stone, profile)
  const changes = await planChanges(stone, targetsOf(usableSettings(profile), 'stored'))
  await checkRules(stone, changes)
  return changes
}

/** The earlier values that an undo leaves out, since they would stop the stone. */
export function skippedInUndo({ protocol, changes }: EarlierValues): SkippedSetting[] {
  return changes.flatMap(({ name, before }) =>
    [before.stored, before.current]
      .flatMap((value) => skippedIn({ protocol, settings: { [name]: value } }))
      .slice(0, 1),
  )
}

/** What undoing would change on one stone. Only reads, and refuses if that part was changed again since. */
export async function previewUndo(
  stone: StoneSession,
  ledger: Ledger,
  mac: string,
  values: EarlierValues,
): Promise<Edits> {
  const skipped = skippedInUndo(values).map(({ name }) => name)
  const made = values.changes.filter(({ name }) => !skipped.includes(name))
  const targets: Targets = {}
  for (const { name, before, after } of made) {
    targets[name] = before.stored === after.stored ? { current: before.current } : before
  }
  const changes = await planChanges(stone, targets)
  for (const { name, before: found } of changes) {
    const change = made.find((candidate) => candidate.name === name)!
    const known = [change.before, change.after].flatMap((copies) => Object.values(copies))
    if (known.includes(found.current) && known.includes(found.stored)) continue
    const cause = `A value was changed again after ${describeChange(change)}. The stone was left as it is.`
    throw new StudioError('WRONG_STATE', cause, 'Undo the later change first, or set the value yourself.')
  }
  await checkRules(stone, changes)
  if (!values.rules) return { changes }

  const { before, after, setBefore } = values.rules
  const rules = await planRules(stone, ledger, mac, { rules: before, set: setBefore, restores: true })
  // A write that was cut off leaves any mixture of the two lists, but never lacks a rule that both have.
  const inBoth = rulesNotIn(before, rulesNotIn(before, after))
  if (rulesNotIn(rules.before, [...before, ...after]).length + rulesNotIn(inBoth, rules.before).length > 0) {
    const cause = 'Its rules were changed again since. The stone was left as it is.'
    throw new StudioError('WRONG_STATE', cause, 'Undo the later change first, or edit its rules yourself.')
  }
  return { changes, rules }
}

/** One action of a user on one or many stones, which is undone as a whole. Every edit passes through here. */
export class Change {
  /** Null until there is something to undo. */
  id: number | null = null
  private readonly store: ChangeStore
  private readonly recorded = new Map<string, EarlierValues>()

  constructor(
    private readonly tools: ChangeTools,
    readonly title: string,
    private readonly confirmed: boolean,
  ) {
    this.store = new ChangeStore(tools.workspace, tools.ledger.site)
  }

  async edit(stone: StoneSession, mac: string, targets: Targets): Promise<SettingChange[]> {
    const changes = await planChanges(stone, targets)
    await checkRules(stone, changes)
    return this.commit(stone, mac, changes)
  }

  async applyProfile(
    stone: StoneSession,
    mac: string,
    profile: Profile,
    onWrite?: () => void,
  ): Promise<SettingChange[]> {
    const changes = await previewProfile(stone, profile)
    onWrite?.()
    return this.commit(stone, mac, changes, profile.name)
  }

  /** Gives a stone these rules and no others. */
  async applyRules(
    stone: StoneSession,
    mac: string,
    target: RulesTarget,
    consent: LoadConsent,
    onWrite?: () => void,
  ): Promise<RulesOutcome> {
    const { ledger } = this.tools
    const outcome = await planRules(stone, ledger, mac, target)
    requireLoadConsent(outcome, consent)
    onWrite?.()
    const { before, after } = outcome
    const record = ledger.byMac(mac)
    const kept = new KeptStore(ledger)
    // The record is written before the stone. After a crash the two then differ, and putting the record back
    // finishes the job.
    if (!sameRules(before, after) || (record && record.ruleSet !== target.set)) {
      const rules = { before, after, setBefore: record?.ruleSet ?? null }
      this.record(mac, { protocol: tableOfStone(stone).protocol, changes: [], rules })
    }
    kept.save(mac, 'rules', after)
    await writeRules(stone.control, before, after)
    // Renews the record's time, so that a hash advertised halfway through the write is not taken for a difference.
    if (!sameRules(before, after)) kept.save(mac, 'rules', after, ledger.now)
    if (record) ledger.update(record.stoneId, { ruleSet: target.set })
    const level = await settleLoad(stone, outcome, consent)
    // A setup that is still under way leaves the load as it was asked to.
    if (record?.state !== 'settingUp' && level !== null && (consent.handBack || level !== outcome.load?.now))
      userTookSwitch(ledger, record)
    return { ...outcome, before: this.recorded.get(mac)?.rules?.before ?? before, level }
  }

  /** Puts one stone of an earlier change back. */
  async undo(
    stone: StoneSession,
    mac: string,
    earlier: StoredChange,
    consent: LoadConsent,
    onWrite?: () => void,
  ): Promise<Edits> {
    const { ledger } = this.tools
    const values = earlier.stones.find((candidate) => candidate.mac === mac)!
    const { profile, rules } = values
    const planned = await previewUndo(stone, ledger, mac, values)
    if (planned.rules) requireLoadConsent(planned.rules, consent)
    onWrite?.()
    const stillHasProfile = profile && ledger.byMac(mac)?.profile === profile.after
    const undone: Edits = {
      changes: await this.commit(stone, mac, planned.changes, stillHasProfile ? profile.before : undefined),
    }
    if (rules) {
      const target = { rules: rules.before, set: rules.setBefore, restores: true }
      undone.rules = await this.applyRules(stone, mac, target, consent)
    }
    this.store.markUndone(earlier.id, mac)
    return undone
  }

  /** Comes before the write. Returns all that this change has recorded of the stone. */
  private record(mac: string, earlier: EarlierValues): EarlierValues {
    const { ledger, clock } = this.tools
    const [id, merged] = ledger.transaction(() => {
      const own = this.id ?? this.store.create(this.title, clock.now(), ledger.simulated)
      return [own, this.store.record(own, mac, earlier)] as const
    })
    this.id = id
    this.recorded.set(mac, merged)
    return merged
  }

  /** An undefined profile leaves the stone's record with the one that it has. */
  private async commit(
    stone: StoneSession,
    mac: string,
    changes: SettingChange[],
    profile?: string | null,
  ): Promise<SettingChange[]> {
    const { ledger } = this.tools
    const table = tableOfStone(stone)
    requireConfirmation(
      changes.map(({ name }) => findSetting(table, name)),
      this.confirmed,
    )
    await settleIdentity(stone, ledger, mac)
    if (changesIdentity(changes)) await this.holdIdentity(stone, mac, changes)

    const record = ledger.byMac(mac)
    const newProfile = record && profile !== undefined && profile !== record.profile
    if (changes.length > 0 || newProfile) {
      this.record(mac, {
        protocol: table.protocol,
        changes,
        ...(newProfile && { profile: { before: record.profile, after: profile } }),
      })
    }

    await writeChanges(stone, changes)
    if (newProfile) ledger.update(record.stoneId, { profile })
    const made = this.recorded.get(mac)?.changes ?? []
    const stored = made.filter(({ before, after }) => before.stored !== after.stored)
    const settings = Object.fromEntries(stored.map(({ name, after }) => [name, after.stored]))
    keepSettings(ledger, mac, { protocol: table.protocol, settings })
    await settleIdentity(stone, ledger, mac)
    return made
  }

  private async holdIdentity(stone: StoneSession, mac: string, changes: SettingChange[]): Promise<void> {
    const { ledger, devices } = this.tools
    if (stone.mode === 'setup') {
      throw new StudioError(
        'WRONG_STATE',
        'A new stone has no identity to change.',
        'Set it up, which gives it one.',
      )
    }
    // Over Bluetooth the keys prove whose stone it is. A serial port takes commands from anyone.
    if (stone.characteristics === null && !ledger.byMac(mac) && !devices.get(mac)?.validated) {
      throw new StudioError(
        'WRONG_STATE',
        'The stone on the port is not of this site.',
        'Select its own site.',
      )
    }
    if (changes.some(({ name }) => name === 'stoneId')) {
      await devices.next(() => false, SURVEY_MS)
    }
    const former = this.store.formerIds(mac)
    const idsOnAir = new Set([
      ...[...devices.heardStoneIds()].filter((id) => !former.includes(id)),
      ...[
        ...devices.all(),
        ...devices.dongle.all().filter((device) => !former.includes(device.stoneId ?? 0)),
      ].flatMap((device) => (device.mac === mac ? [] : (device.stoneId ?? []))),
    ])
    await holdIdentity(stone, ledger, mac, changes, idsOnAir)
  }
}
