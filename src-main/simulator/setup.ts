/** The setup command, from its flash writes to the reboot (cs_Setup.cpp). */
import type { SetupPayload } from '../../shared/protocol/payloads.ts'
import type { ResultName } from '../../shared/protocol/result-codes.ts'
import type { StateName } from '../../shared/protocol/states.ts'
import type { Cancel } from '../support/clock.ts'
import { OPERATION_MODES } from './defaults.ts'
import type { StateValues } from './defaults.ts'
import type { Firmware } from './firmware.ts'
import type { FlashRecord } from './flash.ts'
import { toRecords } from './state-memory.ts'
import { SOURCES } from './switch.ts'

const FLASH_WRITE_MS = 10
const REBOOT_DELAY_MS = 1000

/** In the order in which they go to flash. */
export function setupStates(payload: SetupPayload): StateValues {
  return {
    stoneId: payload.stoneId,
    sphereId: payload.sphereId,
    adminKey: payload.admin,
    memberKey: payload.member,
    basicKey: payload.basic,
    serviceDataKey: payload.serviceDataKey,
    localizationKey: payload.localizationKey,
    meshDeviceKey: payload.meshDeviceKey,
    meshApplicationKey: payload.meshApplicationKey,
    meshNetworkKey: payload.meshNetworkKey,
    ibeaconUuid: payload.ibeaconUuid,
    ibeaconMajor: payload.ibeaconMajor,
    ibeaconMinor: payload.ibeaconMinor,
    switchState: { relay: true, dimmer: 0 },
  }
}

export class Setup {
  private writing: { records: FlashRecord[]; since: number; cancel: Cancel } | undefined

  constructor(private readonly firmware: Firmware) {}

  /** How long the writes of a setup that has just started will take, the mode not counted. */
  get writeTimeMs(): number {
    return (this.writing?.records.length ?? 0) * FLASH_WRITE_MS
  }

  start(payload: SetupPayload): ResultName {
    const { states, timers, chip } = this.firmware
    if (payload.stoneId === 0 || payload.sphereId === 0) return 'WRONG_PARAMETER'
    chip.countSetup()

    // Before 5.7 a second setup can arrive while the first is being written.
    const earlier = this.writing
    earlier?.cancel()
    const records = earlier?.records ?? []
    for (const [slot, value] of toRecords(setupStates(payload))) {
      if (states.differs(slot as StateName, value)) records.push([slot, value])
      states.write(slot as StateName, value, 'temporary')
    }
    const cancel = timers.after(records.length * FLASH_WRITE_MS, () => this.storeMode(records))
    this.writing = { records, since: timers.now(), cancel }
    return 'WAIT_FOR_SUCCESS'
  }

  /** The chip stops: the writes that had their time are in flash, and the others are lost. */
  interrupt(): void {
    if (!this.writing) return
    const { records, since } = this.writing
    const written = Math.floor((this.firmware.timers.now() - since) / FLASH_WRITE_MS)
    this.writing = undefined
    this.firmware.states.flash.write(records.slice(0, written))
  }

  private storeMode(records: FlashRecord[]): void {
    const { states, timers, commands } = this.firmware
    this.writing = undefined
    if (!states.flash.write(records)) return this.cancel(records)

    states.set('operationMode', OPERATION_MODES.normal, 'temporary')
    this.firmware.switch?.command(100, SOURCES.none)
    timers.after(FLASH_WRITE_MS, () => {
      states.persist('operationMode')
      if (states.get('operationMode', 'stored') !== OPERATION_MODES.normal) return this.cancel([])
      this.firmware.resetLater('firmware', REBOOT_DELAY_MS)
      commands.finish('setup', 'SUCCESS')
    })
  }

  /** The store refused a write. RAM goes back to what flash has, so that another setup can succeed. */
  private cancel(unwritten: FlashRecord[]): void {
    const { states, commands } = this.firmware
    for (const name of [...unwritten.map(([slot]) => slot as StateName), 'operationMode' as const]) {
      states.write(name, states.read(name, 'stored')!, 'temporary')
    }
    commands.finish('setup', 'CANCELED')
  }
}
