/** A Bluetooth 4.2 LE controller in the central role, with simulated devices for its air. */
import { mac } from '../../../shared/protocol/fields.ts'
import { SIMULATED_ADAPTER_ADDRESS } from '../../radio/radio.ts'
import { every } from '../../support/clock.ts'
import type { Cancel, Clock } from '../../support/clock.ts'
import type { Air, AirPacket } from '../air.ts'
import { AclLink } from './acl-link.ts'
import type { LinkTiming } from './acl-link.ts'
import { ACL_FRAGMENT_BYTES, event, EVENT, H4, LE_EVENT, STATUS, word } from './packets.ts'
import type { Parts } from './packets.ts'

export const MAX_CONNECTIONS = 8
/** Fragments from the host that may wait at once, over all links. */
export const ACL_BUFFERS = 16
const CONNECT_ATTEMPT_INTERVAL_MS = 20
/** With duplicates filtered, the controller remembers this many addresses and then starts over. */
const DUPLICATE_FILTER_SIZE = 1024

const [FIRST_HANDLE, LAST_HANDLE] = [0x0040, 0x0eff]
const VERSION_4_2 = 8
/** The company id that Bluetooth keeps for tests. */
const NO_COMPANY = 0xffff
const RANDOM_ADDRESS = 1
const CENTRAL_ROLE = 0
const ADVERTISING_TYPES = { connectable: 0x00, notConnectable: 0x03, scanResponse: 0x04 } as const
/** The host may send one more command. */
const COMMAND_CREDITS = 1

export interface HostPort {
  send(packet: Buffer): void
  /** True while the host is behind with reading. Advertisements are then shed. */
  readonly congested: boolean
}

interface Command {
  parameterBytes: number
  /** Answered by Command Status, with the outcome in a later event, instead of by Command Complete. */
  slow?: true
  /** Returns the status, then the results. */
  run(parameters: Buffer): Parts
}

/** Reads the least and greatest interval, the latency and the timeout. Null when one is out of range. */
function readTiming(fields: Buffer): LinkTiming | null {
  const [least, greatest, timeout] = [fields.readUInt16LE(0), fields.readUInt16LE(2), fields.readUInt16LE(6)]
  if (least < 6 || least > greatest || greatest > 3200 || timeout < 10 || timeout > 3200) return null
  return { intervalMs: least * 1.25, supervisionTimeoutMs: timeout * 10 }
}

function timingFields({ intervalMs, supervisionTimeoutMs }: LinkTiming): Parts {
  return [word(intervalMs / 1.25), word(0), word(supervisionTimeoutMs / 10)]
}

const succeed = (...results: Parts): Parts => [STATUS.success, ...results]

export class Controller {
  private readonly links = new Map<number, AclLink>()
  private lastHandle = LAST_HANDLE
  private stopScanning: Cancel | null = null
  private stopConnecting: Cancel | null = null
  /** Events that a command causes, which must follow its own answer. */
  private readonly afterAnswer: Buffer[] = []

  private readonly commands: Record<number, Command> = {
    0x0406: { parameterBytes: 3, slow: true, run: (parameters) => this.disconnect(parameters) },
    // Set event mask. Every event that this controller sends is one that a central needs.
    0x0c01: { parameterBytes: 8, run: () => succeed() },
    0x0c03: { parameterBytes: 0, run: () => this.reset() },
    // Read and write LE host support.
    0x0c6c: { parameterBytes: 0, run: () => succeed(1, 0) },
    0x0c6d: { parameterBytes: 2, run: () => succeed() },
    0x1001: {
      parameterBytes: 0,
      run: () => succeed(VERSION_4_2, word(0), VERSION_4_2, word(NO_COMPANY), word(0)),
    },
    0x1009: { parameterBytes: 0, run: () => succeed(mac.encode(SIMULATED_ADAPTER_ADDRESS)) },
    // Set LE event mask.
    0x2001: { parameterBytes: 8, run: () => succeed() },
    0x2002: { parameterBytes: 0, run: () => succeed(word(ACL_FRAGMENT_BYTES), ACL_BUFFERS) },
    // Set scan parameters.
    0x200b: { parameterBytes: 7, run: () => (this.stopScanning ? [STATUS.disallowed] : succeed()) },
    0x200c: { parameterBytes: 2, run: ([enable, filter]) => this.setScanning(enable === 1, filter === 1) },
    0x200d: { parameterBytes: 25, slow: true, run: (parameters) => this.connect(parameters) },
    0x200e: { parameterBytes: 0, run: () => this.cancelConnect() },
    0x2013: { parameterBytes: 14, slow: true, run: (parameters) => this.updateConnection(parameters) },
  }

  constructor(
    private readonly air: Air,
    private readonly clock: Clock,
    private readonly host: HostPort,
  ) {}

  /** Takes one whole H4 packet from the host. */
  receive(packet: Buffer): void {
    if (packet[0] === H4.command) this.runCommand(packet.readUInt16LE(1), packet.subarray(4))
    else this.takeFragment(packet.readUInt16LE(1), packet.subarray(5))
  }

