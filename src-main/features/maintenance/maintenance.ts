import { describeSkipped, skippedIn } from '../../../shared/api/config.ts'
import type { Device } from '../../../shared/api/devices.ts'
import { StudioError } from '../../../shared/api/errors.ts'
import {
  KEEPS_KEYS_WARNING,
  RECOVERY_WARNING,
  RESET_WARNING,
  REUSED_ID_WARNING,
} from '../../../shared/api/maintenance.ts'
import type { MaintenanceState, PowerAction, Removal, StoneOutcome } from '../../../shared/api/maintenance.ts'
import { RELAY_WARNING } from '../../../shared/api/queue.ts'
import { requireConfirmation } from '../../../shared/api/settings.ts'
import type { DangerousSetting } from '../../../shared/api/settings.ts'
import type { StoneRecord } from '../../../shared/api/sites.ts'
import { parseMac } from '../../../shared/identity.ts'
import { published } from '../../../shared/stone-state.ts'
import { sleep } from '../../support/clock.ts'
import type { Cancel } from '../../support/clock.ts'
import { KeptStore } from '../../workspace/kept-store.ts'
import { dangersOnRecord } from '../behaviours/put-back.ts'
import { dangersOf, distinctDangers, Profiles } from '../config/profiles.ts'
import type { Host } from '../context.ts'
import { checkLabels } from '../provisioning/labels.ts'
import type { Labels } from '../provisioning/labels.ts'
import { outfitter } from '../provisioning/outfit.ts'
import type { Provisioning } from '../provisioning/provisioning.ts'
import type { RunOptions } from '../provisioning/queue.ts'
import type { Simulation } from '../simulation.ts'
import { readStone, recordStone } from './adoption.ts'
import { editRecords, requireConsent, requireRecord } from './records.ts'
import { Recovery } from './recovery.ts'
import { removeWithoutReset, resetAndRemove } from './removal.ts'
import { formerMac, ReplacementQueue, rowFor, SILENCE_MS, Succession } from './replacement.ts'

/** What a stone's signal is at arm's length. */
const NEARBY_DBM = -45

export interface ReplaceOptions extends Omit<RunOptions, 'recheck'> {
  /** The new stone. Without it, one is chosen by walking up. */
  mac?: string
  confirmed?: boolean
}

/** The changes to a site's stones after its installation. They run one at a time, and not beside another job. */
export class Maintenance {
  private recovery: Recovery | null = null
  private replacing: { queue: ReplacementQueue; notes: string[]; stopListening: Cancel } | null = null

  /** There is a `simulation` when the radio's stones run in this process. */
  constructor(
    private readonly host: Host,
    private readonly provisioning: () => Provisioning,
    private readonly simulation: Simulation | undefined,
  ) {
    host.siteChanges.on(() => this.forgetReplacement())
  }

  get replacement(): ReplacementQueue {
    if (this.replacing) return this.replacing.queue
    throw new StudioError('WRONG_STATE', 'No stone is being replaced.', 'Start a replacement first.')
  }

  state(): MaintenanceState {
    const { recovery, replacing } = this
    return {
      recovery: recovery && structuredClone(recovery.status),
      replacement: replacing && {
        stoneId: replacing.queue.old.stoneId,
        oldMac: replacing.queue.old.mac,
        queue: replacing.queue.snapshot(),
        notes: replacing.notes,
      },
      controlsPower: this.simulation !== undefined,
    }
  }

  /** Renames or moves a stone, which changes only the site's records. */
  edit(stoneId: number, simulated: boolean, labels: Labels): StoneOutcome {
    this.host.tools.jobs.refuseWhileBusy()
    const ledger = this.host.requireSite().ledger(simulated)
    const notes = this.planNotes(
      requireRecord(ledger, stoneId),
      'brings back the name and room that it gives',
    )
    const [stone] = editRecords(ledger, [stoneId], labels)
    return { stone: published(stone!), notes }
  }

