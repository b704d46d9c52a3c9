/** Both nobles' own discovery drops the errors of single services, and never ends when there are none. */
import {
  DEVICE_INFORMATION,
  DFU_SERVICE,
  NORMAL_SERVICE,
  SETUP_SERVICE,
} from '../../../../shared/protocol/gatt.ts'
import { uuidOf } from './advertisements.ts'
import type { Callback, NobleService, Peripheral } from './noble-types.ts'

/** Generic access and generic attribute. A system may keep these to itself, and we need neither. */
const DISPENSABLE = ['1800', '1801']
/** The original noble reports a failure as a service without characteristics, which these never are. */
const NEVER_EMPTY: string[] = [NORMAL_SERVICE, SETUP_SERVICE, DFU_SERVICE, DEVICE_INFORMATION].map(
  ({ uuid }) => uuid,
)

/** Calls `done` once: with every service and its characteristics, or with why some may be missing. */
export function discoverAll(peripheral: Peripheral, done: Callback<[services: NobleService[]]>): void {
  peripheral.discoverServices([], (error, services) => {
    if (error || !services?.length) return done(error || 'it showed no services', [])
    let waiting = services.length
    let failure: unknown = null
    for (const service of services) {
      const uuid = uuidOf(service.uuid)
      service.discoverCharacteristics([], (error) => {
        if (!DISPENSABLE.includes(uuid)) failure ||= error
        if (NEVER_EMPTY.includes(uuid) && !service.characteristics?.length)
          failure ||= `its service ${uuid} showed no characteristics`
        if (--waiting === 0) done(failure, services)
      })
    }
  })
}
