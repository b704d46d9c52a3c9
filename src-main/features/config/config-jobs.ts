import { CONFIG_STEPS } from '../../../shared/api/config.ts'
import type { ConfigJob, ConfigRow, Profile, SettingChange } from '../../../shared/api/config.ts'
import { StudioError } from '../../../shared/api/errors.ts'
import { requireConfirmation } from '../../../shared/api/settings.ts'
import type { DangerousSetting } from '../../../shared/api/settings.ts'
import { MAX_STONE_ID } from '../../../shared/identity.ts'
import { toAddress } from '../../ble/address.ts'
import type { StoneSession } from '../../stone/session.ts'
import { ChangeStore } from '../../workspace/change-store.ts'
import type { StoredChange } from '../../workspace/change-store.ts'
import type { OpenSite, Tools } from '../context.ts'
import { JobQueue } from '../jobs/job-queue.ts'
import { READY } from '../jobs/job.ts'
import { Change, previewProfile } from './change.ts'
import type { ChangeTools } from './change.ts'
import { dangersAmong, dangersOf } from './profiles.ts'

export interface JobOptions {
  allowDangerous?: boolean
  idleTimeoutMs?: number
}

type Work = (stone: StoneSession, mac: string, onWrite: () => void) => Promise<SettingChange[]>
type About = Pick<ConfigJob, 'kind' | 'title' | 'profile'> & { change: Change | null }

export function dangersInChange({ stones }: StoredChange): DangerousSetting[] {
  const names = stones.flatMap(({ changes }) => changes.map(({ name }) => name))
  return stones[0] ? dangersAmong(stones[0].protocol, names) : []
}

/** Previews, profiles and undoing, on many stones of one site, through the job queue. One runs at a time. */
export class ConfigJobs {
  private latest: (About & { queue: JobQueue<ConfigRow> }) | null = null

  constructor(
    private readonly tools: Tools,
    private readonly requireSite: () => OpenSite,
  ) {}

  get busy(): boolean {
    return this.latest !== null && this.latest.queue.state !== 'idle'
  }

  get queue(): JobQueue<ConfigRow> {
    if (this.latest) return this.latest.queue
    throw new StudioError('WRONG_STATE', 'There is no job.', 'Apply a profile first.')
  }

  view(): ConfigJob | null {
    if (!this.latest) return null
    const { change, queue, ...about } = this.latest
    return { ...about, changeId: change?.id ?? null, queue: queue.snapshot() }
  }

  /** Reads what applying would change, and writes nothing. */
  preview(profile: Profile, macs: readonly string[], options: JobOptions = {}): JobQueue<ConfigRow> {
    const about: About = {
      kind: 'preview',
      title: `Preview of ${profile.name}`,
      profile: profile.name,
      change: null,
    }
    return this.start(about, macs, options, (stone) => previewProfile(stone, profile))
  }

  apply(profile: Profile, macs: readonly string[], options: JobOptions = {}): JobQueue<ConfigRow> {
    const change = this.confirmedChange(`Apply ${profile.name}`, dangersOf(profile), options)
    const about: About = { kind: 'apply', title: change.title, profile: profile.name, change }
    return this.start(about, macs, options, (stone, mac, onWrite) =>
      change.applyProfile(stone, mac, profile, onWrite),
    )
  }

  /** Undoing is a change too, so it can be undone in turn. */
  undo(changeId: number, options: JobOptions = {}): JobQueue<ConfigRow> {
    const earlier = new ChangeStore(this.tools.workspace, this.siteTools().ledger).get(changeId)
    if (!earlier) {
      throw new StudioError(
        'NOT_FOUND',
        `This site has no change ${changeId}.`,
        'Use a number from the list of changes.',
      )
    }
    const macs = earlier.stones.filter(({ undone }) => !undone).map(({ mac }) => mac)
    if (macs.length === 0) {
      throw new StudioError(
        'INVALID_INPUT',
        `Change ${changeId} was undone already.`,
        'To make it again, undo the undoing.',
      )
    }
    const change = this.confirmedChange(`Undo change ${changeId}`, dangersInChange(earlier), options)
    const about: About = { kind: 'undo', title: change.title, profile: null, change }
    return this.start(about, macs, options, (stone, mac, onWrite) =>
      change.undo(stone, mac, earlier, onWrite),
    )
  }

  /** Forgets a job that has ended. */
  dismiss(): void {
    if (this.busy)
      throw new StudioError('WRONG_STATE', 'Settings are being applied.', 'Wait for it, or cancel it.')
    this.latest = null
  }

  async stop(reason: string): Promise<void> {
    this.latest?.queue.abort(reason)
    await this.latest?.queue.whenIdle()
  }

  private siteTools(): Tools & ChangeTools {
    return { ...this.tools, ledger: this.requireSite().ledger() }
  }

  private confirmedChange(
    title: string,
    dangers: DangerousSetting[],
    { allowDangerous = false }: JobOptions,
  ): Change {
    requireConfirmation(dangers, allowDangerous)
    return new Change(this.siteTools(), title, allowDangerous)
  }

  private start(
    about: About,
    addresses: readonly string[],
    { idleTimeoutMs }: JobOptions,
    work: Work,
  ): JobQueue<ConfigRow> {
    const macs = [...new Set(addresses.map(toAddress))]
    if (macs.length === 0 || macs.length > MAX_STONE_ID) {
      throw new StudioError(
        'INVALID_INPUT',
        `${macs.length} stones were chosen.`,
        `Choose 1 to ${MAX_STONE_ID}.`,
      )
    }
    this.dismiss()
    const { keys } = this.requireSite()
    const tools = this.siteTools()
    const rows = macs.map((mac, index): ConfigRow => {
      const { name = 'Stone', room = null, stoneId = null } = tools.ledger.byMac(mac) ?? {}
      return { ...READY, row: index + 1, name, room, mac, stoneId, changes: [] }
    })
    const queue = new JobQueue(rows, CONFIG_STEPS, tools)
    this.latest = { ...about, queue }
    queue.begin({
      idleTimeoutMs,
      async work({ mac, device, signal, onStep }) {
        const connected = (stone: StoneSession): Promise<SettingChange[]> => {
          onStep('read')
          return work(stone, mac, () => onStep('write'))
        }
        onStep('connect')
        return { changes: await tools.links.visit(device.id, keys, connected, signal) }
      },
    })
    return queue
  }
}
