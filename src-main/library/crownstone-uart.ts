import type { z } from 'zod'
import type {
  AttachedStone,
  LineStatus,
  MeshOutcome,
  PortInfo,
  TrafficCounts,
} from '../../shared/api/dongle.ts'
import { StudioError } from '../../shared/api/errors.ts'
import { fromHex, toHex } from '../../shared/bytes.ts'
import { parseTimeZone } from '../../shared/place.ts'
import { COMMANDS } from '../../shared/protocol/commands.ts'
import type { CommandRequest } from '../../shared/protocol/commands.ts'
import { SWITCH_VALUES } from '../../shared/protocol/fields.ts'
import type { NormalServiceData } from '../../shared/protocol/service-data.ts'
import { SET_MODES, STATES } from '../../shared/protocol/states.ts'
import type { State, StateName, StateValue } from '../../shared/protocol/states.ts'
import { FROM_STONE, TO_STONE } from '../../shared/protocol/uart/messages.ts'
import type {
  HostMessageName,
  HostValue,
  MessageType,
  StoneMessage,
  StoneMessageName,
} from '../../shared/protocol/uart/messages.ts'
import { parseKey } from '../crypto/keys.ts'
import { DEFAULT_SIMULATED_STONES } from '../features/radio-choice.ts'
import { ownSphere, Simulation } from '../features/simulation.ts'
import { choosePort } from '../serial/choose-port.ts'
import type { SerialPort } from '../serial/port.ts'
import { listPorts } from '../serial/system-port.ts'
import { CHUNK_SIZE_FOR_ANY_LINE } from '../stone/microapps.ts'
import { systemClock } from '../support/clock.ts'
import type { Clock } from '../support/clock.ts'
import { keyNeeded } from '../uart/channel.ts'
import { UartClient } from '../uart/client.ts'
import { discoveredPort } from '../uart/discovery.ts'
import { meshAcked, meshSetTime, meshSwitch, uartGateway } from '../uart/mesh.ts'
import type { MeshGateway, MeshOptions } from '../uart/mesh.ts'
import { BYTES, callback, CLOCK, IBEACON_NUMBER, IBEACON_UUID, isObject, isWithin } from './arguments.ts'
import { parameter, readArgument, readArguments, shielded, SIGNAL, STONE_IDS } from './arguments.ts'
import { KEY, TEXT, wholeNumber } from './arguments.ts'
import { CheckedControl, checkState, checkValue, entryOf } from './checked-control.ts'
import { FilterModule } from './filters.ts'
import { MicroappModule } from './microapp.ts'
import { BehavioursModule } from './behaviours.ts'

export interface CrownstoneUartOptions {
  /** A path, tcp://HOST:PORT, or sim. Without one, `connect` looks for a dongle. */
  port?: string | SerialPort | null
  /** The UART key, for a stone that asks for one: 16 ASCII characters or 32 hex digits. */
  key?: string
  /** That of the stones' clocks, such as Europe/Amsterdam. By default this computer's. */
  timeZone?: string
  clock?: Clock
}

/** A stone that the dongle has reported on, itself included. */
export interface KnownCrownstone {
  id: number
  /** Milliseconds since 1970. */
  lastSeen: number
  /** Its latest report of its switch and power; null while it has sent only other kinds. */
  state: NormalServiceData | null
}

/** A stone has two sets of iBeacon values. Setup fills index 0. */
type IbeaconArguments = [options?: MeshOptions & { index?: number }] | [index?: number, options?: MeshOptions]

const OPTIONS = {
  port: parameter<string | SerialPort>(
    'a path such as /dev/ttyUSB0 or COM3, tcp://HOST:PORT, or sim',
    (value) => typeof value === 'string' || (isObject(value) && 'open' in value),
  ).optional(),
  key: KEY,
  clock: CLOCK,
  timeZone: TEXT.optional(),
}
const MESH_OPTIONS = {
  onOutcome: callback<MeshOptions['onOutcome']>().optional().transform(shielded),
  reportTimeoutMs: parameter<number>(
    'a number of milliseconds',
    (value) => typeof value === 'number' && value >= 0,
  ).optional(),
  signal: SIGNAL.optional(),
}
const MESH_SWITCH_VALUE = parameter<number>(
  'a whole number from 0 to 100, or 255 for smart on',
  (value) => isWithin(value, 0, 100) || value === SWITCH_VALUES.smartOn,
)
const IBEACON_INDEX = wholeNumber(0, 1)
/** A message can also be of no known type, or not fit its type. */
const EVENTS = { ...FROM_STONE, unknown: null, malformed: null }

