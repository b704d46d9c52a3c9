import { hasCode, StudioError } from '../../../shared/api/errors.ts'
import { parseMac } from '../../../shared/identity.ts'
import { i8, u32, u8 } from '../../../shared/protocol/layout.ts'
import { V0_SERVICES } from '../../../shared/protocol/legacy/gatt.ts'
import { encodeStream, OP_CODES, streamPacket } from '../../../shared/protocol/legacy/stream-packet.ts'
import { percentToPwm, V0_STATES } from '../../../shared/protocol/legacy/v0-commands.ts'
import type {
  PwmScale,
  V0CommandName,
  V0StateName,
  V0StateValue,
} from '../../../shared/protocol/legacy/v0-commands.ts'
import { V0_CONFIG } from '../../../shared/protocol/legacy/v0-config.ts'
import type { V0ConfigName, V0ConfigValue } from '../../../shared/protocol/legacy/v0-config.ts'
import * as lists from '../../../shared/protocol/legacy/v0-lists.ts'
import type { ScanResult, ScheduleEntry, TrackedDevice } from '../../../shared/protocol/legacy/v0-lists.ts'
import {
  encodeMeshControl,
  MESH_HANDLES,
  meshMessage,
  MeshNotificationMerger,
} from '../../../shared/protocol/legacy/v0-mesh.ts'
import type { MeshMessage } from '../../../shared/protocol/legacy/v0-mesh.ts'
import { decodePowerData } from '../../../shared/protocol/legacy/v0-power.ts'
import type { Link } from '../../radio/radio.ts'
import type { Exchange } from '../../stone/control.ts'
import type { StoneSession } from '../../stone/session.ts'
import { sleep } from '../../support/clock.ts'
import type { Cancel, Clock } from '../../support/clock.ts'
import { Emitter } from '../../support/emitter.ts'
import { hasCharacteristic } from '../handshake.ts'
import { requireBond } from './bonding.ts'
import { LegacyConnection, pollFor, SETTLE_MS } from './connection.ts'
import type { Handlers } from './translation.ts'
import { V0Channel } from './v0-channel.ts'
import type { V0Arguments } from './v0-channel.ts'
import { readPowerW, v0Handlers } from './v0-translation.ts'

export const MAX_SCAN_MS = 30_000

/** The lists do not fit a notification. */
export type WatchableState = 'resetCounter' | 'switchState' | 'temperature' | 'time'

/** A connection to firmware 0.4, which encrypts nothing and has no watchdog. */
export class V0Connection extends LegacyConnection {
  readonly generation = '0.4'
  private readonly channel = new V0Channel(this.link, this.mode, this.clock)
  /** For `control`, whose commands are wrapped as a whole and must not be wrapped again write by write. */
  private readonly translated = new V0Channel(this.link, this.mode, this.clock)
  private readonly notifications = new Map<string, Emitter<Uint8Array>>()
  private readonly watchers = new Map<WatchableState, number>()

  static async open(link: Link, clock: Clock): Promise<V0Connection> {
    const inSetupMode = hasCharacteristic(link, V0_SERVICES.setup.control)
    if (inSetupMode) await requireBond(link)
    return new V0Connection(link, inSetupMode ? 'setup' : 'admin', clock)
  }

  protected handlers(): Handlers {
    return v0Handlers(this.translated)
  }

  /** Also around the writes of this class's own methods, which come under the types of `V0_WRITES`. */
  override wrapExchange(wrap: (exchange: Exchange) => Exchange): void {
    super.wrapExchange(wrap)
    const inner = this.channel.wrap
    this.channel.wrap = (exchange) => wrap(inner(exchange))
  }

  /** Any of its own commands. A return code other than success is thrown as a V0Refusal. */
  command<Name extends V0CommandName>(name: Name, ...request: V0Arguments<Name>): Promise<void> {
    return this.inTurn(() => this.channel.command(name, ...request))
  }

  rawCommand(type: number, payload: Uint8Array): Promise<void> {
    return this.inTurn(() => this.channel.rawCommand(type, payload))
  }

  /** Refuses the keys and the passkey. */
  readConfig<Name extends V0ConfigName>(name: Name): Promise<V0ConfigValue<Name>> {
    return this.inTurn(() => this.channel.readConfig(name))
  }

