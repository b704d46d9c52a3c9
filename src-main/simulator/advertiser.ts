/** What the firmware advertises (cs_ServiceData.cpp, cs_Advertiser.cpp). */
import { concatBytes } from '../../shared/bytes.ts'
import { AD_TYPES, writeAdStructures } from '../../shared/protocol/ad-structures.ts'
import type { AdStructure } from '../../shared/protocol/ad-structures.ts'
import { encodeServiceData } from '../../shared/protocol/service-data.ts'
import type { BlockCipher, NormalServiceData, SetupServiceData } from '../../shared/protocol/service-data.ts'
import type { StateFlags } from '../../shared/protocol/service-data.ts'
import { meshState } from '../../shared/protocol/uart/packets.ts'
import { blockEncrypter } from '../crypto/block-cipher.ts'
import { HUB_TYPE } from './boards.ts'
import type { Firmware } from './firmware.ts'
import { MESH_DELAY_MS, reception, signalFrom, TRANSMISSIONS } from './mesh/mesh.ts'
import type { MeshReport } from './mesh/mesh.ts'
import { isAtLeast } from './releases.ts'

export const DISCOVERABLE: AdStructure = { type: AD_TYPES.flags, value: Uint8Array.of(0x06) }

const SERVICE_UUID = Uint8Array.of(0x01, 0xc0)
/** All that fits beside the service data. */
const NAME_SIZE = 4
const REFRESH_MS = 500
const MESH_REPORT_MS = [50_000, 70_000] as const
/** Where a state packet has its flags. */
const FLAGS_OFFSET = 3

/** Cuts off as the firmware does, and wraps as its 16 bits do. */
const compressPower = (milliwatts: number): number => ((Math.trunc(milliwatts / 125) << 16) >> 16) / 8

export class Advertiser {
  private encrypt: BlockCipher | undefined
  private latest: { count: number; data: Uint8Array } | undefined
  private reportDueAt: number
  private relayTurn = 0

  constructor(private readonly firmware: Firmware) {
    this.reportDueAt = firmware.startedAt + MESH_REPORT_MS[0]
  }

  /** The packet is built when someone hears it, and at most once for each refresh. */
  serviceData(): Uint8Array {
    const { states, timers, uart } = this.firmware
    const count = this.refreshCount
    if (this.latest && (this.latest.count === count || timers.hanging)) return this.latest.data

    this.reportIfDue()
    const encrypt: BlockCipher = (block) =>
      (this.encrypt ??= blockEncrypter(states.get('serviceDataKey')))(block)
    const chosen = this.choosePacket(count)
    uart.write('serviceData', chosen)
    const packet = encodeServiceData(chosen, encrypt)
    const data = writeAdStructures([
      DISCOVERABLE,
      { type: AD_TYPES.serviceData16, value: concatBytes([SERVICE_UUID, packet]) },
      { type: AD_TYPES.shortName, value: states.read('name')!.subarray(0, NAME_SIZE) },
    ])
    this.latest = { count, data }
    return data
  }

  onStateSet(): void {
    this.encrypt = undefined
  }

  /** The mesh hears of a switch soon after. */
  reportSoon(): void {
    this.reportDueAt = this.firmware.timers.now() + MESH_DELAY_MS
  }

  /** Called when someone could notice, so a report that fell due before then is late. */
  reportIfDue(): void {
    const { firmware } = this
    const { mesh, timers, chip } = firmware
    const now = timers.now()
    if (!mesh || now < this.reportDueAt) return
    this.reportDueAt = now + chip.noise.between(...MESH_REPORT_MS)
    const state = this.ownState(this.refreshCount)
    mesh.publish({ sender: firmware, sentAt: now, state })
    mesh.tellListeners(firmware, TRANSMISSIONS.lowest, (uart) => {
      uart.write('meshStatePart0', { ...state, flagsBitmask: meshState.encode(state)[FLAGS_OFFSET]! })
      uart.write('meshStatePart1', state)
      uart.write('meshState', { ...state, kind: 'externalState', externalRssi: 0 })
    })
  }

  private get refreshCount(): number {
    return 1 + Math.floor(this.firmware.uptimeMs / REFRESH_MS)
  }

  /** Every other packet is an error, or else a neighbour's state. A neighbour's errors are never relayed. */
  private choosePacket(count: number): NormalServiceData | SetupServiceData {
    const { mode, states, chip, uart } = this.firmware
    const own = this.ownState(count)
    const errors = states.get('errors')
    if (isAtLeast(chip.release, '5.4.0') && states.get('hubMode')) {
      return {
        ...own,
        mode,
        kind: 'hubState',
        deviceType: HUB_TYPE,
        // The firmware never sets its time flag.
        flags: { ...uart.session.hubFlags, timeSet: false },
        hubData: uart.session.hubData,
      }
    }
    if (mode === 'setup') return { ...own, mode, kind: 'setupState', errors, counter: count & 0xff }

    if (count % 2 === 0) {
      // The firmware's test for the first error is inverted, so its timestamp stays 0.
      if (errors.length > 0) return { ...own, kind: 'error', errors, errorTimestamp: 0 }
      const relayed = this.nextRelayed()
      if (relayed) return relayed
    }
    if (!isAtLeast(chip.release, '5.0.0')) return own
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
    const { firmware } = this
    const { mesh, timers, chip } = firmware
    const reports = mesh?.reportsHeardBy(firmware, timers.now()) ?? []
    const report = reports[this.relayTurn++ % reports.length]
    if (!report) return undefined
    const { sender, state } = report
    // 0 for a stone that it hears only through others.
    const externalRssi = reception(sender, firmware) > 0 ? Math.round(signalFrom(sender, firmware)) : 0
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
