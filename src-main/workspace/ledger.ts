import { randomBytes } from 'node:crypto'
import { StudioError } from '../../shared/api/errors.ts'
import { STONE_STATES } from '../../shared/api/sites.ts'
import type { Doubts, Site, SitePlace, StoneRecord, StoneState } from '../../shared/api/sites.ts'
import { NO_DOUBTS } from '../../shared/stone-state.ts'
import { systemClock } from '../support/clock.ts'
import type { Clock } from '../support/clock.ts'
import { ChangeStore } from './change-store.ts'
import { SiteStore } from './site-store.ts'
import { StoneTable } from './stone-table.ts'
import type { StoneKeys, StoredFields } from './stone-table.ts'
import type { Workspace } from './workspace.ts'

export type { StoneKeys } from './stone-table.ts'

/** The fields that only a transition writes. */
export const PROGRESS_FIELDS = [
  'state',
  'heldFor',
  'life',
  'changedAt',
  'resetPending',
  'identityPending',
  'inDfu',
  'relayBefore',
  'verifiedAt',
] as const
export type Progress = Pick<StoneRecord, (typeof PROGRESS_FIELDS)[number]>
export type StoneDetails = Partial<Omit<StoredFields, keyof Progress>>
export type NewStone = Pick<StoneRecord, 'stoneId' | 'name' | 'state' | 'chosenBy'> & Partial<StoredFields>

/** The states in which the stone may hold the site's keys. */
const SET_UP: readonly StoneState[] = ['settingUp', 'unverified', 'verified', 'imported']
const WITH_STONE: readonly StoneState[] = [...SET_UP, 'reserved', 'reset']

export const isSetUp = ({ state }: Pick<StoneRecord, 'state'>): boolean => SET_UP.includes(state)

const newLife = (): string => randomBytes(8).toString('hex')

/**
 * The record of a site's stones, and the one owner of their state. Real and simulated stones are kept in
 * separate ledgers, so that a rehearsal never takes an id from the building or passes for a real result.
 */
export class Ledger {
  private readonly table: StoneTable

  constructor(
    readonly workspace: Workspace,
    readonly site: Site,
    readonly simulated: boolean,
    private readonly clock: Clock = systemClock,
  ) {
    this.table = new StoneTable(workspace, site.id, simulated)
  }

  /** While this stays the same, so do the records. */
  get revision(): string {
    return `${this.site.id} ${this.simulated} ${this.workspace.database.revision}`
  }

  /** As it is now: `site` is a copy from when the ledger was opened. */
  get place(): SitePlace {
    return new SiteStore(this.workspace).placeOf(this.site)
  }

  list(): StoneRecord[] {
    return this.table.select('simulated = ?')
  }

  /** The stones whose ids a new one must avoid. A rehearsal respects the real ones too. */
  occupants(): StoneRecord[] {
    return this.table.select('simulated <= ?')
  }

  byMac(mac: string): StoneRecord | undefined {
    return this.table.select('simulated = ? AND mac = ?', mac)[0]
  }

  byId(stoneId: number): StoneRecord | undefined {
    return this.table.select('simulated = ? AND stone_id = ?', stoneId)[0]
  }

  keysOf(stoneId: number): StoneKeys {
    return this.table.keysOf(stoneId)
  }

  transaction<T>(work: () => T): T {
    return this.workspace.database.transaction(work)
  }

  /** Adds a new record, or a copy from another workspace, which keeps its `life` and so its test results. */
  insert({ stoneId, ...fields }: NewStone, keys: StoneKeys): void {
    this.transaction(() =>
      this.table.insert(stoneId, { life: newLife(), changedAt: this.now, ...fields }, keys),
    )
  }

  update(stoneId: number, details: StoneDetails): void {
    if (PROGRESS_FIELDS.some((field) => field in details))
      throw new Error('Only a transition changes a state.')
    this.table.update(stoneId, details)
  }

  /** Keeps the keys that are not named. */
  addKeys(stoneId: number, keys: StoneKeys): void {
    this.transaction(() => this.table.rekey(stoneId, { ...this.keysOf(stoneId), ...keys }))
  }

  /** Frees the id. */
  remove(stoneId: number): void {
    this.transaction(() => {
      this.endLife(this.byId(stoneId))
      this.table.delete(stoneId)
    })
  }

  /** Comes before the setup command. Only the first attempt notes the relay, since setup switches it on. */
  setupBegun(stoneId: number, relayBefore: boolean | null): void {
    this.transition(stoneId, WITH_STONE, (record) =>
      record.state === 'settingUp' && !record.resetPending
        ? NO_DOUBTS
        : { ...this.endLife(record), state: 'settingUp', relayBefore },
    )
  }

