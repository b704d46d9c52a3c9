import type { SwitchAction } from '../../../shared/api/devices.ts'
import { PROTOCOL_VERSION } from '../../../shared/protocol/control.ts'
import { advertisedIntensity } from '../../stone/operations.ts'
import { throwIfCancelled } from '../../support/clock.ts'
import { keepSettings } from '../config/kept-settings.ts'
import type { Host } from '../context.ts'
import type { Dongle } from '../dongle/dongle.ts'
import { recordOf } from '../monitor/naming.ts'
import { applySwitchAction } from './switching.ts'
import { userTookSwitch } from './take-over.ts'

const SETTING_OF = { lock: 'switchLocked', allowDimming: 'dimmingAllowed' } as const

/** A user's action on one stone's switch, over whichever line reaches it. Once the signal aborts, nothing is begun. */
export async function act(
  host: Host,
  dongle: Dongle,
  deviceId: string,
  action: SwitchAction,
  signal?: AbortSignal,
): Promise<void> {
  const device = host.allDevices().find(({ id }) => id === deviceId)
  if (device?.via === 'mesh' && action.type === 'switch')
    return dongle.mesh.switchOne(device.stoneId!, action.intensity, { signal })
  const complete =
    action.type === 'identify' ? { advertised: advertisedIntensity(device), ...action } : action
  const ledger = host.openSite?.ledger(host.isSimulated(deviceId))
  await host.visit(
    deviceId,
    async ({ control }) => {
      throwIfCancelled(signal)
      await applySwitchAction(control, complete)
      const record = ledger && device && recordOf(device, ledger.list())
      if (!ledger || !record?.mac) return
      if (action.type === 'switch') userTookSwitch(ledger, record)
      if ('on' in action)
        keepSettings(ledger, record.mac, {
          protocol: PROTOCOL_VERSION,
          settings: { [SETTING_OF[action.type]]: action.on },
        })
    },
    signal,
  )
}