  reset(): Parts {
    this.setScanning(false, false)
    this.endConnecting()
    for (const link of this.links.values()) link.drop()
    this.links.clear()
    return succeed()
  }

  private runCommand(opcode: number, parameters: Buffer): void {
    const command = this.commands[opcode]
    let answer: Parts = [command ? STATUS.invalidParameters : STATUS.unknownCommand]
    if (command?.parameterBytes === parameters.length) answer = command.run(parameters)
    this.host.send(
      command?.slow
        ? event(EVENT.commandStatus, ...answer, COMMAND_CREDITS, word(opcode))
        : event(EVENT.commandComplete, COMMAND_CREDITS, word(opcode), ...answer),
    )
    for (const packet of this.afterAnswer.splice(0)) this.host.send(packet)
  }

  private takeFragment(header: number, data: Buffer): void {
    let buffered = 0
    for (const link of this.links.values()) buffered += link.buffered
    if (buffered >= ACL_BUFFERS) this.host.send(event(EVENT.bufferOverflow, 1))
    else this.links.get(header & 0x0fff)?.receive((header >> 12) & 3, data)
  }

  private setScanning(enable: boolean, filterDuplicates: boolean): Parts {
    this.stopScanning?.()
    const reported = filterDuplicates ? new Set<string>() : null
    this.stopScanning = enable ? this.air.listen((packet) => this.report(packet, reported)) : null
    return succeed()
  }

  private report(packet: AirPacket, reported: Set<string> | null): void {
    const { address, connectable, isScanResponse, data, rssi } = packet
    const sender = isScanResponse ? `${address} response` : address
    if (this.host.congested || reported?.has(sender)) return
    if (reported?.size === DUPLICATE_FILTER_SIZE) reported.clear()
    reported?.add(sender)
    const type =
      ADVERTISING_TYPES[isScanResponse ? 'scanResponse' : connectable ? 'connectable' : 'notConnectable']
    const report = [type, RANDOM_ADDRESS, mac.encode(address), data.length, data, Math.round(rssi) & 0xff]
    this.host.send(event(EVENT.le, LE_EVENT.advertisement, 1, ...report))
  }

  private connect(parameters: Buffer): Parts {
    const address = mac.decode(parameters.subarray(6))
    const timing = readTiming(parameters.subarray(13))
    if (this.stopConnecting) return [STATUS.disallowed]
    if (!timing) return [STATUS.invalidParameters]
    if (this.links.size >= MAX_CONNECTIONS) return [STATUS.connectionLimit]
    if ([...this.links.values()].some((link) => link.address === address)) return [STATUS.connectionExists]

    const handle = this.nextHandle()
    const link = new AclLink({
      handle,
      address,
      timing,
      clock: this.clock,
      send: (packet) => this.host.send(packet),
      onEnded: (reason) => {
        this.links.delete(handle)
        this.host.send(event(EVENT.disconnected, STATUS.success, word(handle), reason))
      },
    })
    this.stopConnecting = every(this.clock, CONNECT_ATTEMPT_INTERVAL_MS, () => {
      // The same six bytes as a public address name another device, which never answers.
      if (parameters[5] !== RANDOM_ADDRESS || !link.open(this.air)) return
      this.endConnecting()
      this.links.set(handle, link)
      const fields = [
        word(handle),
        CENTRAL_ROLE,
        RANDOM_ADDRESS,
        mac.encode(address),
        ...timingFields(timing),
      ]
      this.host.send(event(EVENT.le, LE_EVENT.connected, STATUS.success, ...fields, 0))
    })
    return succeed()
  }

  /** Handles go round, so that a late fragment for an old link does not reach a new one. */
  private nextHandle(): number {
    do this.lastHandle = this.lastHandle === LAST_HANDLE ? FIRST_HANDLE : this.lastHandle + 1
    while (this.links.has(this.lastHandle))
    return this.lastHandle
  }

  private endConnecting(): void {
    this.stopConnecting?.()
    this.stopConnecting = null
  }

  private cancelConnect(): Parts {
    if (!this.stopConnecting) return [STATUS.disallowed]
    this.endConnecting()
    this.afterAnswer.push(event(EVENT.le, LE_EVENT.connected, STATUS.unknownConnection, new Uint8Array(17)))
    return succeed()
  }

  private disconnect(parameters: Buffer): Parts {
    const link = this.links.get(parameters.readUInt16LE(0))
    link?.disconnect()
    return link ? succeed() : [STATUS.unknownConnection]
  }

  private updateConnection(parameters: Buffer): Parts {
    const handle = parameters.readUInt16LE(0)
    const [link, timing] = [this.links.get(handle), readTiming(parameters.subarray(2))]
    if (!link) return [STATUS.unknownConnection]
    if (!timing) return [STATUS.invalidParameters]
    link.timing = timing
    this.afterAnswer.push(
      event(EVENT.le, LE_EVENT.connectionUpdated, STATUS.success, word(handle), ...timingFields(timing)),
    )
    return succeed()
  }
}