  remove(stoneId: number, options: { confirmed?: boolean; withoutReset?: boolean }): Promise<Removal> {
    return this.host.tools.jobs.run('removal', async (signal) => {
      const { tools } = this.host
      const { ledger: ledgerOf } = this.host.requireSite()
      const { confirmed, withoutReset = false } = options
      // Only a radio that has started tells whether its stones are simulated. Records alone need none.
      await tools.radio.ready().catch((error: unknown) => {
        if (!withoutReset) throw error
      })
      const ledger = ledgerOf()
      const record = requireRecord(ledger, stoneId)
      if (record.mac === null || record.stage === 'reserved') {
        const cause = `"${record.name}" only holds an id: there is no stone to remove.`
        throw new StudioError('WRONG_STATE', cause, 'Release the id instead.')
      }
      requireConsent(confirmed, withoutReset ? KEEPS_KEYS_WARNING : RESET_WARNING)
      const notes = this.planNotes(record, withoutReset ? 'looks for that stone' : 'sets it up anew')
      if (withoutReset) removeWithoutReset(ledger, record)
      else await resetAndRemove({ tools, ledger, record, signal })
      notes.unshift(
        withoutReset ? KEEPS_KEYS_WARNING : `If id ${stoneId} is used again: ${REUSED_ID_WARNING}`,
      )
      return { stone: record, idFreed: !withoutReset, notes }
    })
  }

  /** The stones that were heard with the site's keys, and that its records do not show as set up. */
  strays(): Device[] {
    const { ledger } = this.host.requireSite()
    const isListed = ({ id, mac }: Device): boolean =>
      ledger(this.host.isSimulated(id))
        .list()
        .some((record) => record.stage !== 'reserved' && (mac ? record.mac === mac : record.radioId === id))
    return this.host
      .allDevices()
      .filter((device) => device.validated && device.via !== 'mesh' && !isListed(device))
  }

  adopt(
    deviceId: string,
    { takeOver = false, ...wanted }: Labels & { takeOver?: boolean },
  ): Promise<StoneOutcome> {
    return this.host.tools.jobs.run('adoption', async (signal) => {
      const { host } = this
      const ledger = host.requireSite().ledger(host.isSimulated(deviceId))
      const labels = checkLabels(wanted)
      const device = host.allDevices().find(({ id }) => id === deviceId)
      // A serial line opens without the site's keys, so only an advertisement proves that the stone has them.
      if (!device?.validated) {
        const cause = "That stone was not heard with this site's keys."
        throw new StudioError('NOT_FOUND', cause, 'Set up a new stone, and recover one whose keys are lost.')
      }
      const found = await host.visit(
        deviceId,
        (session) => readStone(session, device, host.requireSite().keys),
        signal,
      )
      return recordStone(host.tools, ledger, found, { labels, takeOver })
    })
  }

  /** Needs no site. Returns at once: the recovery's `ended` and `status` tell the rest. */
  recover(deviceId: string, { confirmed, waitMs }: { confirmed?: boolean; waitMs?: number }): Recovery {
    const { tools, sites } = this.host
    requireConsent(confirmed, RECOVERY_WARNING)
    const device = tools.devices.get(deviceId)
    if (!device || device.via) {
      const cause = 'That stone has not been heard over Bluetooth.'
      throw new StudioError('NO_SCANS_RECEIVED', cause, 'Check its power and move closer.')
    }
    const ledgers = sites.list().map((site) => sites.ledger(site, tools.radio.status.simulated))
    this.recovery = new Recovery(tools, ledgers, device, waitMs)
    return this.recovery
  }

  /** Ends a recovery that runs, and forgets it. */
  async stopRecovery(): Promise<void> {
    const { recovery } = this
    await recovery?.stop()
    if (this.recovery === recovery) this.recovery = null
  }

  /** What among the stone's profile and its settings on record needs a confirmation. */
  dangersOfReplacing(stoneId: number): DangerousSetting[] {
    const ledger = this.host.requireSite().ledger()
    const record = requireRecord(ledger, stoneId)
    const profile = this.profileOf(record)
    return distinctDangers([
      ...(profile ? dangersOf(profile) : []),
      ...dangersOnRecord(ledger, [formerMac(record)]),
    ])
  }

