import type { Device } from '../../../shared/api/devices.ts'
import { FRESH_MS, nearestFirst } from '../../../shared/nearest.ts'
import { cancelled, every, onAbort } from '../../support/clock.ts'
import { recordOf } from '../monitor/naming.ts'
import type { QueueTools } from './job.ts'

const ASK_INTERVAL_MS = 250
const ASK_AGAIN_MS = 10_000

/** Finds stones by MAC address for one run. Where the system hides addresses, it asks new stones for theirs. */
export class StoneFinder {
  private readonly byMac = new Map<string, Device>()
  private readonly waiters = new Map<string, (device: Device) => void>()
  private readonly askedAt = new Map<string, number>()
  private asking = 0

  /** Listens until `signal` aborts. `wantsMore` says whether any row still lacks its stone. */
  constructor(
    private readonly tools: QueueTools,
    private readonly signal: AbortSignal,
    private readonly wantsMore: () => boolean,
  ) {
    onAbort(
      signal,
      tools.devices.watch((device) => this.note(device)),
    )
    onAbort(
      signal,
      every(tools.clock, ASK_INTERVAL_MS, () => this.resolveAddresses()),
    )
  }

  isFresh(device: Device): boolean {
    return this.tools.clock.now() - device.lastSeen <= FRESH_MS
  }

  /** The stones in setup mode that are in range now. */
  newStones(): Device[] {
    return [...this.byMac.values()].filter((device) => device.mode === 'setup' && this.isFresh(device))
  }

  /** Resolves at the stone's next advertisement. The run's own deadlines end the wait, through `signal`. */
  nextSighting(mac: string, signal: AbortSignal): Promise<Device> {
    return new Promise((resolve, reject) => {
      this.waiters.set(mac, (device) => {
        this.waiters.delete(mac)
        stopWatching()
        resolve(device)
      })
      const stopWatching = onAbort(signal, () => {
        this.waiters.delete(mac)
        reject(cancelled())
      })
    })
  }

  private note(device: Device): void {
    if (device.mac === null) return
    this.byMac.set(device.mac, device)
    this.waiters.get(device.mac)?.(device)
  }

  private resolveAddresses(): void {
    const { devices, ledger, links, clock } = this.tools
    const nameless = devices.all().filter((device) => device.mac === null && this.isFresh(device))
    if (nameless.length === 0 || !this.wantsMore()) return
    const records = ledger.list()
    for (const device of nameless.sort(nearestFirst)) {
      const knownMac = recordOf(device, records)?.mac
      const askedLately = clock.now() - (this.askedAt.get(device.id) ?? -Infinity) < ASK_AGAIN_MS
      if (knownMac) devices.learnMac(device.id, knownMac)
      else if (device.mode === 'setup' && !askedLately && this.asking < links.maxLinks) void this.ask(device)
    }
  }

  /** Only reads. A stone that does not answer is asked again later. */
  private async ask({ id }: Device): Promise<void> {
    const { devices, visits, clock } = this.tools
    const { signal } = this
    this.asking++
    this.askedAt.set(id, Infinity)
    const mac = await visits
      .hold(id, (stone) => stone.connect((session) => session.readMac(), signal, {}), signal)
      .catch(() => null)
    if (mac) devices.learnMac(id, mac)
    this.askedAt.set(id, clock.now())
    this.asking--
  }
}
