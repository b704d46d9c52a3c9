/** Firmware 0.4.3 on one link (cs_CrownstoneService.cpp, cs_SetupService.cpp). Nothing is encrypted. */
import type { CommandName } from '../../../shared/protocol/commands.ts'
import { mac } from '../../../shared/protocol/fields.ts'
import { DEVICE_INFORMATION } from '../../../shared/protocol/gatt.ts'
import { u32 } from '../../../shared/protocol/layout.ts'
import { V0_SERVICES } from '../../../shared/protocol/legacy/gatt.ts'
import { encodeStream, OP_CODES, streamPacket } from '../../../shared/protocol/legacy/stream-packet.ts'
import type { StreamPacket } from '../../../shared/protocol/legacy/stream-packet.ts'
import { V0_RETURN_CODES, V0_STATES, v0ReturnCode } from '../../../shared/protocol/legacy/v0-commands.ts'
import type { V0CommandName, V0State, V0StateName } from '../../../shared/protocol/legacy/v0-commands.ts'
import { splitMeshNotifications } from '../../../shared/protocol/legacy/v0-mesh.ts'
import { RESULT_CODES } from '../../../shared/protocol/result-codes.ts'
import type { Characteristic } from '../../radio/radio.ts'
import { every } from '../../support/clock.ts'
import type { Cancel } from '../../support/clock.ts'
import type { Connection, GattServer } from '../connection.ts'
import { deviceInformation, GattTable } from './characteristics.ts'
import type { Behaviour, Services } from './characteristics.ts'
import { valueServices } from './v0-characteristics.ts'
import { runV0Command, tryDecode, v0CommandName } from './v0-commands.ts'
import type { V0Firmware } from './v0-firmware.ts'
import type { V0Code } from './v0-settings.ts'

const BUFFER_SIZE = 300
const NOTIFICATION_SIZE = 20
const TICK_MS = 1000
/** Board and chip version. */
const HARDWARE_REVISION = 'C-1D'
const FREE_TO_READ: string[] = Object.values(DEVICE_INFORMATION)

/** The names that faults and a test's hook know these commands by. */
const FAULT_NAMES: Partial<Record<V0CommandName, CommandName>> = {
  switch: 'dimmer',
  pwm: 'dimmer',
  relay: 'relay',
  setTime: 'setTime',
  goToDfu: 'goToDfu',
  reset: 'reset',
  factoryReset: 'factoryReset',
  validateSetup: 'setup',
}
const stateFaultName = ({ opCode }: StreamPacket): CommandName =>
  opCode === OP_CODES.write ? 'setState' : 'getState'

/** Null when the answer is a value on another characteristic, and no return code is written. */
type Handle = (request: StreamPacket) => V0Code | null

export class V0Service implements GattServer {
  private readonly table: GattTable
  /** Requests, return codes, answers and state notifications all live here, each with its own length. */
  private readonly buffer = new Uint8Array(BUFFER_SIZE)
  private readonly lengths = new Map<string, number>()
  private readonly watched = new Set<V0StateName>()
  private stopTicking: Cancel | undefined

  constructor(
    private readonly firmware: V0Firmware,
    private readonly connection: Connection,
  ) {
    this.table = new GattTable({
      ...deviceInformation(HARDWARE_REVISION, firmware.chip.release),
      ...(firmware.mode === 'setup' ? this.setupService() : this.normalServices()),
    })
  }

  get characteristics(): readonly Characteristic[] {
    return this.table.characteristics
  }

  read(uuid: string): Uint8Array {
    return this.isBarred && !FREE_TO_READ.includes(uuid) ? new Uint8Array(0) : this.table.read(uuid)
  }

  write(uuid: string, data: Uint8Array): void {
    if (!this.isBarred && data.length <= BUFFER_SIZE) this.table.write(uuid, data)
  }

  onClose(): void {
    this.watched.clear()
    this.stopTicking?.()
  }

  /** Tells of a state, if the central asked for that. */
  announce(name: V0StateName): void {
    if (!this.watched.has(name)) return
    const packet = encodeStream(V0_STATES[name].type, OP_CODES.notify, this.stateValue(name))
    this.publish(V0_SERVICES.normal.stateRead, packet)
  }

  announceScan(): void {
    const { scannedDevices } = V0_SERVICES.localisation
    this.connection.notify(scannedDevices, this.table.read(scannedDevices).slice(0, NOTIFICATION_SIZE))
  }

  announceMesh(handle: number, message: Uint8Array): void {
    for (const part of splitMeshNotifications(handle, message)) {
      this.connection.notify(V0_SERVICES.mesh.value, part)
    }
  }

  private get isBarred(): boolean {
    return this.firmware.mode === 'setup' && !this.firmware.chip.paired
  }

  private setupService(): Services {
    const { setup } = V0_SERVICES
    const macAddress = { read: () => mac.encode(this.firmware.chip.mac) }
    return {
      [setup.uuid]: {
        ...this.commandPoint(setup),
        [setup.macAddress]: macAddress,
        ...this.configPoints(setup),
      },
    }
  }

