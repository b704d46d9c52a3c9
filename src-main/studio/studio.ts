import type { SwitchAction } from '../../shared/api/devices.ts'
import { Assets } from '../features/assets/assets.ts'
import { Backups } from '../features/backups/backups.ts'
import { Behaviours } from '../features/behaviours/behaviours.ts'
import { Bridge } from '../features/bridge/bridge.ts'
import { Captures } from '../features/captures/captures.ts'
import { Clocks } from '../features/clocks/clocks.ts'
import { Config } from '../features/config/config.ts'
import type { OpenSite } from '../features/context.ts'
import { Dongle } from '../features/dongle/dongle.ts'
import { Firmware } from '../features/firmware/firmware.ts'
import { Handover } from '../features/handover/handover.ts'
import { Health } from '../features/health/health.ts'
import { History } from '../features/history/history.ts'
import { Inspector } from '../features/inspector/inspector.ts'
import { Maintenance } from '../features/maintenance/maintenance.ts'
import { MeshMapper } from '../features/mesh-map/mesh-mapper.ts'
import { Microapps } from '../features/microapps/microapps.ts'
import { Witness } from '../features/monitor/witness.ts'
import { act } from '../features/switching/act.ts'
import { StudioHost } from './host.ts'

/**
 * The services on one workspace and one radio. The app and the command line both work through this.
 * Making a service is cheap and starts nothing: every command of the command line makes them all.
 */
export class Studio extends StudioHost {
  readonly captures = this.add(new Captures(this.tools, () => this.openSite, this.siteChanges))
  readonly history = this.add(new History(this.tools, this.sites, () => this.openSite?.site))
  readonly witness = this.add(new Witness(this))
  readonly inspector = this.add(new Inspector(this))
  readonly clocks = this.add(new Clocks(this))
  readonly config = this.add(new Config(this))
  readonly behaviours: Behaviours = this.add(new Behaviours(this, () => this.health))
  readonly dongle: Dongle = this.add(new Dongle(this, this.config.audit, this.captures, this.simulatedPort))
  readonly assets = this.add(new Assets(this, this.dongle))
  readonly meshmap = this.add(new MeshMapper(this, this.dongle))
  readonly health: Health = this.add(new Health(this, this))
  readonly firmware = this.add(new Firmware(this, this.dongle))
  readonly microapps = this.add(new Microapps(this, this.dongle))
  readonly maintenance = this.add(new Maintenance(this, () => this.provisioning, this.openRadio.simulation))
  readonly handover = this.add(new Handover(this, this.health, this.meshmap))
  readonly backups = this.add(new Backups(this.tools.workspace, this.sites, this.tools.clock))
  readonly bridge: Bridge = this.add(new Bridge(this, this))

  override selectSite(name: string): OpenSite {
    if (this.sites.get(name).id !== this.openSite?.site.id) this.bridge.refuseWhileRunning()
    return super.selectSite(name)
  }

  act(deviceId: string, action: SwitchAction): Promise<void> {
    return act(this, this.dongle, deviceId, action)
  }
}
