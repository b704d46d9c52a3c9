import { CONFIG_STEPS, skippedIn } from '../../../shared/api/config.ts'
import type { ConfigJob, ConfigRow, Profile, SkippedSetting } from '../../../shared/api/config.ts'
import { StudioError } from '../../../shared/api/errors.ts'
import { requireConfirmation } from '../../../shared/api/settings.ts'
import type { DangerousSetting } from '../../../shared/api/settings.ts'
import { MAX_STONE_ID } from '../../../shared/identity.ts'
import { toAddress } from '../../ble/address.ts'
import type { StoneSession } from '../../stone/session.ts'
import { ChangeStore } from '../../workspace/change-store.ts'
import type { StoredChange } from '../../workspace/change-store.ts'
import type { Ledger } from '../../workspace/ledger.ts'
import type { LoadConsent } from '../behaviours/rule-edit.ts'
import type { Host } from '../context.ts'
import { JobQueue } from '../jobs/job-queue.ts'
import { READY } from '../jobs/job.ts'
import { Change, previewProfile, previewUndo, skippedInUndo } from './change.ts'
import type { Edits } from './change.ts'
import { dangersAmong, dangersOf, distinctDangers } from './profiles.ts'

export interface JobOptions {
  allowDangerous?: boolean
  idleTimeoutMs?: number
  /** The stones whose load the user accepts may switch because their rules change. */
  maySwitch?: readonly string[] | 'all'
  /** Afterwards the load follows its rules, whatever overruled them. */
  handBack?: boolean
}

/** One stone's part of a job. */
export interface Work {
  stone: StoneSession
  mac: string
  ledger: Ledger
  change: Change
  consent: LoadConsent
  onWrite(): void
}

export interface Task extends Pick<ConfigJob, 'kind' | 'title' | 'profile'> {
  macs: readonly string[]
  /** What needs a confirmation. */
  dangers: DangerousSetting[]
  skipped(mac: string): SkippedSetting[]
  /** By default, as the first stone is. */
  simulated?: boolean
  work(work: Work): Promise<Edits & Partial<ConfigRow>>
}

export function dangersInChange({ stones }: StoredChange): DangerousSetting[] {
  const dangers = stones.flatMap(({ protocol, changes }) =>
    dangersAmong(
      protocol,
      changes.map(({ name }) => name),
    ),
  )
  return distinctDangers(dangers)
}

/** Previews, changes and undoing, on many stones of one site, through the job queue. One runs at a time. */
export class ConfigJobs {
  private latest: { task: Task; change: Change; queue: JobQueue<ConfigRow> } | null = null

  constructor(
    private readonly host: Host,
    private readonly kind: 'settings' | 'rules' = 'settings',
  ) {
    host.siteChanges.on(() => this.dismiss())
  }

  get queue(): JobQueue<ConfigRow> {
    if (this.latest) return this.latest.queue
    throw new StudioError('WRONG_STATE', 'There is no job.', 'Start one first.')
  }

  view(): ConfigJob | null {
    if (!this.latest) return null
    const { task, change, queue } = this.latest
    return {
      kind: task.kind,
      title: task.title,
      profile: task.profile,
      changeId: change.id,
      queue: queue.snapshot(),
    }
  }

  /** Reads what applying would change, and writes nothing. */
  preview(profile: Profile, macs: readonly string[], options: JobOptions = {}): JobQueue<ConfigRow> {
    return this.start(options, {
      kind: 'preview',
      title: `Preview of ${profile.name}`,
      profile: profile.name,
      macs,
      dangers: [],
      skipped: () => skippedIn(profile),
      work: async ({ stone }) => ({ changes: await previewProfile(stone, profile) }),
    })
  }

  apply(profile: Profile, macs: readonly string[], options: JobOptions = {}): JobQueue<ConfigRow> {
    return this.start(options, {
      kind: 'apply',
      title: `Apply ${profile.name}`,
      profile: profile.name,
      macs,
      dangers: dangersOf(profile),
      skipped: () => skippedIn(profile),
      work: async ({ change, stone, mac, onWrite }) => ({
        changes: await change.applyProfile(stone, mac, profile, onWrite),
      }),
    })
  }

