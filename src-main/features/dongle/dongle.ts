import type { AttachedStone, DongleStatus, LineStatus, TrafficCounts } from '../../../shared/api/dongle.ts'
import { StudioError, toStudioError } from '../../../shared/api/errors.ts'
import { isRelayed } from '../../../shared/protocol/service-data.ts'
import type { FrameFault } from '../../../shared/protocol/uart/deframer.ts'
import type {
  HostMessage,
  HostMessageName,
  HostValue,
  StoneMessage,
} from '../../../shared/protocol/uart/messages.ts'
import { choosePort } from '../../serial/choose-port.ts'
import type { SerialPort } from '../../serial/port.ts'
import { StoneControl } from '../../stone/control.ts'
import type { Exchange } from '../../stone/control.ts'
import type { StoneSession } from '../../stone/session.ts'
import { Emitter } from '../../support/emitter.ts'
import { keyNeeded } from '../../uart/channel.ts'
import { UartClient } from '../../uart/client.ts'
import type { Captures } from '../captures/captures.ts'
import type { AuditLog } from '../config/audit.ts'
import type { Host } from '../context.ts'
import { UartConsole } from './console.ts'
import { DongleKeys } from './dongle-keys.ts'
import { hideKeys } from './hide-keys.ts'
import type { DongleLine } from './line.ts'
import { addressesIn, identify, provenOnAir, UNIDENTIFIED, vouchFor } from './membership.ts'
import type { Membership } from './membership.ts'
import { MeshJobs } from './mesh-jobs.ts'
import { trafficSource } from './traffic-source.ts'

const NO_LINE: LineStatus = { state: 'closed', stone: null, simulated: false, problem: null }
const IDENTIFY_AGAIN_MS = 1000
const NO_COUNTS: TrafficCounts = { received: 0, sent: 0, droppedFrames: 0, noiseBytes: 0 }

/** The stone on the chosen port, and the mesh behind it. */
export class Dongle implements DongleLine {
  /** Everything that the stone sends, decrypted and decoded. `status` says whose mesh it is, and if it is simulated. */
  readonly messages = new Emitter<StoneMessage>()
  /** With zeros in place of keys. */
  readonly sent = new Emitter<HostMessage>()
  readonly dropped = new Emitter<{ fault: FrameFault; size: number }>()
  readonly statusChanges = new Emitter<DongleStatus>()
  /** Commands for the attached stone, audited. They fail while none is connected. */
  readonly control: StoneControl
  readonly console: UartConsole
  readonly mesh: MeshJobs
  readonly keys: DongleKeys

  private client: UartClient | null = null
  private replayed: LineStatus | null = null
  private membership: Membership = UNIDENTIFIED
  private identifying: Promise<void> = Promise.resolve()

  constructor(
    private readonly host: Host,
    private readonly audit: AuditLog,
    captures: Captures,
    private readonly simulatedPort: SerialPort,
  ) {
    const { clock } = host.tools
    this.keys = new DongleKeys(this, host, {
      client: () => this.chosen(),
      audited: (exchange) => this.audited(exchange),
    })
    this.control = new StoneControl(
      this.audited((type, payload) => this.chosen().control.exchange(type, payload)),
      clock,
    )
    this.console = new UartConsole(this, clock)
    this.mesh = new MeshJobs(this, host)
    captures.addSource('uart', trafficSource(this, host))
    host.siteChanges.on(() => {
      this.forget()
      // A simulated dongle is set up for one site, so it is plugged in anew.
      if (this.client?.port === simulatedPort && this.status.state !== 'closed')
        this.useNewClient(simulatedPort)
      // The stone may be of this site, and the site may hold its key.
      this.connectIfChosen()
    })
  }

  get status(): DongleStatus {
    const { client, replayed, membership } = this
    const { stoneId, inSite } = membership
    const line = client?.status ?? replayed ?? NO_LINE
    return { ...line, port: client?.port.name ?? null, stoneId, inSite, replayed: replayed !== null }
  }

  get counts(): TrafficCounts {
    return this.client?.counts ?? NO_COUNTS
  }

  /** Checks the name, and lets go of the port before. It opens nothing yet. */
  choose(name: string): void {
    const port = choosePort(name, this.host.tools.clock, this.simulatedPort)
    if (this.client?.port.name !== name) this.useNewClient(port)
  }

  /** Opens the chosen port, or greets anew, and finds out whose stone it is. The stone may turn out `locked`. */
  async connect(): Promise<DongleStatus> {
    await this.chosen().connect()
    await this.identifying
    return this.status
  }

  /** In the background: a failure shows in the status. */
  connectIfChosen(): void {
    this.client?.connect().catch(() => {})
  }

  /** Connects unless it is ready. */
  async open(): Promise<DongleStatus> {
    if (this.chosen().status.state !== 'ready') await this.connect()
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
    return this.client?.status.state === 'ready' && this.client.status.stone?.mac === deviceId
  }

