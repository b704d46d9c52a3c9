import type { Device, NamedDevice } from '../../shared/api/devices.ts'
import { StudioError } from '../../shared/api/errors.ts'
import { notHeard, toAddress } from '../ble/address.ts'
import { Scanner } from '../ble/scanner.ts'
import { StoneLinks } from '../ble/stone-links.ts'
import type { Host, OpenSite, Tools } from '../features/context.ts'
import type { Dongle } from '../features/dongle/dongle.ts'
import { JobSlot } from '../features/jobs/slot.ts'
import { DeviceList } from '../features/monitor/device-list.ts'
import { nameDevices, recordOf } from '../features/monitor/naming.ts'
import { Provisioning } from '../features/provisioning/provisioning.ts'
import { simulationWithoutRadio } from '../features/radio-choice.ts'
import type { OpenRadio } from '../features/radio-choice.ts'
import type { Simulation } from '../features/simulation.ts'
import { Sites } from '../features/sites/sites.ts'
import { Visits } from '../features/visits.ts'
import { TappedRadio } from '../radio/tapped-radio.ts'
import type { SerialPort } from '../serial/port.ts'
import type { StoneSession } from '../stone/session.ts'
import type { Clock } from '../support/clock.ts'
import { Emitter } from '../support/emitter.ts'
import type { Workspace } from '../workspace/workspace.ts'

/** A stone of the site is validated in one to three seconds. One of another site never is, so the wait ends here. */
const VALIDATION_MS = 8000

interface Closable {
  close?(): Promise<void> | void
}

/** One workspace, one radio and the selected site: what a studio's services stand on. */
export abstract class StudioHost implements Host {
  abstract readonly dongle: Dongle
  readonly tools: Tools
  readonly sites: Sites
  readonly siteChanges = new Emitter<OpenSite>()
  /** What `--port sim` opens: a dongle of the site that is selected by then. */
  readonly simulatedPort: SerialPort = {
    name: 'sim',
    simulated: true,
    open: async () => this.simulation.dongleFor(this.openSite).open(),
  }
  private readonly simulation: Simulation
  private readonly services: Closable[] = []
  private selection: { open: OpenSite; provisioning: Provisioning } | null = null

  constructor(
    workspace: Workspace,
    readonly openRadio: OpenRadio,
    clock: Clock,
  ) {
    const radio = new TappedRadio(openRadio.radio)
    const scanner = new Scanner(radio, clock)
    const devices = new DeviceList(scanner, clock)
    const links = new StoneLinks(radio, clock)
    const visits = new Visits({
      ...{ links, devices, clock },
      keys: () => this.openSite?.keys ?? {},
      serial: (deviceId) => (this.dongle.reaches(deviceId) ? this.dongle.session() : null),
    })
    this.tools = { workspace, radio, scanner, devices, links, visits, jobs: new JobSlot(), clock }
    this.simulation = openRadio.simulation ?? simulationWithoutRadio(clock, workspace)
    this.sites = new Sites(workspace, clock)
  }

  get openSite(): OpenSite | null {
    return this.selection?.open ?? null
  }

  get timeZone(): string | null {
    return this.openSite && this.sites.timeZoneOf(this.openSite.site)
  }

  get provisioning(): Provisioning {
    return this.selected().provisioning
  }

  requireSite(): OpenSite {
    return this.selected().open
  }

  get busy(): boolean {
    return this.tools.jobs.busy
  }

  /** Opens a site's keys, and reads advertisements under them from now on. */
  selectSite(name: string): OpenSite {
    const site = this.sites.get(name)
    if (this.selection?.open.site.id === site.id) return this.selection.open
    this.tools.jobs.refuseWhileBusy()
    const keys = this.sites.keysOf(site)
    const open = {
      site,
      keys,
      ledger: (simulated = this.tools.radio.status.simulated) => this.sites.ledger(site, simulated),
    }
    this.tools.devices.useKey(keys.serviceDataKey, keys.basic)
    this.selection = { open, provisioning: new Provisioning(open, this.tools) }
    this.siteChanges.emit(open)
    return open
  }

  /** By default the stones that the radio hears, and those that the dongle knows. */
  namedDevices(devices: Device[] = this.allDevices()): NamedDevice[] {
    const { openSite, dongle } = this
    const records = {
      radio: openSite?.ledger().occupants().toReversed() ?? [],
      dongle: (dongle.status.stone && openSite?.ledger(dongle.status.simulated).list()) ?? [],
    }
    return devices.flatMap((device) => nameDevices([device], device.via ? records.dongle : records.radio))
  }

  allDevices(): Device[] {
    const { devices, radio } = this.tools
    return devices.dongle.mergedWith(devices.all(), radio.status.simulated)
  }

  isSimulated(deviceId: string): boolean {
    return this.dongle.reaches(deviceId) ? this.dongle.status.simulated : this.tools.radio.status.simulated
  }

  /** The stone on the chosen port, if the address is its MAC or the word "dongle". */
  async findAttached(address: string): Promise<Device | undefined> {
    const byName = address.toLowerCase() === 'dongle'
    const wanted = byName ? null : toAddress(address)
    if (!byName && this.dongle.status.port === null) return undefined
    const { stone } = byName ? await this.dongle.ready() : await this.dongle.open()
    return this.allDevices().find(({ id, via }) => via === 'serial' && id === (wanted ?? stone?.mac))
  }

  /**
   * Finds the attached stone, or listens for a stone by its MAC address, or on macOS by its handle. One
   * advertisement tells neither a stone's id nor its state, so it listens on until the site's key has proved them.
   * Work that takes nothing from the advertisements can do without that: its connection proves the key.
   */
  async find(address: string, timeoutMs: number, { proved = true } = {}): Promise<Device> {
    const attached = await this.findAttached(address)
    if (attached) return attached
    const wanted = toAddress(address)
    const record = this.openSite?.ledger().byMac(wanted)
    const isIt = (device: Device): boolean =>
      device.id === wanted ||
      (device.mac === null && record !== undefined && recordOf(device, [record]) === record)
    const { devices } = this.tools
    const stopWatching = devices.watch()
    try {
      const device = await devices.next(isIt, timeoutMs)
      if (!device) throw notHeard(timeoutMs / 1000)
      const isKnown = (): boolean =>
        device.validated || device.mode !== 'normal' || device.unencrypted === true
      if (proved && this.openSite?.keys.serviceDataKey && !isKnown())
        await devices.next(isKnown, VALIDATION_MS)
      return device
    } finally {
      stopWatching()
    }
  }

  visit<T>(deviceId: string, work: (stone: StoneSession) => Promise<T>, signal?: AbortSignal): Promise<T> {
    return this.tools.visits.visit(deviceId, work, signal)
  }

  /** The service closes with the studio, before those that were added earlier. */
  protected add<Service extends object>(service: Service): Service {
    this.services.push(service)
    return service
  }

  private selected(): NonNullable<typeof this.selection> {
    if (this.selection) return this.selection
    throw new StudioError('WRONG_STATE', 'No site is selected.', 'Create, import or select a site first.')
  }

  async close(): Promise<void> {
    await this.tools.jobs.stop('Crownstone Studio was closed.')
    for (const service of this.services.toReversed()) await service.close?.()
    await this.openRadio.close()
    this.simulation.close()
    this.tools.workspace.close()
  }
}