/** A Crownstone USB dongle or development board. Once connected it stays so, until `close`. */
export class CrownstoneUart {
  /** Commands and states of the attached stone. */
  readonly control: CheckedControl
  readonly assetFilter = new FilterModule(() => this.#client.control)
  readonly microapp = new MicroappModule(
    () => this.#client.control,
    () => this.#gateway(),
    CHUNK_SIZE_FOR_ANY_LINE,
  )
  /** A serial line does not tell the firmware's version, so the rules are judged as the newest runs them. */
  readonly behaviours = new BehavioursModule(() => ({
    control: this.#client.control,
    readVersions: async () => ({ firmware: null, hardware: null }),
  }))
  readonly #client: UartClient
  readonly #timeZone: string | null
  readonly #simulation: Simulation
  /** By id, so at most 255. */
  readonly #stones = new Map<number, KnownCrownstone>()

  constructor(options?: CrownstoneUartOptions | string) {
    const { port, key, clock, timeZone } = readArguments('CrownstoneUart', OPTIONS, [options])
    this.#timeZone = timeZone === undefined ? null : parseTimeZone(timeZone)
    const keys = key === undefined ? [] : [parseKey(key, 'UART key')]
    this.#simulation = new Simulation(
      ownSphere({ clock, stones: DEFAULT_SIMULATED_STONES, timeZone: this.#timeZone }),
    )
    const simulator = {
      name: 'sim',
      simulated: true,
      open: async () => this.#simulation.dongleFor(null).open(),
    }
    const chosen =
      typeof port === 'string' ? choosePort(port, clock, simulator) : (port ?? discoveredPort(clock))
    this.#client = new UartClient(chosen, { clock, keysFor: () => keys })
    this.#client.received.on((message) => this.#noteStone(message))
    this.control = new CheckedControl(this.#client.control)
  }

  static listPorts(): Promise<PortInfo[]> {
    return listPorts(systemClock)
  }

  /** As it was given, or as `connect` found it. */
  get port(): string {
    return this.#client.port.name
  }

  get status(): LineStatus {
    return this.#client.status
  }

  get counts(): TrafficCounts {
    return { ...this.#client.counts }
  }

  /** Rejects with UART_KEY_NEEDED when the key is missing or wrong. The port stays open until `close`. */
  async connect(): Promise<AttachedStone> {
    await this.#client.connect()
    if (this.status.state === 'locked') throw keyNeeded()
    return this.status.stone!
  }

  /** The stones that were reported since the client was made, by id. Each reports about once a minute. */
  getCrownstones(): KnownCrownstone[] {
    return structuredClone([...this.#stones.values()]).sort((a, b) => a.id - b.id)
  }

  getCrownstoneIds(): number[] {
    return this.getCrownstones().map(({ id }) => id)
  }

  /** Each of these three returns a function that ends the subscription. */
  onMessage(listener: (message: StoneMessage) => void): () => void {
    readArgument('onMessage', 'listener', callback(), listener)
    return this.#client.received.on(shielded(listener))
  }

  on<Name extends StoneMessageName>(
    name: Name,
    listener: (value: Extract<StoneMessage, { name: Name }>['value']) => void,
  ): () => void {
    entryOf<unknown>(EVENTS, name, 'event')
    readArgument('on', 'listener', callback(), listener)
    return this.onMessage((message) => message.name === name && listener(message.value as never))
  }

  onStatus(listener: (status: LineStatus) => void): () => void {
    readArgument('onStatus', 'listener', callback(), listener)
    return this.#client.statusChanges.on(shielded(listener))
  }

  /** Any message of the protocol. Resolves with the reply, or with null for a debug command that has none. */
  async request<Name extends HostMessageName>(
    name: Name,
    value: HostValue<Name>,
  ): Promise<StoneMessage | null> {
    checkValue(entryOf<MessageType>(TO_STONE, name, 'request').layout, value, `the request ${name}`)
    if (name === 'control') {
      const { commandType, data } = value as HostValue<'control'>
      const send = (): Promise<StoneMessage | null> => this.#client.request(name, value)
      return this.#client.control.unlessFatal({ commandType, payload: fromHex(data) }, send)
    }
    return this.#client.request(name, value)
  }

  /** Answers a `hubData` message. The stone passes it on to the phone that asked. */
  async replyToHubData(resultCode: number, data: Uint8Array = new Uint8Array()): Promise<void> {
    const parameters = { resultCode: wholeNumber(0, 0xffff), data: BYTES }
    const call = readArguments('replyToHubData', parameters, [resultCode, data])
    await this.request('hubDataReply', { resultCode: call.resultCode, data: toHex(call.data) })
  }

  /** The stone sends the text back, as the event `uartMessage`. */
  async uartEcho(text: string): Promise<void> {
    const call = readArguments('uartEcho', { text: TEXT }, [text])
    await this.control.send('uartMessage', { data: toHex(new TextEncoder().encode(call.text)) })
  }

  /** It keeps no record: store the key first, since it cannot be read back. */
  async setKey(key: string): Promise<void> {
    await this.#client.setKey(parseKey(key, 'UART key'))
  }

  /** 0 to 100, or 255: on, as far as the stone's rules dim it. */
  async meshSwitch(stoneIds: number[], intensity: number, options?: MeshOptions): Promise<MeshOutcome[]> {
    const parameters = { stoneIds: STONE_IDS, intensity: MESH_SWITCH_VALUE, ...MESH_OPTIONS }
    const call = readArguments('meshSwitch', parameters, [stoneIds, intensity, options])
    return meshSwitch(await this.#gateway(), call.stoneIds, call.intensity, call)
  }

  async meshSetTime(stoneIds?: number[], options?: MeshOptions): Promise<MeshOutcome[]> {
    const parameters = { stoneIds: STONE_IDS.default([]), ...MESH_OPTIONS }
    const call = readArguments('meshSetTime', parameters, [stoneIds, options])
    return meshSetTime(await this.#gateway(), call.stoneIds, call, this.#timeZone)
  }

  async meshSetState<Name extends StateName>(
    stoneIds: number[],
    name: Name,
    value: StateValue<Name>,
    options?: MeshOptions,
  ): Promise<MeshOutcome[]> {
    checkState(name, value)
    const call = readArguments('meshSetState', { stoneIds: STONE_IDS, ...MESH_OPTIONS }, [stoneIds, options])
    return this.#setState(call.stoneIds, name, value, 0, call)
  }

  meshSetIbeaconUuid(stoneIds: number[], uuid: string, ...rest: IbeaconArguments): Promise<MeshOutcome[]> {
    return this.#setIbeacon('Uuid', [stoneIds, uuid, ...rest])
  }

  meshSetIbeaconMajor(stoneIds: number[], major: number, ...rest: IbeaconArguments): Promise<MeshOutcome[]> {
    return this.#setIbeacon('Major', [stoneIds, major, ...rest])
  }

  meshSetIbeaconMinor(stoneIds: number[], minor: number, ...rest: IbeaconArguments): Promise<MeshOutcome[]> {
    return this.#setIbeacon('Minor', [stoneIds, minor, ...rest])
  }

  /**
   * Makes one set of iBeacon values active every `intervalSeconds`. To take turns, call it for both indexes with
   * the same interval and two offsets: the firmware ignores index 1 while index 0 has no interval.
   */
  async meshActivateIbeaconPeriodically(
    stoneIds: number[],
    index: number,
    intervalSeconds: number,
    ...rest:
      [options?: MeshOptions & { offsetSeconds?: number }] | [offsetSeconds?: number, options?: MeshOptions]
  ): Promise<MeshOutcome[]> {
    const parameters = {
      stoneIds: STONE_IDS,
      index: IBEACON_INDEX,
      intervalSeconds: wholeNumber(1, 0xffff),
      offsetSeconds: wholeNumber(0, 0xffffffff).default(0),
      ...MESH_OPTIONS,
    }
    const given = [stoneIds, index, intervalSeconds, ...rest]
    const call = readArguments('meshActivateIbeaconPeriodically', parameters, given)
    const schedule = { id: call.index, timestamp: call.offsetSeconds, intervalSeconds: call.intervalSeconds }
    return this.#scheduleIbeacon(call.stoneIds, schedule, call)
  }

  /** Ends the turns, and leaves `index` active. A restart makes index 0 active again. */
  async meshStopIbeaconInterval(
    stoneIds: number[],
    index: number,
    options?: MeshOptions,
  ): Promise<MeshOutcome[]> {
    const parameters = { stoneIds: STONE_IDS, index: IBEACON_INDEX, ...MESH_OPTIONS }
    const call = readArguments('meshStopIbeaconInterval', parameters, [stoneIds, index, options])
    // Clearing a schedule activates its index, so the wanted one comes last.
    const clear = (ids: number[], id: number, onOutcome: MeshOptions['onOutcome']): Promise<MeshOutcome[]> =>
      this.#scheduleIbeacon(ids, { id, timestamp: 0, intervalSeconds: 0 }, { ...call, onOutcome })
    const isCleared = ({ status }: MeshOutcome): boolean => status === 'acknowledged'
    const first = await clear(call.stoneIds, 1 - call.index, (one) => isCleared(one) || call.onOutcome(one))
    const ready = first.filter(isCleared).map(({ stoneId }) => stoneId)
    const second = await clear(ready, call.index, call.onOutcome)
    return first.map((one) => second.find(({ stoneId }) => stoneId === one.stoneId) ?? one)
  }

  async close(): Promise<void> {
    await this.#client.close()
    this.#simulation.close()
  }

  #noteStone({ name, value }: StoneMessage): void {
    if ((name !== 'meshState' && name !== 'serviceData') || !('stoneId' in value) || value.stoneId === 0)
      return
    const id = value.stoneId
    const state = 'relay' in value && 'powerW' in value ? value : (this.#stones.get(id)?.state ?? null)
    this.#stones.set(id, { id, lastSeen: this.control.clock.now(), state })
  }

  async #setIbeacon(part: 'Uuid' | 'Major' | 'Minor', given: unknown[]): Promise<MeshOutcome[]> {
    const value: z.ZodType<string | number> = part === 'Uuid' ? IBEACON_UUID : IBEACON_NUMBER
    const parameters = { stoneIds: STONE_IDS, value, index: IBEACON_INDEX.default(0), ...MESH_OPTIONS }
    const call = readArguments(`meshSetIbeacon${part}`, parameters, given)
    return this.#setState(call.stoneIds, `ibeacon${part}`, call.value, call.index, call)
  }

  async #setState(
    stoneIds: number[],
    name: StateName,
    value: unknown,
    id: number,
    options: MeshOptions,
  ): Promise<MeshOutcome[]> {
    const { type, layout }: State = STATES[name]
    const state = { stateType: type, id, persistenceMode: SET_MODES.stored, value: layout.encode(value) }
    const { setState } = COMMANDS
    return meshAcked(await this.#gateway(), stoneIds, setState.type, setState.request.encode(state), options)
  }

  async #scheduleIbeacon(
    stoneIds: number[],
    schedule: CommandRequest<'setIbeaconConfigId'>,
    options: MeshOptions,
  ): Promise<MeshOutcome[]> {
    const { type, request } = COMMANDS.setIbeaconConfigId
    return meshAcked(await this.#gateway(), stoneIds, type, request.encode(schedule), options)
  }

  async #gateway(): Promise<MeshGateway> {
    const stoneId = await this.control.getState('stoneId')
    if (this.status.stone?.hasBeenSetUp)
      return uartGateway(this.#client.control, stoneId, this.#client.received)
    throw new StudioError(
      'WRONG_STATE',
      'The dongle is in no mesh.',
      'Set it up first, like any other stone.',
    )
  }
}
