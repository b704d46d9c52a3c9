import type { FiltersVersion, FiltersView, StoneSync, UploadResult } from '../../../shared/api/assets.ts'
import { StudioError } from '../../../shared/api/errors.ts'
import { COMMANDS } from '../../../shared/protocol/commands.ts'
import { isOlderThan } from '../../../shared/versions.ts'
import type { Host } from '../context.ts'
import type { Dongle } from '../dongle/dongle.ts'
import { SiteFilters } from './site-filters.ts'
import { beats, readSummaries, uploadFilters } from './upload.ts'

interface Heard extends FiltersVersion {
  at: number
  simulated: boolean
}

interface UploadChoices {
  deviceId?: string
  replaceUnknown?: boolean
}

/** A way to one stone of the site. */
interface Route {
  stoneId: number
  simulated: boolean
  deviceId: string
}

/** The selected site's filters, their upload, and which stones hold them. */
export class Filters {
  private progress: FiltersView['progress'] = null
  private selected: SiteFilters | undefined
  /** By stone id. */
  private readonly heard = new Map<number, Heard>()

  constructor(
    private readonly host: Host,
    private readonly dongle: Dongle,
  ) {
    host.siteChanges.on(() => this.heard.clear())
    host.tools.devices.reports.on(({ stoneId, packet }) => {
      if (packet.kind !== 'alternativeState') return
      const version = { masterVersion: packet.assetFiltersVersion, masterCrc: packet.assetFiltersCrc }
      this.note({ stoneId, simulated: host.tools.radio.status.simulated }, version)
    })
  }

  get saved(): SiteFilters {
    const { site } = this.host.requireSite()
    if (this.selected?.site.id !== site.id) this.selected = new SiteFilters(this.host.tools.workspace, site)
    return this.selected
  }

  /** Whether the stones in view are simulated: the dongle's mesh if it is the site's, else the radio's. */
  get simulated(): boolean {
    const { inSite, simulated } = this.dongle.status
    return inSite ? simulated : this.host.tools.radio.status.simulated
  }

  view(): FiltersView {
    const { state, inSite } = this.dongle.status
    return {
      filters: this.saved.list(),
      lastUpload: this.saved.lastUpload(this.simulated),
      progress: this.progress,
      dongleConnected: state === 'ready' && inSite,
      stones: this.stones(),
    }
  }

  /** The site's stones, and any others with its keys that were heard. */
  stones(): StoneSync[] {
    const { saved, simulated } = this
    const wanted = saved.compiled().masterCrc
    const lastUpload = saved.lastUpload(simulated)
    const heard = this.heardAmong(simulated)
    const { inSite, stoneId: attachedId } = this.dongle.status
    const dongleId = inSite ? attachedId : null
    const recorded = this.host.requireSite().ledger(simulated).list()
    const records = new Map(
      recorded.filter(({ stage }) => stage !== 'reserved').map((one) => [one.stoneId, one]),
    )

    const statusOf = (version: Heard | undefined, firmware: string | null): StoneSync['status'] => {
      // Older firmware sends zeros in these fields. A version proves that the record is out of date.
      if (!version?.masterVersion && isOlderThan(firmware, COMMANDS.uploadFilter.since)) return 'unsupported'
      if (!version) return 'unheard'
      if (version.masterCrc === wanted && (version.masterVersion !== 0 || wanted === 0)) return 'synchronised'
      const isNewer = lastUpload && version.masterCrc !== lastUpload.masterCrc && beats(version, lastUpload)
      return isNewer ? 'newer' : 'different'
    }
    return [...new Set([...records.keys(), ...heard.keys()])]
      .sort((a, b) => a - b)
      .map((stoneId) => {
        const [record, version] = [records.get(stoneId), heard.get(stoneId)]
        return {
          stoneId,
          name: record?.name ?? (stoneId === dongleId ? 'Dongle' : null),
          room: record?.room ?? null,
          status: statusOf(version, record?.firmware ?? null),
          masterVersion: version?.masterVersion ?? null,
          masterCrc: version?.masterCrc ?? null,
          heardAt: version?.at ?? null,
        }
      })
  }

  /** Through the stone with this radio id, or else through the dongle. */
  upload(options: UploadChoices = {}): Promise<UploadResult> {
    return this.host.tools.jobs.run('filters', (signal) => this.send(options, signal))
  }

  private async send(options: UploadChoices, signal: AbortSignal): Promise<UploadResult> {
    const { saved } = this
    const set = saved.compiled()
    this.progress = { done: 0, total: 1 }
    try {
      const route = await this.route(options.deviceId)
      const result = await this.host.visit(
        route.deviceId,
        ({ control }) =>
          uploadFilters(control, set, {
            heard: [...this.heardAmong(route.simulated).values()],
            lastUpload: saved.lastUpload(route.simulated),
            replaceUnknown: options.replaceUnknown,
            onProgress: (done, total) => (this.progress = { done, total }),
          }),
        signal,
      )
      const { masterVersion, masterCrc } = result
      saved.recordUpload(route.simulated, { masterVersion, masterCrc, at: this.host.tools.clock.now() })
      this.note(route, result)
      return result
    } finally {
      this.progress = null
    }
  }

  /** A dongle in hub mode does not advertise its filters' version, so it has to be asked. */
  async askDongle(): Promise<void> {
    const route = await this.route(undefined)
    this.note(route, await this.host.visit(route.deviceId, ({ control }) => readSummaries(control)))
  }

  private async route(deviceId: string | undefined): Promise<Route> {
    const { dongle } = this
    const { tools } = this.host
    const isWired = deviceId === undefined || dongle.reaches(deviceId)
    if (isWired) {
      const { inSite, stoneId, simulated, stone } = await dongle.ready()
      if (inSite && stoneId !== null) return { stoneId, simulated, deviceId: stone!.mac }
    } else {
      const stoneId = tools.devices.get(deviceId)?.stoneId
      const { simulated } = tools.radio.status
      if (stoneId) return { stoneId, simulated, deviceId }
    }
    throw new StudioError(
      'IDENTITY_MISMATCH',
      `That ${isWired ? 'dongle' : 'stone'} is not known to be part of the site. Nothing was changed.`,
      isWired
        ? 'If it is, say so under Mesh > Dongle or with "uart adopt".'
        : 'Select its site, or set it up first.',
    )
  }

  private heardAmong(simulated: boolean): Map<number, Heard> {
    return new Map([...this.heard].filter(([, version]) => version.simulated === simulated))
  }

  private note(from: Omit<Route, 'deviceId'>, { masterVersion, masterCrc }: FiltersVersion): void {
    const at = this.host.tools.clock.now()
    this.heard.set(from.stoneId, { masterVersion, masterCrc, at, simulated: from.simulated })
  }
}
