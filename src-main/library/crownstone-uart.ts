import type {
  AttachedStone,
  LineStatus,
  MeshOutcome,
  PortInfo,
  TrafficCounts,
} from '../../shared/api/dongle.ts'
import { StudioError } from '../../shared/api/errors.ts'
import { fromHex, toHex } from '../../shared/bytes.ts'
import { COMMANDS } from '../../shared/protocol/commands.ts'
import { SET_MODES, STATES } from '../../shared/protocol/states.ts'
import type { State, StateName, StateValue } from '../../shared/protocol/states.ts'
import type {
  HostMessageName,
  HostValue,
  StoneMessage,
  StoneMessageName,
} from '../../shared/protocol/uart/messages.ts'
import { parseKey } from '../crypto/keys.ts'
import { DEFAULT_SIMULATED_STONES } from '../features/radio-choice.ts'
import { ownSphere, Simulation } from '../features/simulation.ts'
import { choosePort } from '../serial/choose-port.ts'
import { listPorts } from '../serial/system-port.ts'
import type { StoneControl } from '../stone/control.ts'
import { systemClock } from '../support/clock.ts'
import { keyNeeded } from '../uart/channel.ts'
import { UartClient } from '../uart/client.ts'
import { meshAcked, meshSetTime, meshSwitch, uartGateway } from '../uart/mesh.ts'
import type { MeshGateway, MeshOptions } from '../uart/mesh.ts'

export interface CrownstoneUartOptions {
  /** A path, tcp://HOST:PORT, or sim. */
  port: string
  /** The UART key, for a stone that asks for one: 16 ASCII characters or 32 hex digits. */
  key?: string
}

/** A Crownstone USB dongle or development board. Once connected it stays so, until `close`. */
export class CrownstoneUart {
  /** Commands and states of the attached stone. */
  readonly control: StoneControl
  readonly #client: UartClient
  readonly #simulation = new Simulation(ownSphere({ clock: systemClock, stones: DEFAULT_SIMULATED_STONES }))

  constructor({ port, key }: CrownstoneUartOptions) {
    const keys = key === undefined ? [] : [parseKey(key, 'UART key')]
    const simulator = {
      name: 'sim',
      simulated: true,
      open: async () => this.#simulation.dongleFor(null).open(),
    }
    this.#client = new UartClient(choosePort(String(port ?? ''), systemClock, simulator), {
      clock: systemClock,
      keysFor: () => keys,
    })
    this.control = this.#client.control
  }

  static listPorts(): Promise<PortInfo[]> {
    return listPorts(systemClock)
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

  /** Each of these three returns a function that ends the subscription. */
  onMessage(listener: (message: StoneMessage) => void): () => void {
    return this.#client.received.on(listener)
  }

  on<Name extends StoneMessageName>(
    name: Name,
    listener: (value: Extract<StoneMessage, { name: Name }>['value']) => void,
  ): () => void {
    return this.onMessage((message) => message.name === name && listener(message.value as never))
  }

  onStatus(listener: (status: LineStatus) => void): () => void {
    return this.#client.statusChanges.on(listener)
  }

  /** Any message of the protocol. Resolves with the reply, or with null for a debug command that has none. */
  async request<Name extends HostMessageName>(
    name: Name,
    value: HostValue<Name>,
  ): Promise<StoneMessage | null> {
    if (name === 'control') {
      const { commandType, data } = value as HostValue<'control'>
      const send = (): Promise<StoneMessage | null> => this.#client.request(name, value)
      return this.control.unlessFatal({ commandType, payload: fromHex(data) }, send)
    }
    return this.#client.request(name, value)
  }

  /** Answers a `hubData` message. The stone passes it on to the phone that asked. */
  async replyToHubData(resultCode: number, data: Uint8Array = new Uint8Array()): Promise<void> {
    await this.request('hubDataReply', { resultCode, data: toHex(data) })
  }

  /** It keeps no record: store the key first, since it cannot be read back. */
  async setKey(key: string): Promise<void> {
    await this.#client.setKey(parseKey(key, 'UART key'))
  }

  async meshSwitch(stoneIds: number[], intensity: number, options?: MeshOptions): Promise<MeshOutcome[]> {
    return meshSwitch(await this.#gateway(), stoneIds, intensity, options)
  }

  async meshSetTime(stoneIds: number[] = [], options?: MeshOptions): Promise<MeshOutcome[]> {
    return meshSetTime(await this.#gateway(), stoneIds, options)
  }

  async meshSetState<Name extends StateName>(
    stoneIds: number[],
    name: Name,
    value: StateValue<Name>,
    options?: MeshOptions,
  ): Promise<MeshOutcome[]> {
    const { type, layout }: State = STATES[name]
    const state = { stateType: type, id: 0, persistenceMode: SET_MODES.stored, value: layout.encode(value) }
    const { setState } = COMMANDS
    return meshAcked(await this.#gateway(), stoneIds, setState.type, setState.request.encode(state), options)
  }

  async close(): Promise<void> {
    await this.#client.close()
    this.#simulation.close()
  }

  async #gateway(): Promise<MeshGateway> {
    const stoneId = await this.control.getState('stoneId')
    if (this.status.stone?.hasBeenSetUp) return uartGateway(this.control, stoneId, this.#client.received)
    throw new StudioError(
      'WRONG_STATE',
      'The dongle is in no mesh.',
      'Set it up first, like any other stone.',
    )
  }
}
