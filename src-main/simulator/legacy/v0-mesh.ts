/** The mesh of firmware 0.4.3 (cs_MeshControl.cpp). It has no keys, so every such stone of a site is in it. */
import { concatBytes } from '../../../shared/bytes.ts'
import { V0_COMMANDS } from '../../../shared/protocol/legacy/v0-commands.ts'
import { V0_CONFIG } from '../../../shared/protocol/legacy/v0-config.ts'
import type { V0Config } from '../../../shared/protocol/legacy/v0-config.ts'
import type { ScanResult } from '../../../shared/protocol/legacy/v0-lists.ts'
import { MAX_MESH_MESSAGE_SIZE, MESH_HANDLES, meshMessage } from '../../../shared/protocol/legacy/v0-mesh.ts'
import type { MeshAddress, MeshMessage } from '../../../shared/protocol/legacy/v0-mesh.ts'
import { MESH_DELAY_MS } from '../mesh/mesh.ts'
import { runV0Command, tryDecode } from './v0-commands.ts'
import type { V0Firmware } from './v0-firmware.ts'
import type { V0Code } from './v0-settings.ts'

/** Stones answer in turn, by their id. */
const ANSWER_DELAY_MS_PER_ID = 100
const BLANK_UUID = '00000000-0000-0000-0000-000000000000'

export class V0Mesh {
  constructor(private readonly firmware: V0Firmware) {
    this.setEnabled(firmware.mode === 'normal')
  }

  setEnabled(on: boolean): void {
    const members = this.firmware.chip.oldMesh
    if (on) members.add(this)
    else members.delete(this)
  }

  /** What was written to the mesh control characteristic. */
  submit(handle: number, data: Uint8Array): V0Code {
    if (data.length > MAX_MESH_MESSAGE_SIZE) return 'INVALID_MESSAGE'
    if (handle === MESH_HANDLES.hub) this.send(handle, data)
    if (handle !== MESH_HANDLES.data) return 'SUCCESS'
    const message = tryDecode(() => meshMessage.decode(data))
    if (!message || message.kind === 'unknown') return 'INVALID_MESSAGE'
    if (isBroadcast(message.address) || !this.isFor(message.address)) this.send(handle, data)
    this.obey(message)
    return 'SUCCESS'
  }

  reportState(): void {
    const { chip, settings, powerW } = this.firmware
    const body = {
      stoneId: settings.get('stoneId'),
      ...chip.states.get('switchState'),
      eventBitmask: 0,
      powerW,
      energyKwh: 0,
      temperatureC: chip.states.get('temperature'),
    }
    this.report({ address: { mac: chip.mac }, kind: 'serviceData', body })
  }

  reportScan(body: ScanResult[]): void {
    if (body.length > 0) this.report({ address: { mac: this.firmware.chip.mac }, kind: 'scanResults', body })
  }

  /** A report always has the size of the largest one. */
  private report(message: MeshMessage): void {
    const data = meshMessage.encode(message)
    this.send(MESH_HANDLES.hub, concatBytes([data, new Uint8Array(MAX_MESH_MESSAGE_SIZE - data.length)]))
  }

  private send(handle: number, data: Uint8Array): void {
    const { chip, timers, service } = this.firmware
    if (!chip.oldMesh.has(this)) return
    service?.announceMesh(handle, data)
    timers.after(MESH_DELAY_MS, () => {
      for (const member of [...chip.oldMesh]) if (member !== this) member.receive(handle, data)
    })
  }

  private receive(handle: number, data: Uint8Array): void {
    if (!this.firmware.timers.active) return
    this.firmware.service?.announceMesh(handle, data)
    if (handle === MESH_HANDLES.data) this.obey(meshMessage.decode(data))
  }

  private isFor(address: MeshAddress): boolean {
    const { chip, settings } = this.firmware
    return 'mac' in address ? address.mac === chip.mac : address.stoneId === settings.get('stoneId')
  }

  private obey(message: MeshMessage): void {
    const { firmware } = this
    if (!isBroadcast(message.address) && !this.isFor(message.address)) return
    if (message.kind === 'config') firmware.writeSetting(message.body.type, message.body.payload)
    if (message.kind === 'command') {
      const { type, payload } = message.body
      const run = (): void => void runV0Command(firmware, type, payload)
      if (type !== V0_COMMANDS.requestServiceData.type) return run()
      firmware.timers.after(firmware.settings.get('stoneId') * ANSWER_DELAY_MS_PER_ID, run)
    }
    if (message.kind !== 'beacon') return
    const { major, minor, uuid, txPower } = message.body
    const changes: [V0Config, unknown][] = [
      [V0_CONFIG.ibeaconMajor, major],
      [V0_CONFIG.ibeaconMinor, minor],
      [V0_CONFIG.ibeaconUuid, uuid],
      [V0_CONFIG.ibeaconTxPower, txPower],
    ]
    for (const [{ type, layout }, value] of changes) {
      if (value !== 0 && value !== BLANK_UUID) firmware.writeSetting(type, layout.encode(value))
    }
  }
}

const isBroadcast = (address: MeshAddress): boolean => 'stoneId' in address && address.stoneId === 0
