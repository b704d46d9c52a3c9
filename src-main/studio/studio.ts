import type { Device, NamedDevice, SwitchAction } from '../../shared/api/devices.ts'
import { StudioError } from '../../shared/api/errors.ts'
import { notHeard, toAddress } from '../ble/address.ts'
import { Scanner } from '../ble/scanner.ts'
import { StoneLinks } from '../ble/stone-links.ts'
import type { OpenSite, Tools } from '../features/context.ts'
import { DeviceList } from '../features/monitor/device-list.ts'
import { nameDevices, recordOf } from '../features/monitor/naming.ts'
import { Provisioning } from '../features/provisioning/provisioning.ts'
import { simulationWithoutRadio } from '../features/radio-choice.ts'
import type { OpenRadio } from '../features/radio-choice.ts'
import type { Simulation } from '../features/simulation.ts'
import { Sites } from '../features/sites/sites.ts'
import { applySwitchAction } from '../features/switching/switching.ts'
import { TappedRadio } from '../radio/tapped-radio.ts'
import type { SerialPort } from '../serial/port.ts'
import { advertisedIntensity } from '../stone/operations.ts'
import type { StoneSession } from '../stone/session.ts'
import type { Clock } from '../support/clock.ts'
import { Emitter } from '../support/emitter.ts'
import type { Workspace } from '../workspace/workspace.ts'
import type { Service } from './part.ts'
import * as assets from './parts/assets.ts'
import * as backups from './parts/backups.ts'
import * as captures from './parts/captures.ts'
import * as config from './parts/config.ts'
import * as dongle from './parts/dongle.ts'
import * as firmware from './parts/firmware.ts'
import * as handover from './parts/handover.ts'
import * as health from './parts/health.ts'
import * as history from './parts/history.ts'
import * as inspector from './parts/inspector.ts'
import * as maintenance from './parts/maintenance.ts'
import * as meshmap from './parts/meshmap.ts'

/** One workspace and one radio, with the services on top. The app and the command line both work through this. */
export class Studio {
  readonly tools: Tools
  readonly sites: Sites
  readonly siteChanges = new Emitter<OpenSite>()
  readonly captures: ReturnType<typeof captures.create>
  readonly history: ReturnType<typeof history.create>
  readonly inspector: ReturnType<typeof inspector.create>
  readonly config: ReturnType<typeof config.create>
  readonly dongle: ReturnType<typeof dongle.create>
  readonly assets: ReturnType<typeof assets.create>
  readonly health: ReturnType<typeof health.create>
  readonly meshmap: ReturnType<typeof meshmap.create>
  readonly firmware: ReturnType<typeof firmware.create>
  readonly maintenance: ReturnType<typeof maintenance.create>
  readonly handover: ReturnType<typeof handover.create>
  readonly backups: ReturnType<typeof backups.create>
  /** What `--port sim` opens: a dongle of the site that is selected by then. */
  readonly simulatedPort: SerialPort = {
    name: 'sim',
    simulated: true,
    open: async () => this.simulation.dongleFor(this.openSite).open(),
  }
  private readonly simulation: Simulation
  private selection: { open: OpenSite; provisioning: Provisioning } | null = null

  constructor(
    workspace: Workspace,
    readonly openRadio: OpenRadio,
    clock: Clock,
  ) {
    const radio = new TappedRadio(openRadio.radio)
    const scanner = new Scanner(radio, clock)
    const devices = new DeviceList(scanner, clock)
    this.tools = { workspace, radio, scanner, devices, links: new StoneLinks(radio, clock), clock }
    this.simulation = openRadio.simulation ?? simulationWithoutRadio(clock, workspace)
    this.sites = new Sites(workspace, clock)
    this.captures = captures.create(this)
    this.history = history.create(this)
    this.inspector = inspector.create(this)
    this.config = config.create(this)
    this.dongle = dongle.create(this)
    this.assets = assets.create(this)
    this.meshmap = meshmap.create(this)
    this.health = health.create(this)
    this.firmware = firmware.create(this)
    this.maintenance = maintenance.create(this)
    this.handover = handover.create(this)
    this.backups = backups.create(this)
  }

  private get services(): Service[] {
    return [
      this.captures,
      this.history,
      this.inspector,
      this.config,
      this.dongle,
      this.assets,
      this.health,
      this.meshmap,
      this.firmware,
      this.maintenance,
      this.handover,
      this.backups,
    ]
  }

  get openSite(): OpenSite | null {
    return this.selection?.open ?? null
  }

  get provisioning(): Provisioning {
    return this.selected().provisioning
  }

  requireSite(): OpenSite {
    return this.selected().open
  }

  get busy(): boolean {
    return this.selection?.provisioning.busy === true || this.services.some((service) => service.busy)
  }

  refuseWhileBusy(): void {
    if (this.busy) throw new StudioError('WRONG_STATE', 'A job is running.', 'Wait for it, or cancel it.')
  }

  /** Opens a site's keys, and reads advertisements under them from now on. */
  selectSite(name: string): OpenSite {
    const site = this.sites.get(name)
    if (this.selection?.open.site.id === site.id) return this.selection.open
    this.refuseWhileBusy()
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

  /** Whether a visit to this device meets a simulated stone. A dongle can be simulated while the radio is real. */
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

  /** Finds the attached stone, or listens for a stone by its MAC address, or on macOS by its handle. */
  async find(address: string, timeoutMs: number): Promise<Device> {
    const attached = await this.findAttached(address)
    if (attached) return attached
    const wanted = toAddress(address)
    const record = this.openSite?.ledger().byMac(wanted)
    const isIt = (device: Device): boolean =>
      device.id === wanted ||
      (device.mac === null && record !== undefined && recordOf(device, [record]) === record)
    const device = await this.tools.devices.next(isIt, timeoutMs)
    if (!device) throw notHeard(timeoutMs / 1000)
    return device
  }

  /** Works on the attached stone, or connects to a stone that was heard, under the selected site's keys. */
  visit<T>(deviceId: string, work: (stone: StoneSession) => Promise<T>): Promise<T> {
    if (this.dongle.reaches(deviceId)) return this.dongle.visit(work)
    const device = this.tools.devices.get(deviceId)
    if (!device || device.via) {
      throw new StudioError(
        'NO_SCANS_RECEIVED',
        device
          ? 'That stone is heard through the mesh only, and this takes a connection.'
          : 'That stone has not been heard.',
        'Check its power and move closer.',
      )
    }
    return this.tools.links.visit(deviceId, this.openSite?.keys ?? {}, work)
  }

  act(deviceId: string, action: SwitchAction): Promise<void> {
    const device = this.allDevices().find(({ id }) => id === deviceId)
    if (device?.via === 'mesh' && action.type === 'switch')
      return this.dongle.mesh.switchOne(device.stoneId!, action.intensity)
    const complete =
      action.type === 'identify' ? { advertised: advertisedIntensity(device), ...action } : action
    return this.visit(deviceId, (connection) => applySwitchAction(connection.control, complete))
  }

  private selected(): NonNullable<typeof this.selection> {
    if (this.selection) return this.selection
    throw new StudioError('WRONG_STATE', 'No site is selected.', 'Create, import or select a site first.')
  }

  async close(): Promise<void> {
    await this.selection?.provisioning.stop('Crownstone Studio was closed.')
    for (const service of this.services.toReversed()) await service.close?.()
    await this.openRadio.close()
    this.simulation.close()
    this.tools.workspace.close()
  }
}