  /** The switch is as the user asked, so finishing the setup must not touch it again. */
  switchLeft(stoneId: number): void {
    if (this.byId(stoneId)?.state === 'settingUp')
      this.transition(stoneId, ['settingUp'], () => ({ state: 'unverified' }))
  }

  /** Its keys and identity were proved just now. */
  verified(stoneId: number, details: StoneDetails): void {
    const proof = { ...NO_DOUBTS, state: 'verified', error: null, verifiedAt: this.now } as const
    this.transition(stoneId, SET_UP, () => ({ ...details, ...proof }))
  }

  /** A visit showed that a verified stone lacks a key or its identity. */
  disproved(stoneId: number, error: StoneRecord['error']): void {
    this.transition(stoneId, SET_UP, ({ state }) =>
      state === 'verified' ? { state: 'unverified', verifiedAt: null, error } : { error },
    )
  }

  /** A stone that holds the site's keys takes this record. `verified` follows when all of it is right. */
  adopted(stoneId: number, details: StoneDetails): void {
    this.transition(stoneId, STONE_STATES, (record) => ({
      ...this.endLife(record),
      ...details,
      state: 'imported',
      heldFor: null,
    }))
  }

  /** Comes before anything that may reset the stone, so that a crash cannot leave `done` standing. */
  resetPending(stoneId: number): void {
    this.doubt(stoneId, { resetPending: true })
  }

  /** The stone refused the reset, or still advertises under the site's keys. */
  resetRuledOut(stoneId: number): void {
    this.doubt(stoneId, { resetPending: false })
  }

  resetConfirmed(stoneId: number): void {
    this.transition(stoneId, WITH_STONE, (record) => ({ ...this.endLife(record), state: 'reset' }))
  }

  /** Comes before the command that enters DFU mode, or follows hearing the stone in it. */
  dfuBegun(stoneId: number): void {
    this.doubt(stoneId, { inDfu: true })
  }

  /** The stone runs its firmware again. */
  dfuEnded(stoneId: number, versions: Pick<StoneDetails, 'firmware' | 'hardware' | 'bootloader'> = {}): void {
    this.transaction(() => {
      this.doubt(stoneId, { inDfu: false })
      this.update(stoneId, versions)
    })
  }

  identityChangeBegun(stoneId: number): void {
    this.transition(stoneId, WITH_STONE, () => ({ identityPending: true }))
  }

  /** The record takes the numbers that were read from the stone. */
  identityRead(stoneId: number, found: Pick<StoneRecord, 'stoneId' | 'major' | 'minor'>): void {
    const { major, minor } = found
    this.transaction(() => {
      this.transition(stoneId, WITH_STONE, () => ({ major, minor, identityPending: false, error: null }))
      this.table.rekey(stoneId, this.keysOf(stoneId), found.stoneId)
    })
  }

  /** Leaves a record without a stone, which holds the id and the stone's own keys. */
  removedWithoutReset(stoneId: number, name: string): void {
    this.transition(stoneId, SET_UP, (record) => ({
      ...this.endLife(record),
      ...{ name, mac: null, radioId: null, room: null, floor: null, profile: null, chosenBy: 'import' },
      state: 'removed',
      heldFor: record.mac,
    }))
  }

  /** Takes the state from a backup whose record of the stone is more recent. */
  merged(stoneId: number, theirs: Progress & StoneDetails): void {
    this.transaction(() => {
      const mine = this.byId(stoneId)
      if (mine?.life !== theirs.life) this.endLife(mine)
      this.table.update(stoneId, theirs)
    })
  }

  get now(): number {
    return Math.round(this.clock.now())
  }

  /** Doubts are ignored for a stone that holds no keys, since there is nothing that it could have lost. */
  private doubt(stoneId: number, doubts: Partial<Doubts>): void {
    this.transaction(() => {
      const record = this.byId(stoneId)
      if (record && isSetUp(record)) this.transition(stoneId, SET_UP, () => doubts)
    })
  }

  /** For a reset or a new setup: the stone's changes can no longer be undone, and it gets a new `life`. */
  private endLife(record: StoneRecord | undefined): Partial<StoredFields> {
    if (record?.mac) new ChangeStore(this.workspace, this.site).endAllOf(record.mac, this.simulated)
    return { ...NO_DOUBTS, life: newLife(), verifiedAt: null, sunSetAt: null, error: null }
  }

  private transition(
    stoneId: number,
    from: readonly StoneState[],
    changes: (record: StoneRecord) => Partial<StoredFields>,
  ): void {
    this.transaction(() => {
      const record = this.byId(stoneId)
      if (!record || !from.includes(record.state)) {
        const cause = `The record of id ${stoneId} was changed meanwhile, and is left as it is now.`
        throw new StudioError('WRONG_STATE', cause, "Check the site's records, and start again.")
      }
      this.table.update(stoneId, { ...changes(record), changedAt: Math.max(this.now, record.changedAt + 1) })
    })
  }
}
