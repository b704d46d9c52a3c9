import type { AttachedStone, DongleStatus, LineStatus, TrafficCounts } from '../../../shared/api/dongle.ts'
import { StudioError, toStudioError } from '../../../shared/api/errors.ts'
import { toHex } from '../../../shared/bytes.ts'
import { isRelayed } from '../../../shared/protocol/service-data.ts'
import type { FrameFault } from '../../../shared/protocol/uart/deframer.ts'
import type {
  HostMessage,
  HostMessageName,
  HostValue,
  StoneMessage,
} from '../../../shared/protocol/uart/messages.ts'
import { generateKey } from '../../crypto/keys.ts'
import { choosePort } from '../../serial/choose-port.ts'
import type { SerialPort } from '../../serial/port.ts'
import { StoneControl } from '../../stone/control.ts'
import type { StoneSession } from '../../stone/session.ts'
import { Emitter } from '../../support/emitter.ts'
import { writeFileSafely } from '../../support/files.ts'
import { Limiter } from '../../support/limiter.ts'
import { keyNeeded } from '../../uart/channel.ts'
import { UartClient } from '../../uart/client.ts'
import type { AuditLog } from '../config/audit.ts'
import type { OpenSite, Tools } from '../context.ts'
import { identify, UNIDENTIFIED } from './membership.ts'
import type { Membership } from './membership.ts'
import { hideKeys } from './hide-keys.ts'
import { UartKeys } from './uart-keys.ts'

const NO_LINE: LineStatus = { state: 'closed', stone: null, simulated: false, problem: null }
const NO_COUNTS: TrafficCounts = { received: 0, sent: 0, droppedFrames: 0, noiseBytes: 0 }

export interface DongleHost {
  readonly tools: Tools
  readonly openSite: OpenSite | null
  readonly siteChanges: Emitter<OpenSite>
  readonly config: { audit: AuditLog }
}

/** The stone on the chosen port, and the mesh behind it. */
export class Dongle {
  /** Everything that the stone sends, decrypted and decoded. `status` says whose mesh it is, and if it is simulated. */
  readonly messages = new Emitter<StoneMessage>()
  /** With zeros in place of keys. */
  readonly sent = new Emitter<HostMessage>()
  readonly dropped = new Emitter<{ fault: FrameFault; size: number }>()
  readonly statusChanges = new Emitter<DongleStatus>()
  /** Commands for the attached stone, audited. They fail while none is connected. */
  readonly control: StoneControl

  private client: UartClient | null = null
  private membership: Membership = UNIDENTIFIED
  private identifying: Promise<void> = Promise.resolve()
  private readonly keys: UartKeys
  private readonly visits = new Limiter()

  constructor(
    private readonly host: DongleHost,
    private readonly simulator: SerialPort,
  ) {
    const { clock, workspace } = host.tools
    this.keys = new UartKeys(workspace)
    const audited = host.config.audit.wrap(
      (type, payload) => this.chosen().control.exchange(type, payload),
      () => ({
        site: host.openSite?.site.name ?? null,
        address: this.attached().mac,
        via: 'serial',
        simulated: this.status.simulated,
      }),
    )
    this.control = new StoneControl(audited, clock)
    host.siteChanges.on(() => {
      this.forget()
      // The site may bring the key. A failure shows in the status.
      if (this.status.state !== 'closed') this.client?.connect().catch(() => {})
    })
  }

  get status(): DongleStatus {
    const { stoneId, inSite } = this.membership
    return { ...(this.client?.status ?? NO_LINE), port: this.client?.port.name ?? null, stoneId, inSite }
  }

  get counts(): TrafficCounts {
    return this.client?.counts ?? NO_COUNTS
  }

  /** Checks the name, and lets go of the port before. It opens nothing yet. */
  choose(name: string): void {
    const { clock } = this.host.tools
    const port = choosePort(name, clock, this.simulator)
    if (this.client?.port.name === name) return
    void this.close()
    const client = new UartClient(port, { clock, keysFor: (stone) => this.keysFor(stone) })
    this.client = client
    const whileChosen =
      <T>(listener: (value: T) => void) =>
      (value: T) =>
        this.client === client ? listener(value) : undefined
    client.received.on(whileChosen((message) => this.receive(message)))
    client.sent.on(whileChosen((message) => this.sent.emit(message)))
    client.dropped.on(whileChosen((frame) => this.dropped.emit(frame)))
    client.statusChanges.on(whileChosen(() => this.onLineStatus(client)))
  }

  /** Opens the chosen port, or greets anew, and finds out whose stone it is. The stone may turn out `locked`. */
  async connect(): Promise<DongleStatus> {
    await this.chosen().connect()
    await this.identifying
    return this.status
  }

  /** Connects unless it is ready. */
  async open(): Promise<DongleStatus> {
    if (this.status.state !== 'ready') await this.connect()
    await this.identifying
    return this.status
  }

  /** Like `open`, but rejects unless the stone takes commands. */
  async ready(): Promise<DongleStatus> {
    if ((await this.open()).state === 'locked') throw keyNeeded()
    return this.status
  }

  /** Whether this device is the attached stone, and takes commands over the port. */
  reaches(deviceId: string): boolean {
    const { state, stone } = this.status
    return state === 'ready' && stone?.mac === deviceId
  }

  /** One visit at a time, as over Bluetooth. */
  visit<T>(work: (stone: StoneSession) => Promise<T>): Promise<T> {
    return this.visits.run(async () => {
      await this.ready()
      const { mac, hasBeenSetUp } = this.attached()
      return work({
        control: this.control,
        mode: hasBeenSetUp ? 'normal' : 'setup',
        level: 'admin',
        characteristics: null,
        readMac: async () => mac,
        // The firmware tells its versions over Bluetooth only.
        readVersions: async () => ({ firmware: null, hardware: null }),
      })
    })
  }