  writeConfig<Name extends V0ConfigName>(name: Name, value: V0ConfigValue<Name>): Promise<void> {
    return this.inTurn(() => this.channel.writeConfig(name, value))
  }

  readState<Name extends V0StateName>(name: Name): Promise<V0StateValue<Name>> {
    return this.inTurn(() => this.channel.readState(name))
  }

  /** Gives the value now and at every change. A notification can overwrite the answer to a command. */
  async watchState<Name extends WatchableState>(
    name: Name,
    listener: (value: V0StateValue<Name>) => void,
  ): Promise<() => Promise<void>> {
    const { type, layout } = V0_STATES[name]
    const count = (change: number): number => {
      this.watchers.set(name, (this.watchers.get(name) ?? 0) + change)
      return this.watchers.get(name)!
    }
    const stopListening = await this.listen(V0_SERVICES.normal.stateRead, name, (data) => {
      if (data[0] !== type || data[1] !== OP_CODES.notify) return
      listener(layout.decode(streamPacket.decode(data).payload) as V0StateValue<Name>)
    })
    try {
      listener(await this.inTurn(() => this.channel.readState(name, true)))
    } catch (error) {
      stopListening()
      throw error
    }
    count(1)
    let stopped = false
    return async () => {
      if (stopped) return
      stopped = true
      stopListening()
      if (count(-1) === 0 && this.isOpen) await this.inTurn(() => this.channel.readState(name, false))
    }
  }

  clearResetCounter(): Promise<void> {
    const packet = encodeStream(V0_STATES.resetCounter.type, OP_CODES.write, u32.encode(0))
    return this.inTurn(() =>
      this.channel.submit('state', V0_SERVICES.normal.stateControl, 'resetCounter', packet),
    )
  }

  /** Through the power service, which gives no return code. */
  async writePwm(percentage: number, scale: PwmScale = 100): Promise<void> {
    if (!(percentage >= 0 && percentage <= 100)) throw outOfRange('percentage', 0, 100)
    const value = u8.encode(percentToPwm(percentage, scale))
    await this.inTurn(() => this.channel.deliver('pwm', V0_SERVICES.power.pwm, value))
  }

  readPowerW(): Promise<number> {
    return this.inTurn(() => readPowerW(this.channel))
  }

  /** The value is empty while the stone samples, so this may take a moment. */
  readPowerData(): Promise<ReturnType<typeof decodePowerData>> {
    return this.inTurn(() => {
      const uuid = this.channel.present(V0_SERVICES.power.powerSamples, 'power samples')
      return pollFor(this.channel, 'a read of its power samples', async () =>
        decodePowerData(await this.link.read(uuid)),
      )
    })
  }

  /** How strongly the stone hears this computer, in dBm. */
  async readRssi(): Promise<number> {
    return i8.decode(await this.read(V0_SERVICES.localisation.rssi, 'rssi'))
  }

  /** Lets the stone listen for devices, of which it keeps ten. */
  async scanDevices(durationMs: number): Promise<ScanResult[]> {
    if (!(durationMs >= 0 && durationMs <= MAX_SCAN_MS)) throw outOfRange('scan time in ms', 0, MAX_SCAN_MS)
    return this.inTurn(async () => {
      const uuid = this.channel.present(V0_SERVICES.localisation.scannedDevices, 'scanDevices')
      await this.channel.command('scanDevices', { on: true })
      await sleep(this.clock, durationMs)
      await this.channel.command('scanDevices', { on: false })
      return lists.scanResultList.decode(await this.link.read(uuid))
    })
  }

  /** Adds or changes a device. From then on the stone switches by whether it hears one. Returns the list. */
  async trackDevice(device: TrackedDevice): Promise<TrackedDevice[]> {
    if (device.rssiThreshold > 0) throw outOfRange('RSSI threshold', -128, 0)
    return this.changeTracking(device)
  }

  untrackDevice(mac: string): Promise<TrackedDevice[]> {
    return this.changeTracking({ mac, rssiThreshold: 1 })
  }