  /** Only for `Visits`, which holds the stone's lock. */
  async session(): Promise<StoneSession> {
    await this.ready()
    const { mac, hasBeenSetUp } = this.attached()
    return {
      control: this.control,
      mode: hasBeenSetUp ? 'normal' : 'setup',
      level: 'admin',
      characteristics: null,
      readMac: async () => mac,
      // The firmware tells its versions over Bluetooth only.
      readVersions: async () => ({ firmware: null, hardware: null }),
    }
  }

  /** A message other than a control command; those go through `control`, to be audited. */
  request<Name extends Exclude<HostMessageName, 'control'>>(
    name: Name,
    value: HostValue<Name>,
  ): Promise<StoneMessage | null> {
    return this.chosen().request(name, value)
  }

  /** Takes the user's word that the stone is of the selected site, where nothing else can prove it. */
  async vouch(): Promise<void> {
    const { stone } = await this.ready()
    await vouchFor(this.chosen().control, stone!, this.host.openSite, this.host.tools.workspace)
    await this.connect()
  }

  /** Lets go of the port. Another can be chosen afterwards. */
  async close(): Promise<void> {
    const { client } = this
    await Promise.all([this.mesh.stop(), this.console.stopStreams()])
    if (this.client === client) {
      this.client = null
      this.forget()
    }
    await client?.close()
  }

  /** Stands in for a greeting, when a capture is replayed. */
  replayStone(stone: AttachedStone, stoneId: number | null, simulated: boolean, inSite: boolean): void {
    const { openSite } = this.host
    this.replayed = { state: 'ready', stone, simulated, problem: null }
    this.adopt({ stoneId, inSite, macOf: addressesIn(openSite?.ledger(simulated)) }, this.replayed)
  }

  private useNewClient(port: SerialPort): void {
    const { clock } = this.host.tools
    void this.client?.close()
    const client = new UartClient(port, { clock, keysFor: (stone) => this.keys.candidatesFor(stone) })
    this.client = client
    this.forget()
    this.console.clear()
    const whileChosen =
      <T>(listener: (value: T) => void) =>
      (value: T) =>
        this.client === client ? listener(value) : undefined
    client.received.on(whileChosen((message) => this.receive(message)))
    client.sent.on(whileChosen((message) => this.sent.emit(message)))
    client.dropped.on(whileChosen((frame) => this.dropped.emit(frame)))
    client.statusChanges.on(whileChosen(() => this.onLineStatus(client)))
  }

  private audited(exchange: Exchange): Exchange {
    return this.audit.wrap(exchange, () => ({
      site: this.status.inSite ? this.host.openSite!.site.name : null,
      address: this.attached().mac,
      via: 'serial',
      simulated: this.status.simulated,
    }))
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
    const adopt = (membership: Membership): void => void (isCurrent() && this.adopt(membership, line))
    this.identifying = identify(client.control, line, openSite, tools).then(adopt, (error: unknown) => {
      adopt(UNIDENTIFIED)
      if (toStudioError(error).kind !== 'transient' || !isCurrent()) return
      tools.clock.after(IDENTIFY_AGAIN_MS, () => isCurrent() && this.onLineStatus(client))
    })
  }

  private adopt(membership: Membership, { stone, simulated }: LineStatus): void {
    const devices = this.host.tools.devices.dongle
    if (!membership.inSite) devices.clear()
    this.membership = membership
    devices.attach(stone!, membership, simulated)
    this.statusChanges.emit(this.status)
  }

  /** From the port, or from a capture. */
  receive(received: StoneMessage): void {
    const { openSite, tools } = this.host
    const message = hideKeys(received, () => [this.client?.key, ...Object.values(openSite?.keys ?? {})])
    const { inSite, macOf } = this.membership
    const { simulated } = this.status
    // Reports reach the history, which is the radio's: real with a real one, and simulated with a simulated one.
    const counts = inSite && simulated === tools.radio.status.simulated
    // A restarted dongle may have been factory reset. The next greeting tells whether it is still the site's.
    if (message.name === 'booted' || message.name === 'factoryReset') this.membership = UNIDENTIFIED
    else if (message.name === 'serviceData' && !isRelayed(message.value)) {
      tools.devices.dongle.hearAttached(message.value, counts)
      // Bluetooth may have proved since the greeting that the dongle holds the site's keys.
      const { stoneId } = this.membership
      if (
        !inSite &&
        this.client &&
        stoneId !== null &&
        provenOnAir(tools.devices, this.attached(), stoneId)
      ) {
        this.membership = UNIDENTIFIED
        this.onLineStatus(this.client)
      }
    } else if (message.name === 'meshState' && inSite) {
      tools.devices.dongle.hearMesh(message.value, macOf(message.value.stoneId), counts)
    }
    this.messages.emit(message)
  }
}
