/** The services of firmware 0.4.3 that are one value each (src/services). A write here gets no return code. */
import { i32, i8, u32, u8 } from '../../../shared/protocol/layout.ts'
import { V0_SERVICES } from '../../../shared/protocol/legacy/gatt.ts'
import { V0_COMMANDS } from '../../../shared/protocol/legacy/v0-commands.ts'
import type { V0CommandName } from '../../../shared/protocol/legacy/v0-commands.ts'
import * as lists from '../../../shared/protocol/legacy/v0-lists.ts'
import type { Behaviour, Services } from './characteristics.ts'
import { runV0Command } from './v0-commands.ts'
import type { V0Firmware } from './v0-firmware.ts'
import { samplePower } from './v0-sampler.ts'

const NOTHING = new Uint8Array(0)

export function valueServices(firmware: V0Firmware): Services {
  const { chip, localisation: locator, scheduler } = firmware
  const { general, localisation, power, schedule, mesh } = V0_SERVICES
  const command = (name: V0CommandName, read?: Behaviour['read']): Behaviour => ({
    read,
    write: (data) => void runV0Command(firmware, V0_COMMANDS[name].type, data),
  })
  const notifying = (read: () => Uint8Array): Behaviour => ({ read, notifies: true })
  const switchState = () => chip.states.get('switchState')

  return {
    [general.uuid]: {
      [general.temperature]: notifying(() => i32.encode(chip.states.get('temperature'))),
      [general.reset]: command('reset'),
    },
    [localisation.uuid]: {
      [localisation.rssi]: notifying(() => i8.encode(Math.round(chip.spec.rssi))),
      [localisation.scanControl]: command('scanDevices'),
      [localisation.scannedDevices]: notifying(() =>
        locator.results ? lists.scanResultList.encode(locator.results) : NOTHING,
      ),
      [localisation.trackedDevices]: { read: () => lists.trackedDeviceList.encode(locator.tracked) },
      [localisation.trackControl]: {
        write(data) {
          if (data.length === lists.trackedDevice.size) locator.track(lists.trackedDevice.decode(data))
        },
      },
    },
    ...(firmware.switches && {
      [power.uuid]: {
        [power.pwm]: command('pwm', () => u8.encode(switchState().dimmer)),
        [power.relay]: command('relay', () => u8.encode(Number(switchState().relay))),
        [power.powerSamples]: notifying(() => samplePower(firmware)),
        [power.powerConsumption]: notifying(() => i32.encode(firmware.powerW)),
      },
    }),
    [schedule.uuid]: {
      [schedule.time]: command('setTime', () => u32.encode(scheduler.timeState)),
      [schedule.scheduleWrite]: command('scheduleEntry'),
      [schedule.scheduleRead]: { read: () => lists.scheduleList.encode(scheduler.entries) },
    },
    [mesh.uuid]: { [mesh.metadata]: {}, [mesh.value]: { notifies: true } },
  }
}
