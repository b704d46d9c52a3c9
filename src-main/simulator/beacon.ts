/** The iBeacon, which has two sets of values and a schedule to take turns by (cs_MeshAdvertiser.cpp). */
import { AD_TYPES, writeAdStructures } from '../../shared/protocol/ad-structures.ts'
import { encodeIBeacon } from '../../shared/protocol/ibeacon.ts'
import type { ResultName } from '../../shared/protocol/result-codes.ts'
import type { StateValue } from '../../shared/protocol/states.ts'
import type { Cancel } from '../support/clock.ts'
import { DISCOVERABLE } from './advertiser.ts'
import type { Firmware } from './firmware.ts'
import { encodeState } from './state-memory.ts'

type Entry = StateValue<'ibeaconConfigId'>

const CONFIG_IDS = [0, 1]
const NO_ENTRY: Entry = { timestamp: 0, intervalSeconds: 0 }
const TICK_MS = 1000

const isEmpty = ({ timestamp, intervalSeconds }: Entry): boolean => timestamp === 0 && intervalSeconds === 0

export class Beacon {
  private configId = 0
  /** Read at boot: writing the state changes nothing until then. */
  private readonly schedule: Entry[]
  private data: Uint8Array | undefined
  private cancelTick: Cancel | undefined

  constructor(private readonly firmware: Firmware) {
    this.schedule = CONFIG_IDS.map((id) => firmware.states.get('ibeaconConfigId', 'current', id))
    this.tickWhileScheduled()
  }

  advertisement(): Uint8Array {
    if (this.data) return this.data
    const { states } = this.firmware
    const value = encodeIBeacon({
      uuid: states.get('ibeaconUuid', 'current', this.configId),
      major: states.get('ibeaconMajor', 'current', this.configId),
      minor: states.get('ibeaconMinor', 'current', this.configId),
      rssiAtOneMetre: states.get('ibeaconTxPower', 'current', this.configId),
    })
    return (this.data = writeAdStructures([DISCOVERABLE, { type: AD_TYPES.manufacturerData, value }]))
  }

  onStateSet(): void {
    this.data = undefined
  }

  /** An empty entry means now, and is not kept over a boot. */
  command({ id, ...entry }: Entry & { id: number }): ResultName {
    if (!CONFIG_IDS.includes(id)) return 'WRONG_PARAMETER'
    this.setEntry(id, entry)
    if (isEmpty(entry)) this.use(id)
    this.tickWhileScheduled()
    return 'SUCCESS'
  }

  private setEntry(id: number, entry: Entry): void {
    this.schedule[id] = entry
    this.firmware.states.write('ibeaconConfigId', encodeState('ibeaconConfigId', entry), 'stored', id)
  }

  private use(id: number): void {
    this.configId = id
    this.data = undefined
  }

  private tickWhileScheduled(): void {
    this.cancelTick?.()
    if (this.schedule.every(isEmpty)) return
    this.cancelTick = this.firmware.timers.after(TICK_MS, () => {
      this.followSchedule()
      this.tickWhileScheduled()
    })
  }

  private followSchedule(): void {
    const { time, uptimeMs } = this.firmware
    const now = time.isSet ? time.timestamp : Math.floor(uptimeMs / 1000)
    for (const [id, entry] of this.schedule.entries()) {
      // The firmware stops at an empty entry, so the second counts only beside a first.
      if (isEmpty(entry)) return
      if (now < entry.timestamp) continue
      if (entry.intervalSeconds === 0) {
        this.setEntry(id, NO_ENTRY)
        this.use(id)
      }
      // It subtracts the wrong way round in 32 bits, which shifts the turns and keeps their period.
      else if (((entry.timestamp - now) >>> 0) % entry.intervalSeconds === 0) return this.use(id)
    }
  }
}