  private normalServices(): Services {
    const { normal } = V0_SERVICES
    const toMesh: Handle = ({ type, payload }) => this.firmware.mesh.submit(type, payload)
    return {
      [normal.uuid]: {
        ...this.commandPoint(normal),
        ...this.controlPoint(normal.meshControl, () => 'meshCommand', toMesh),
        ...this.configPoints(normal),
        ...this.controlPoint(normal.stateControl, stateFaultName, (request) => this.accessState(request)),
        [normal.stateRead]: { read: () => this.valueOf(normal.stateRead), notifies: true },
      },
      ...valueServices(this.firmware),
    }
  }

  private commandPoint({ control }: { control: string }): Record<string, Behaviour> {
    return this.controlPoint(
      control,
      ({ type }) => FAULT_NAMES[v0CommandName(type)!],
      ({ type, payload }) => runV0Command(this.firmware, type, payload),
    )
  }

  private configPoints(points: { configControl: string; configRead: string }): Record<string, Behaviour> {
    const { configControl, configRead } = points
    const access: Handle = ({ type, opCode, payload }) => {
      if (opCode === OP_CODES.write) return this.firmware.writeSetting(type, payload)
      if (opCode !== OP_CODES.read) return 'UNKNOWN_OP_CODE'
      const value = this.firmware.settings.read(type)
      return value ? this.publish(configRead, encodeStream(type, opCode, value)) : 'CONFIG_NOT_FOUND'
    }
    return {
      ...this.controlPoint(configControl, stateFaultName, access),
      [configRead]: { read: () => this.valueOf(configRead), notifies: true },
    }
  }

  private controlPoint(
    uuid: string,
    faultName: (request: StreamPacket) => CommandName | undefined,
    handle: Handle,
  ): Record<string, Behaviour> {
    const answer = (code: V0Code | null): void => {
      if (code) this.store(uuid, v0ReturnCode.encode(V0_RETURN_CODES[code].code))
    }
    const write = (data: Uint8Array): void => {
      const { chip, timers } = this.firmware
      this.store(uuid, data)
      // The firmware believes the stated length, whatever the buffer holds there.
      const request = tryDecode(() => streamPacket.decode(this.buffer.slice()))
      if (!request) return answer('WRONG_PAYLOAD_LENGTH')
      const name = faultName(request)
      const fault = name && chip.interfere(name, request.payload.slice())
      if (!timers.active) return
      if (fault === undefined) return answer(handle(request))
      if (fault === 'BUSY' || fault === RESULT_CODES.BUSY) return answer('BUFFER_LOCKED')
      if (typeof fault !== 'object') return answer('COMMAND_FAILED')
      if (fault.when !== 'before') handle(request)
      chip.strike(fault)
    }
    return { [uuid]: { read: () => this.valueOf(uuid), write } }
  }

  private accessState({ type, opCode, payload }: StreamPacket): V0Code | null {
    const name = (Object.keys(V0_STATES) as V0StateName[]).find((known) => V0_STATES[known].type === type)
    if (opCode === OP_CODES.write) {
      if (name === 'resetCounter' && payload.length !== u32.size) return 'WRONG_PAYLOAD_LENGTH'
      if (name !== 'resetCounter' || u32.decode(payload) !== 0) return 'STATE_WRITE_DISABLED'
      return this.firmware.chip.states.set(name, 0, 'stored') ? 'SUCCESS' : 'COMMAND_FAILED'
    }
    if (opCode !== OP_CODES.read && opCode !== OP_CODES.notify) return 'UNKNOWN_OP_CODE'
    if (!name || !V0_STATES[name].readable) return 'STATE_NOT_FOUND'
    if (opCode === OP_CODES.notify && payload.length === 1) this.watch(name, payload[0] !== 0)
    return this.publish(
      V0_SERVICES.normal.stateRead,
      encodeStream(type, OP_CODES.read, this.stateValue(name)),
    )
  }

  private watch(name: V0StateName, on: boolean): void {
    if (on) this.watched.add(name)
    else this.watched.delete(name)
    this.stopTicking ??= every(this.firmware.timers, TICK_MS, () => {
      this.announce('temperature')
      if (this.firmware.scheduler.time !== 0) this.announce('time')
    })
  }

  private stateValue(name: V0StateName): Uint8Array {
    const { chip, localisation, scheduler } = this.firmware
    const { layout, state }: V0State = V0_STATES[name]
    if (state) return layout.encode(chip.states.get(state))
    return layout.encode(name === 'schedule' ? scheduler.entries : localisation.tracked)
  }

  private publish(uuid: string, packet: Uint8Array): null {
    this.store(uuid, packet)
    this.connection.notify(uuid, packet.slice(0, NOTIFICATION_SIZE))
    return null
  }

  private store(uuid: string, value: Uint8Array): void {
    this.buffer.set(value)
    this.lengths.set(uuid, value.length)
  }

  private valueOf(uuid: string): Uint8Array {
    return this.buffer.subarray(0, this.lengths.get(uuid) ?? 0)
  }
}
