/** A factory reset without keys: two writes on two links, soon after a boot (cs_FactoryReset.cpp). */
import { FACTORY_RESET_CODE } from '../../shared/protocol/payloads.ts'
import type { Cancel } from '../support/clock.ts'
import type { Firmware } from './firmware.ts'

const WINDOW_MS = 60_000
const PROCESS_MS = 200

export class Recovery {
  private windowEndsAt: number
  private armed = false
  private cancelArming: Cancel | undefined

  constructor(private readonly firmware: Firmware) {
    this.windowEndsAt = firmware.startedAt + WINDOW_MS
  }

  /** Whether the stone accepts the write. */
  write(code: number): boolean {
    const { timers } = this.firmware
    if (timers.now() > this.windowEndsAt || code !== FACTORY_RESET_CODE) return false
    if (this.armed) {
      this.armed = false
      return this.firmware.factoryReset()
    }
    this.cancelArming?.()
    this.cancelArming = timers.after(PROCESS_MS, () => this.arm())
    return true
  }

  /** The weak signal makes sure that whoever goes on stands close to the stone. */
  private arm(): void {
    const { firmware } = this
    this.armed = true
    this.windowEndsAt = firmware.timers.now() + WINDOW_MS
    firmware.useTxPower('lowTxPower')
    firmware.service?.hangUp()
    firmware.timers.after(WINDOW_MS, () => {
      this.armed = false
      firmware.useTxPower('txPower')
    })
  }
}