  /** Adds an entry, or replaces the one with its id. It moves the dimmer, not the relay. Returns the list. */
  async setScheduleEntry(entry: ScheduleEntry): Promise<ScheduleEntry[]> {
    if (entry.action.kind !== 'pwm') {
      const cause = `Firmware 0.4 cannot ${entry.action.kind} on a schedule: it misreads such an entry.`
      throw new StudioError('PROTOCOL_NOT_SUPPORTED', cause, 'Schedule a PWM value instead.')
    }
    if (entry.action.value > 100) throw outOfRange('PWM value', 0, 100)
    return this.inTurn(async () => {
      await this.channel.command('scheduleEntry', entry)
      const schedule = await this.channel.readState('schedule')
      if (schedule.some(({ id }) => id === entry.id) === (entry.nextTimestamp !== 0)) return schedule
      throw notKept(
        'schedule',
        `It holds ${lists.MAX_SCHEDULE_ENTRIES} entries, and some builds have no scheduler.`,
      )
    })
  }

  removeScheduleEntry(id: number): Promise<ScheduleEntry[]> {
    const blank = { overrideMask: 0, repeat: { kind: 'once' }, action: { kind: 'pwm', value: 0 } } as const
    return this.setScheduleEntry({ id, nextTimestamp: 0, ...blank })
  }

  /** Success means that this stone took the message: the mesh acknowledges nothing. */
  async sendMesh(message: MeshMessage, handle: number = MESH_HANDLES.data): Promise<void> {
    const packet = encodeMeshControl(handle, message)
    await this.inTurn(() =>
      this.channel.submit('mesh', V0_SERVICES.normal.meshControl, 'the mesh message', packet),
    )
  }

  /** Every message that the stone hears or sends. One that holds a key arrives without its value. */
  watchMesh(listener: (message: MeshMessage, handle: number) => void): Promise<Cancel> {
    const merger = new MeshNotificationMerger()
    return this.listen(V0_SERVICES.mesh.value, 'mesh notifications', (part) => {
      const update = merger.push(part)
      if (update) listener(withoutSecrets(meshMessage.decode(update.data)), update.handle)
    })
  }

  private async changeTracking(device: TrackedDevice): Promise<TrackedDevice[]> {
    const packet = lists.trackedDevice.encode(device)
    return this.inTurn(async () => {
      await this.channel.deliver('tracking', V0_SERVICES.localisation.trackControl, packet)
      await sleep(this.clock, SETTLE_MS)
      const devices = await this.channel.readState('trackedDevices')
      const kept = devices.find(({ mac }) => mac === parseMac(device.mac))
      if (device.rssiThreshold > 0 ? !kept : kept?.rssiThreshold === device.rssiThreshold) return devices
      throw notKept('tracked devices', `It tracks ${lists.MAX_TRACKED_DEVICES} devices at most.`)
    })
  }

  private read(uuid: string, what: string): Promise<Uint8Array> {
    return this.inTurn(() => this.link.read(this.channel.present(uuid, what)))
  }

  /** A subscription lasts as long as the link, so all listeners share one. Packets cut short are dropped. */
  private listen(uuid: string, what: string, listener: (data: Uint8Array) => void): Promise<Cancel> {
    return this.inTurn(async () => {
      const emitter = this.notifications.get(uuid) ?? new Emitter<Uint8Array>()
      if (!this.notifications.has(uuid)) {
        await this.link.subscribe(this.channel.present(uuid, what), (data) => emitter.emit(data))
        this.notifications.set(uuid, emitter)
      }
      return emitter.on((data) => {
        try {
          listener(data)
        } catch (error) {
          if (!hasCode(error, 'INVALID_LENGTH')) throw error
        }
      })
    })
  }
}

export function requireV0(stone: StoneSession): V0Connection {
  if (stone instanceof V0Connection) return stone
  const cause = `Only firmware 0.4 has this, and the stone runs ${stone.generation ?? '5.x'}.`
  throw new StudioError('PROTOCOL_NOT_SUPPORTED', cause, 'Choose a stone of firmware 0.4.')
}

function withoutSecrets(message: MeshMessage): MeshMessage {
  if (message.kind !== 'config') return message
  const isSecret = Object.values(V0_CONFIG).some(({ type, secret }) => secret && type === message.body.type)
  return isSecret ? { ...message, body: { ...message.body, payload: new Uint8Array(0) } } : message
}

function outOfRange(what: string, min: number, max: number): StudioError {
  return new StudioError(
    'INVALID_INPUT',
    `The ${what} is out of range.`,
    `Give a number from ${min} to ${max}.`,
  )
}

function notKept(what: string, remedy: string): StudioError {
  return new StudioError('NOT_APPLIED', `The stone did not change its ${what}.`, remedy)
}
