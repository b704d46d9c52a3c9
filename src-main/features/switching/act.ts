import type { SwitchAction } from '../../../shared/api/devices.ts'
import { advertisedIntensity } from '../../stone/operations.ts'
import type { Host } from '../context.ts'
import type { Dongle } from '../dongle/dongle.ts'
import { recordOf } from '../monitor/naming.ts'
import { applySwitchAction } from './switching.ts'
import { userTakesSwitch } from './take-over.ts'

/** A user's action on one stone's switch, over whichever line reaches it. */
export async function act(host: Host, dongle: Dongle, deviceId: string, action: SwitchAction): Promise<void> {
  const device = host.allDevices().find(({ id }) => id === deviceId)
  if (device?.via === 'mesh' && action.type === 'switch')
    return dongle.mesh.switchOne(device.stoneId!, action.intensity)
  const complete =
    action.type === 'identify' ? { advertised: advertisedIntensity(device), ...action } : action
  await host.visit(deviceId, ({ control }) => {
    const ledger = host.openSite?.ledger(host.isSimulated(deviceId))
    if (action.type === 'switch' && ledger && device) userTakesSwitch(ledger, recordOf(device, ledger.list()))
    return applySwitchAction(control, complete)
  })
}