  /** Undoing is a change too, so it can be undone in turn. */
  undo(
    changeId: number,
    options: JobOptions & { dryRun?: boolean; only?: readonly string[] } = {},
  ): JobQueue<ConfigRow> {
    const earlier = new ChangeStore(this.host.tools.workspace, this.host.requireSite().site).get(changeId)
    if (!earlier) {
      throw new StudioError(
        'NOT_FOUND',
        `This site has no change ${changeId}.`,
        'Use a number from the list of changes.',
      )
    }
    const only = options.only?.length ? options.only.map(toAddress) : null
    const open = earlier.stones.filter(({ mac, undone }) => !undone && (only?.includes(mac) ?? true))
    const macs = open.filter(({ ended }) => !ended).map(({ mac }) => mac)
    if (macs.length === 0 && open.length > 0) {
      const cause = `The stones of change ${changeId} were reset, removed or set up anew since.`
      throw new StudioError('INVALID_INPUT', cause, 'Set the values that you want instead.')
    }
    if (macs.length === 0) {
      throw new StudioError(
        'INVALID_INPUT',
        `Change ${changeId} was undone already.`,
        'To make it again, undo the undoing.',
      )
    }
    const valuesOf = (mac: string): StoredChange['stones'][number] => open.find((stone) => stone.mac === mac)!
    return this.start(options, {
      kind: options.dryRun ? 'preview' : 'undo',
      title: `Undo change ${changeId}`,
      profile: null,
      macs,
      dangers: options.dryRun ? [] : dangersInChange(earlier),
      skipped: (mac) => skippedInUndo(valuesOf(mac)),
      simulated: earlier.simulated,
      work: ({ change, stone, ledger, mac, consent, onWrite }) =>
        options.dryRun
          ? previewUndo(stone, ledger, mac, valuesOf(mac))
          : change.undo(stone, mac, earlier, consent, onWrite),
    })
  }

  /** Forgets a job that has ended. */
  dismiss(): void {
    this.latest?.queue.refuseWhileRunning()
    this.latest = null
  }

  start(options: JobOptions, task: Task): JobQueue<ConfigRow> {
    const { host } = this
    const { idleTimeoutMs, allowDangerous = false, maySwitch = [], handBack = false } = options
    const told = maySwitch === 'all' ? null : new Set(maySwitch.map(toAddress))
    const macs = [...new Set(task.macs.map(toAddress))]
    if (macs.length === 0 || macs.length > MAX_STONE_ID) {
      throw new StudioError(
        'INVALID_INPUT',
        `${macs.length} stones were chosen.`,
        `Choose 1 to ${MAX_STONE_ID}.`,
      )
    }
    requireConfirmation(task.dangers, allowDangerous)
    host.tools.jobs.refuseWhileBusy()
    const site = host.requireSite()
    const simulated = task.simulated ?? host.isSimulated(macs[0]!)
    const tools = { ...host.tools, ledger: site.ledger(simulated) }
    const rows = macs.map((mac, index): ConfigRow => {
      const { name = 'Stone', room = null, stoneId = null } = tools.ledger.byMac(mac) ?? {}
      return { ...READY, row: index + 1, name, room, mac, stoneId, changes: [], skipped: task.skipped(mac) }
    })
    const change = new Change(tools, task.title, allowDangerous)
    const queue = new JobQueue(rows, CONFIG_STEPS, tools)
    this.latest = { task, change, queue }
    queue.begin({
      idleTimeoutMs,
      kind: this.kind,
      overSerial: true,
      async work({ mac, device, stone: held, signal, onStep }) {
        if (host.isSimulated(device.id) !== simulated) {
          const cause = `This job is for ${simulated ? 'simulated' : 'real'} stones, and this stone is not.`
          throw new StudioError('WRONG_STATE', cause, 'Use the radio or port that it was meant for.')
        }
        const consent = { maySwitch: told?.has(mac) ?? true, handBack }
        onStep('connect')
        return held.visit((stone) => {
          onStep('read')
          return task.work({
            stone,
            mac,
            ledger: tools.ledger,
            change,
            consent,
            onWrite: () => onStep('write'),
          })
        }, signal)
      },
    })
    return queue
  }
}
