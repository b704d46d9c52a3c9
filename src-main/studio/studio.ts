import type { Device, NamedDevice, SwitchAction } from '../../shared/api/devices.ts'
import { StudioError } from '../../shared/api/errors.ts'
import { notHeard, toAddress } from '../ble/address.ts'
import type { StoneConnection } from '../ble/connection.ts'
import { Scanner } from '../ble/scanner.ts'
import { StoneLinks } from '../ble/stone-links.ts'
import type { OpenSite, Tools } from '../features/context.ts'
import { DeviceList } from '../features/monitor/device-list.ts'
import { nameDevices, recordOf } from '../features/monitor/naming.ts'
import { Provisioning } from '../features/provisioning/provisioning.ts'
import type { OpenRadio } from '../features/radio-choice.ts'
import { Sites } from '../features/sites/sites.ts'
import { applySwitchAction } from '../features/switching/switching.ts'
import type { Clock } from '../support/clock.ts'
import type { Workspace } from '../workspace/workspace.ts'

/** One workspace and one radio, with the services on top. The app and the command line both work through this. */
export class Studio {
  readonly tools: Tools
  readonly sites: Sites
  private selection: { open: OpenSite; provisioning: Provisioning } | null = null

  constructor(
    workspace: Workspace,
    private readonly openRadio: OpenRadio,
    clock: Clock,
  ) {
    const { radio } = openRadio
    const devices = new DeviceList(new Scanner(radio, clock), clock)
    this.tools = { workspace, radio, devices, links: new StoneLinks(radio, clock), clock }
    this.sites = new Sites(workspace, clock)
  }

  get openSite(): OpenSite | null {
    return this.selection?.open ?? null
  }

  get provisioning(): Provisioning {
    if (this.selection) return this.selection.provisioning
    throw new StudioError('WRONG_STATE', 'No site is selected.', 'Create, import or select a site first.')
  }

  get busy(): boolean {
    return this.selection?.provisioning.busy ?? false
  }

  /** Opens a site's keys, and reads advertisements under them from now on. */
  selectSite(name: string): OpenSite {
    const site = this.sites.get(name)
    if (this.selection?.open.site.id === site.id) return this.selection.open
    this.selection?.provisioning.refuseWhileBusy()
    const keys = this.sites.keysOf(site)
    const open = { site, keys, ledger: () => this.sites.ledger(site, this.tools.radio.status.simulated) }
    this.tools.devices.useKey(keys.serviceDataKey)
    this.selection = { open, provisioning: new Provisioning(open, this.tools) }
    return open
  }

  namedDevices(devices: Device[] = this.tools.devices.all()): NamedDevice[] {
    return nameDevices(devices, this.openSite?.ledger().occupants().toReversed() ?? [])
  }

  /** Listens for a stone by its MAC address, or on macOS by its handle. */
  async find(address: string, timeoutMs: number): Promise<Device> {
    const wanted = toAddress(address)
    const record = this.openSite?.ledger().byMac(wanted)
    const isIt = (device: Device): boolean =>
      device.id === wanted ||
      (device.mac === null && record !== undefined && recordOf(device, [record]) === record)
    const device = await this.tools.devices.next(isIt, timeoutMs)
    if (!device) throw notHeard(timeoutMs / 1000)
    return device
  }

  /** Connects to a stone that was heard, under the selected site's keys. */
  visit<T>(deviceId: string, work: (connection: StoneConnection) => Promise<T>): Promise<T> {
    if (!this.tools.devices.get(deviceId)) {
      throw new StudioError(
        'NO_SCANS_RECEIVED',
        'That stone has not been heard.',
        'Check its power and move closer.',
      )
    }
    return this.tools.links.visit(deviceId, this.openSite?.keys ?? {}, work)
  }

  act(deviceId: string, action: SwitchAction): Promise<void> {
    return this.visit(deviceId, (connection) => applySwitchAction(connection.control, action))
  }

  async close(): Promise<void> {
    await this.selection?.provisioning.stop('Crownstone Studio was closed.')
    await this.openRadio.close()
    this.tools.workspace.close()
  }
}