  /** A message other than a control command; those go through `control`, to be audited. */
  request<Name extends Exclude<HostMessageName, 'control'>>(
    name: Name,
    value: HostValue<Name>,
  ): Promise<StoneMessage | null> {
    return this.chosen().request(name, value)
  }

  /** Makes the stone ask for a key from now on. One that asks for a lost key gets the new one over Bluetooth. */
  async setKey(key = generateKey()): Promise<void> {
    const { state, stone } = await this.connect()
    const { mac } = stone!
    const { links, devices, radio } = this.host.tools
    const isHeard = (): Promise<unknown> => devices.next((device) => device.id === mac, 15_000)
    if (state === 'locked' && (this.status.simulated !== radio.status.simulated || !(await isHeard()))) {
      throw new StudioError(
        'UART_KEY_NEEDED',
        'The stone holds a UART key that is not at hand, and Bluetooth does not hear it. Nothing was changed.',
        'Import its key, or turn Bluetooth on and select its site.',
      )
    }
    this.keys.add(mac, key)
    if (state === 'ready') {
      const target = {
        site: this.host.openSite?.site.name ?? null,
        address: mac,
        simulated: this.status.simulated,
      }
      const audit = (exchange: StoneControl['exchange']) =>
        this.host.config.audit.wrap(exchange, () => ({ ...target, via: 'serial' }))
      await this.chosen().setKey(key, audit)
    } else {
      await links.visit(mac, this.host.openSite?.keys ?? {}, ({ control }) =>
        control.setState('uartKey', key),
      )
    }
    await this.ready()
  }

  /** For a stone that holds this key already. It is kept only if it fits. */
  async importKey(key: Uint8Array): Promise<void> {
    const client = this.chosen()
    await client.connect(key)
    if (!client.key || toHex(client.key) !== toHex(key)) {
      const why = this.attached().encryptionRequired ? 'holds another UART key' : 'has no UART key'
      throw new StudioError(
        'INVALID_KEY',
        `The stone ${why}. Nothing was changed.`,
        'Check the file, or set a new key.',
      )
    }
    this.keys.add(this.attached().mac, key)
    await this.identifying
  }

  /** Writes the key in plain text, readable by its owner alone, for a hub or as a backup. */
  async exportKey(path: string, overwrite: boolean): Promise<void> {
    await this.ready()
    const { key } = this.chosen()
    if (!key) throw new StudioError('NOT_FOUND', 'The stone has no UART key.', 'Set one first.')
    writeFileSafely(path, `${toHex(key)}\n`, { overwrite, mode: 0o600 })
  }

  async close(): Promise<void> {
    const { client } = this
    this.client = null
    this.forget()
    await client?.close()
  }

  private chosen(): UartClient {
    if (this.client) return this.client
    throw new StudioError(
      'NOT_CONNECTED',
      'No dongle is connected.',
      'Choose its port (on the command line: --port).',
    )
  }

  private attached(): AttachedStone {
    const { port, status } = this.chosen()
    if (status.stone) return status.stone
    throw new StudioError('NOT_CONNECTED', `No stone has answered on ${port.name}.`, 'Connect first.')
  }

  /** A cloud export may hold the key too. */
  private keysFor({ mac }: AttachedStone): Uint8Array[] {
    const ledger = this.host.openSite?.ledger(false)
    const record = ledger?.byMac(mac)
    const imported = record && ledger?.keysOf(record.stoneId).uartKey
    return [...this.keys.of(mac), ...(imported ? [imported] : [])]
  }

  private forget(): void {
    this.membership = UNIDENTIFIED
    this.host.tools.devices.dongle.clear()
    this.statusChanges.emit(this.status)
  }

  private onLineStatus(client: UartClient): void {
    const line = client.status
    if (line.state !== 'ready') return this.forget()
    const { openSite, tools } = this.host
    const isCurrent = (): boolean =>
      this.client === client && client.status === line && this.host.openSite === openSite
    const adopt = (membership: Membership): void => {
      if (!isCurrent()) return
      if (!membership.inSite) tools.devices.dongle.clear()
      this.membership = membership
      tools.devices.dongle.attach(line.stone!, membership, line.simulated)
      this.statusChanges.emit(this.status)
    }
    this.identifying = identify(client.control, line, openSite, tools).then(adopt, (error: unknown) => {
      adopt(UNIDENTIFIED)
      if (toStudioError(error).kind !== 'transient') return
      tools.clock.after(1000, () => isCurrent() && this.onLineStatus(client))
    })
  }

  private receive(received: StoneMessage): void {
    const { openSite, tools } = this.host
    const message = hideKeys(received, () => [this.client?.key, ...Object.values(openSite?.keys ?? {})])
    const { inSite, macOf } = this.membership
    const { simulated } = this.status
    // Reports reach the history, which is the radio's: real with a real one, and simulated with a simulated one.
    const counts = inSite && simulated === tools.radio.status.simulated
    // It may come back without its site. The next greeting tells.
    if (message.name === 'booted' || message.name === 'factoryReset') this.membership = UNIDENTIFIED
    else if (message.name === 'serviceData' && !isRelayed(message.value)) {
      tools.devices.dongle.hearAttached(message.value, counts)
    } else if (message.name === 'meshState' && inSite) {
      tools.devices.dongle.hearMesh(message.value, macOf(message.value.stoneId), counts)
    }
    this.messages.emit(message)
  }
}
