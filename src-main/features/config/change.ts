import { describeChange, skippedIn, usableSettings } from '../../../shared/api/config.ts'
import type { Profile, SettingChange, SkippedSetting } from '../../../shared/api/config.ts'
import { StudioError } from '../../../shared/api/errors.ts'
import { requireConfirmation } from '../../../shared/api/settings.ts'
import type { StoneSession } from '../../stone/session.ts'
import { ChangeStore } from '../../workspace/change-store.ts'
import type { EarlierValues, StoredChange } from '../../workspace/change-store.ts'
import type { Ledger } from '../../workspace/ledger.ts'
import type { Tools } from '../context.ts'
import { checkRules, planChanges, targetsOf, writeChanges } from './editing.ts'
import type { Targets } from './editing.ts'
import { changesIdentity, holdIdentity, settleIdentity, SURVEY_MS } from './identity.ts'
import { refuseOtherProtocol } from './reading.ts'
import { findSetting } from './table.ts'
import { tableOfStone } from './tables.ts'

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

/** One action of a user on one or many stones, which is undone as a whole. Every edit passes through here. */
export class Change {
  /** Null until there is something to undo. */
  id: number | null = null
  private readonly store: ChangeStore
  private readonly recorded = new Map<string, SettingChange[]>()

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

  /** Puts one stone of an earlier change back, unless a value has been changed again since. */
  async undo(
    stone: StoneSession,
    mac: string,
    earlier: StoredChange,
    onWrite?: () => void,
  ): Promise<SettingChange[]> {
    const values = earlier.stones.find((candidate) => candidate.mac === mac)!
    const { profile } = values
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
    onWrite?.()
    const stillHasProfile = profile && this.tools.ledger.byMac(mac)?.profile === profile.after
    const undone = await this.commit(stone, mac, changes, stillHasProfile ? profile.before : undefined)
    this.store.markUndone(earlier.id, mac)
    return undone
  }

  /** An undefined profile leaves the stone's record with the one that it has. */
  private async commit(
    stone: StoneSession,
    mac: string,
    changes: SettingChange[],
    profile?: string | null,
  ): Promise<SettingChange[]> {
    const { ledger, clock, workspace } = this.tools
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
      const earlier = {
        protocol: table.protocol,
        changes,
        ...(newProfile && { profile: { before: record.profile, after: profile } }),
      }
      this.id = workspace.database.transaction(() => {
        const id = this.id ?? this.store.create(this.title, clock.now(), ledger.simulated)
        this.recorded.set(mac, this.store.record(id, mac, earlier).changes)
        return id
      })
    }

    await writeChanges(stone, changes)
    if (newProfile) ledger.update(record.stoneId, { profile })
    await settleIdentity(stone, ledger, mac)
    return this.recorded.get(mac) ?? []
  }

  private async holdIdentity(stone: StoneSession, mac: string, changes: SettingChange[]): Promise<void> {
    const { ledger, devices } = this.tools
    if (stone.mode === 'setup') {
      throw new StudioError(
        'WRONG_STATE',
        'A new stone has no identity to change.',
        'Provision it, which gives it one.',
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