  /** Listens for the old stone, and returns the started queue. The loaded plan has a queue of its own. */
  async replace(stoneId: number, { mac, confirmed, ...options }: ReplaceOptions): Promise<ReplacementQueue> {
    const { jobs, radio, clock } = this.host.tools
    jobs.refuseWhileBusy()
    const newMac = mac === undefined ? null : parseMac(mac)
    if (mac !== undefined && newMac === null) {
      throw new StudioError(
        'INVALID_ADDRESS',
        'That is no MAC address.',
        'Give one like "f7:19:a4:ef:ea:f6".',
      )
    }
    const keys = this.provisioning().usableKeys()
    requireConsent(confirmed, RELAY_WARNING)
    await radio.ready()
    const tools = { ...this.host.tools, ledger: this.host.requireSite().ledger() }
    const old = requireRecord(tools.ledger, stoneId)
    const allowDangerous = options.allowDangerous === true
    requireConfirmation(this.dangersOfReplacing(stoneId), allowDangerous)
    const row = rowFor(old, newMac, this.profileOf(old)?.name)
    const outfit = outfitter(tools, [row], `the replacement of "${row.name}"`, { ...options, inherits: true })
    const notes = [REUSED_ID_WARNING]
    if (old.mac !== newMac) notes.push(...this.planNotes(old, 'looks for the old stone'))
    if (old.profile && !row.profile)
      notes.push(`Its profile "${old.profile}" no longer exists, so it was not applied.`)
    if (!new KeptStore(tools.ledger).get(formerMac(old), 'rules'))
      notes.push('No rules of the old stone were on record. If it had any, write them again.')
    const profile = this.profileOf(old)
    if (profile) notes.push(...skippedIn(profile).map((entry) => `In its profile, ${describeSkipped(entry)}`))

    const succession = new Succession(old, row, tools)
    const queue = new ReplacementQueue(succession, tools)
    const stopListening = succession.listenForId()
    try {
      await jobs.run('replacement', (signal) => sleep(clock, SILENCE_MS, signal))
      succession.refuseWhileIdIsHeard(newMac)
      queue.start(keys, options, outfit)
    } catch (error) {
      stopListening()
      throw error
    }
    this.forgetReplacement()
    this.replacing = { queue, notes, stopListening }
    return queue
  }

  retryReplacement({ allowUnencrypted = false } = {}): void {
    const { replacement } = this
    if (allowUnencrypted) replacement.allowUnencrypted(replacement.row.row)
    else replacement.retry(replacement.row.row)
  }

  /** Lets a stone in progress finish, so that its switch is left as asked, and forgets the replacement. */
  async stopReplacement(): Promise<void> {
    const { replacing } = this
    replacing?.queue.cancel()
    await replacing?.queue.whenIdle()
    if (this.replacing === replacing) this.forgetReplacement()
  }

  /** Stands in for a hand on the plug of a simulated stone. Whoever cycles its power is also next to it. */
  power(mac: string, action: PowerAction): void {
    if (!this.simulation) {
      throw new StudioError(
        'WRONG_STATE',
        'These stones are not simulated here.',
        'Use the plug or the breaker.',
      )
    }
    const stone = this.simulation.powered().stone(mac)
    if (action === 'cycle') stone.rssi = Math.max(stone.rssi, NEARBY_DBM)
    if (action !== 'on') stone.powerOff()
    if (action !== 'off') stone.powerOn()
  }

  close(): void {
    this.forgetReplacement()
  }

  private profileOf({ profile }: StoneRecord): ReturnType<Profiles['find']> {
    return profile === null ? undefined : new Profiles(this.host.tools.workspace).find(profile)
  }

  /** A plan is the user's file, so it is not rewritten: the user is told where it now disagrees. */
  private planNotes({ mac }: StoneRecord, effect: string): string[] {
    const plan = this.provisioning().view()
    const row = plan?.queue.rows.find((candidate) => mac !== null && candidate.mac === mac)
    if (!plan || !row) return []
    return [`Row ${row.row} of ${plan.fileName} lists ${mac}. Correct that plan: running it again ${effect}.`]
  }

  private forgetReplacement(): void {
    this.replacing?.stopListening()
    this.replacing = null
  }
}
