import type { AssetDetails, AssetsView } from '../../../shared/api/assets.ts'
import type { StoneMessage } from '../../../shared/protocol/uart/messages.ts'
import type { Host } from '../context.ts'
import type { Dongle } from '../dongle/dongle.ts'
import { AssetViews } from './asset-views.ts'
import { Filters } from './filters.ts'
import { AssetTracker } from './tracker.ts'

/** The assets that the dongle's mesh reports, and the filters that choose them. Tracks are not stored. */
export class Assets {
  readonly filters: Filters
  readonly tracker = new AssetTracker()
  /** The dongle that the tracks came through. It outlasts an unplug, so that the last places keep their names. */
  private source = { mac: '', simulated: false, inSite: false }

  constructor(
    private readonly host: Host,
    private readonly dongle: Dongle,
  ) {
    this.filters = new Filters(host, dongle)
    dongle.messages.on((message) => this.receive(message))
    dongle.statusChanges.on(({ stone, simulated, inSite }) => {
      if (!stone) return
      // Tracks from another dongle's mesh must go, since the same ids mean other stones there.
      if (stone.mac !== this.source.mac || simulated !== this.source.simulated)
        this.startOver(stone.mac, simulated)
      this.source.inSite ||= inSite
    })
    host.siteChanges.on(() => this.startOver(this.source.mac, this.source.simulated))
  }

  view(): AssetsView {
    const views = this.views()
    return {
      connected: this.dongle.status.state === 'ready',
      simulated: this.source.simulated,
      assets: this.tracker.all().map((track) => views.asset(track)),
      dropped: this.tracker.dropped,
    }
  }

  /** One asset, or all of them, with the signal at every stone. */
  details(id?: string): AssetDetails[] {
    const views = this.views()
    const tracks = id === undefined ? this.tracker.all() : [this.tracker.get(id) ?? []].flat()
    return tracks.map((track) => views.details(track))
  }

  private startOver(mac: string, simulated: boolean): void {
    this.tracker.clear()
    this.source = { mac, simulated, inSite: false }
  }

  private views(): AssetViews {
    const { openSite } = this.host
    if (!openSite || !this.source.inSite) return new AssetViews([], [], () => false)
    const { saved } = this.filters
    const { filters, masterCrc } = saved.compiled()
    const isUploaded = saved.lastUpload(this.source.simulated)?.masterCrc === masterCrc
    const statuses = new Map(this.filters.stones().map(({ stoneId, status }) => [stoneId, status]))
    const { stoneId: dongleId } = this.dongle.status
    const dongle = dongleId === null ? [] : [{ stoneId: dongleId, name: 'Dongle', room: null }]
    // The site's own record of the dongle comes later, and wins.
    const stones = [...dongle, ...openSite.ledger(this.source.simulated).list()]
    return new AssetViews(filters, stones, (stoneId) => {
      // Most stones are out of Bluetooth range, so the last upload is assumed to have spread unless a newer version
      // was heard.
      return isUploaded ? statuses.get(stoneId) !== 'newer' : statuses.get(stoneId) === 'synchronised'
    })
  }

  private receive(message: StoneMessage): void {
    if (message.name !== 'assetMacReport' && message.name !== 'assetIdReport') return
    const { stoneId, rssi, channel } = message.value
    const [kind, id, filterBitmask] =
      message.name === 'assetMacReport'
        ? (['mac', message.value.mac, 0] as const)
        : (['assetId', message.value.assetId, message.value.filterBitmask] as const)
    this.tracker.take({ kind, id, stoneId, rssi, channel, filterBitmask }, this.host.tools.clock.now())
  }
}
