/** What the firmware advertises (cs_ServiceData.cpp, cs_Advertiser.cpp, cs_MeshAdvertiser.cpp). */
import { concatBytes } from '../../shared/bytes.ts'
import { AD_TYPES, writeAdStructures } from '../../shared/protocol/ad-structures.ts'
import type { AdStructure } from '../../shared/protocol/ad-structures.ts'
import { encodeIBeacon } from '../../shared/protocol/ibeacon.ts'
import { encodeServiceData } from '../../shared/protocol/service-data.ts'
import type { BlockCipher, NormalServiceData, SetupServiceData } from '../../shared/protocol/service-data.ts'
import type { StateFlags } from '../../shared/protocol/service-data.ts'
import { blockEncrypter } from '../crypto/block-cipher.ts'
import { HUB_TYPE } from './boards.ts'
import type { Firmware } from './firmware.ts'
import { MESH_DELAY_MS } from './mesh.ts'
import type { MeshReport } from './mesh.ts'
import { isAtLeast } from './releases.ts'

export const DISCOVERABLE: AdStructure = { type: AD_TYPES.flags, value: Uint8Array.of(0x06) }

const SERVICE_UUID = Uint8Array.of(0x01, 0xc0)
/** All that fits beside the service data. */
const NAME_SIZE = 4
const REFRESH_MS = 500
const MESH_REPORT_MS = [50_000, 70_000] as const
const NEIGHBOUR_RSSI = [-85, -50] as const

const IDLE_HUB = {
  uartAlive: false,
  uartAliveEncrypted: false,
  uartEncryptionRequiredByStone: false,
  uartEncryptionRequiredByHub: false,
  hubSetUp: false,
  hubHasInternet: false,
  hubHasError: false,
  // The firmware never sets it.
  timeSet: false,
}

/** Cuts off as the firmware does, and wraps as its 16 bits do. */
const compressPower = (milliwatts: number): number => ((Math.trunc(milliwatts / 125) << 16) >> 16) / 8

export class Advertiser {
  private encrypt: BlockCipher | undefined
  private latest: { count: number; data: Uint8Array } | undefined
  private beaconData: Uint8Array | undefined
  private reportDueAt: number
  private relayTurn = 0

  constructor(private readonly firmware: Firmware) {
    this.reportDueAt = firmware.startedAt + MESH_REPORT_MS[0]
  }

  /** The packet is built when someone hears it, and at most once for each refresh. */
  serviceData(): Uint8Array {
    const { states, timers, uptimeMs } = this.firmware
    const count = 1 + Math.floor(uptimeMs / REFRESH_MS)
    if (this.latest && (this.latest.count === count || timers.hanging)) return this.latest.data

    this.reportIfDue(count)
    const encrypt: BlockCipher = (block) =>
      (this.encrypt ??= blockEncrypter(states.get('serviceDataKey')))(block)
    const packet = encodeServiceData(this.choosePacket(count), encrypt)
    const data = writeAdStructures([
      DISCOVERABLE,
      { type: AD_TYPES.serviceData16, value: concatBytes([SERVICE_UUID, packet]) },
      { type: AD_TYPES.shortName, value: states.read('name')!.subarray(0, NAME_SIZE) },
    ])
    this.latest = { count, data }
    return data
  }

  beacon(): Uint8Array {
    const { states } = this.firmware
    return (this.beaconData ??= writeAdStructures([
      DISCOVERABLE,
      {
        type: AD_TYPES.manufacturerData,
        value: encodeIBeacon({
          uuid: states.get('ibeaconUuid'),
          major: states.get('ibeaconMajor'),
          minor: states.get('ibeaconMinor'),
          rssiAtOneMetre: states.get('ibeaconTxPower'),
        }),
      },
    ]))
  }

  onStateSet(): void {
    this.beaconData = this.encrypt = undefined
  }

  /** The mesh hears of a switch soon after. */
  reportSoon(): void {
    this.reportDueAt = this.firmware.timers.now() + MESH_DELAY_MS
  }

  private reportIfDue(count: number): void {
    const { mesh, timers, chip } = this.firmware
    const now = timers.now()
    if (!mesh || now < this.reportDueAt) return
    this.reportDueAt = now + chip.noise.between(...MESH_REPORT_MS)
    mesh.publish({ sender: this.firmware, sentAt: now, state: this.ownState(count) })
  }

  private choosePacket(count: number): NormalServiceData | SetupServiceData {
    const { mode, states, chip } = this.firmware
    const own = this.ownState(count)
    const errors = states.get('errors')
    if (isAtLeast(chip.release, '5.4.0') && states.get('hubMode')) {
      return {
        ...own,
        mode,
        kind: 'hubState',
        deviceType: HUB_TYPE,
        flags: IDLE_HUB,
        hubData: '00'.repeat(9),
      }
    }
    if (mode === 'setup') return { ...own, mode, kind: 'setupState', errors, counter: count & 0xff }

    if (count % 2 === 0) {
      // The firmware's test for the first error is inverted, so its timestamp stays 0.
      if (errors.length > 0) return { ...own, kind: 'error', errors, errorTimestamp: 0 }
      const relayed = this.nextRelayed()
      if (relayed) return relayed
    }
    if (count % 16 !== (isAtLeast(chip.release, '5.4.0') ? 1 : 0)) return own
    const filters = states.get('assetFiltersVersion')
    return {
      ...own,
      kind: 'alternativeState',
      behaviourHash: states.get('behaviourMasterHash') >>> 16,
      assetFiltersVersion: filters.masterVersion,
      assetFiltersCrc: filters.masterCrc,
    }
  }

  private nextRelayed(): NormalServiceData | undefined {
    const { mesh, timers, chip, states } = this.firmware
    const reports = mesh?.reportsHeardBy(this.firmware, timers.now()) ?? []
    const state = reports[this.relayTurn++ % reports.length]?.state
    if (!state) return undefined
    // The same for a pair of stones, whichever of them tells.
    const [weakest, strongest] = NEIGHBOUR_RSSI
    const externalRssi = weakest + ((state.stoneId * states.get('stoneId') * 7) % (strongest - weakest))
    return { ...state, kind: 'externalState', deviceType: chip.deviceType, externalRssi }
  }

  private ownState(count: number): MeshReport['state'] {
    const { states, time, chip, switch: switcher } = this.firmware
    // Nothing is measured before the first refresh, nor ever without a relay.
    const measured = switcher !== null && count > 1
    return {
      mode: 'normal',
      kind: 'state',
      deviceType: chip.deviceType,
      stoneId: states.get('stoneId'),
      ...states.get('switchState'),
      flags: this.flags(),
      temperatureC: states.get('temperature'),
      powerFactor: measured ? 1 : 0,
      powerW: measured ? compressPower(states.get('powerUsage')) : 0,
      energyJ: (Math.trunc(states.get('accumulatedEnergy') / 64e6) | 0) * 64,
      partialTimestamp: (time.isSet ? time.timestamp : count) & 0xffff,
      behaviourEnabled: states.get('behaviourSettings').enabled,
    }
  }

  private flags(): StateFlags {
    const { states, time, switch: switcher } = this.firmware
    return {
      dimmerReady: switcher?.stage.dimmerReady ?? false,
      dimmingAllowed: states.get('dimmingAllowed'),
      hasError: states.get('errors').length > 0,
      switchLocked: states.get('switchLocked'),
      timeSet: time.isSet,
      switchcraft: states.get('switchcraftEnabled'),
      tapToToggle: states.get('tapToToggleEnabled'),
      behaviourOverridden: switcher?.overridden ?? false,
    }
  }
}
