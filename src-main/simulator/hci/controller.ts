/**
 * An LE controller in the central role, with simulated devices for its air. It is of Bluetooth 4.2, or in
 * extended mode of 5.0, with the 2M PHY and without the coded one.
 */
import { mac } from '../../../shared/protocol/fields.ts'
import { SIMULATED_ADAPTER_ADDRESS } from '../../radio/radio.ts'
import { every } from '../../support/clock.ts'
import type { Cancel, Clock } from '../../support/clock.ts'
import type { Air, AirPacket } from '../air.ts'
import { AclLink } from './acl-link.ts'
import type { LinkTiming } from './acl-link.ts'
import { extendedReport, legacyReport, PHY, RANDOM_ADDRESS } from './reports.ts'
import { ACL_FRAGMENT_BYTES, event, EVENT, H4, LE_EVENT, STATUS, word } from './packets.ts'
import type { Parts } from './packets.ts'

export const MAX_CONNECTIONS = 8
/** Fragments from the host that may wait at once, over all links. */
export const ACL_BUFFERS = 16
const CONNECT_ATTEMPT_INTERVAL_MS = 20
/** With duplicates filtered, the controller remembers this many addresses and then starts over. */
const DUPLICATE_FILTER_SIZE = 1024

const [FIRST_HANDLE, LAST_HANDLE] = [0x0040, 0x0eff]
const [VERSION_4_2, VERSION_5_0] = [8, 9]
/** The company id that Bluetooth keeps for tests. */
const NO_COMPANY = 0xffff
const CENTRAL_ROLE = 0
/** After a reset the host gets only the five LE events of Bluetooth 4.0. */
const DEFAULT_LE_EVENT_MASK = 0x1f
/** The 2M PHY and extended advertising. */
const EXTENDED_FEATURES = Uint8Array.of(0, 0x11, 0, 0, 0, 0, 0, 0)
/** The host may send one more command. */
const COMMAND_CREDITS = 1

export interface HostPort {
  send(packet: Buffer): void
  /** True while the host is behind with reading. Advertisements are then shed. */
  readonly congested: boolean
}

type Family = 'legacy' | 'extended'

interface Command {
  /** A function where the length depends on what the parameters hold. */
  parameterBytes: number | ((parameters: Buffer) => number)
  /** Its octet and bit in the answer to Read Local Supported Commands. */
  listedAt?: [octet: number, bit: number]
  /** After a command of one family, those of the other are disallowed until a reset (section 3.1.1). */
  family?: Family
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

/** An extended command has a block of parameters for each PHY that it names. */
const lengthWithPhys =
  (headBytes: number, blockBytes: number) =>
  (parameters: Buffer): number =>
    headBytes + blockBytes * Object.values(PHY).filter((phy) => (parameters[headBytes - 1] ?? 0) & phy).length

export class Controller {
  private readonly links = new Map<number, AclLink>()
  private lastHandle = LAST_HANDLE
  private stopScanning: Cancel | null = null
  private stopConnecting: Cancel | null = null
  /** Events that a command causes, which must follow its own answer. */
  private readonly afterAnswer: Buffer[] = []

  private family: Family | null = null
  private leEventMask = DEFAULT_LE_EVENT_MASK
  private readonly extended: boolean

  private readonly commands: Record<number, Command> = {
    0x0406: {
      parameterBytes: 3,
      listedAt: [0, 5],
      slow: true,
      run: (parameters) => this.disconnect(parameters),
    },
    // Set event mask. Every event that this controller sends is one that a central needs.
    0x0c01: { parameterBytes: 8, listedAt: [5, 6], run: () => succeed() },
    0x0c03: { parameterBytes: 0, listedAt: [5, 7], run: () => this.reset() },
    // Read and write LE host support.
    0x0c6c: { parameterBytes: 0, listedAt: [24, 5], run: () => succeed(1, 0) },
    0x0c6d: { parameterBytes: 2, listedAt: [24, 6], run: () => succeed() },
    0x1001: { parameterBytes: 0, listedAt: [14, 3], run: () => this.version() },
    0x1002: { parameterBytes: 0, run: () => this.listCommands() },
    0x1009: {
      parameterBytes: 0,
      listedAt: [15, 1],
      run: () => succeed(mac.encode(SIMULATED_ADAPTER_ADDRESS)),
    },
    0x2001: { parameterBytes: 8, listedAt: [25, 0], run: (mask) => this.setLeEventMask(mask) },
    0x2002: {
      parameterBytes: 0,
      listedAt: [25, 1],
      run: () => succeed(word(ACL_FRAGMENT_BYTES), ACL_BUFFERS),
    },
    // Read LE features.
    0x2003: {
      parameterBytes: 0,
      listedAt: [25, 2],
      run: () => succeed(this.extended ? EXTENDED_FEATURES : new Uint8Array(8)),
    },
    0x200b: {
      parameterBytes: 7,
      listedAt: [26, 2],
      family: 'legacy',
      run: () => this.setScanParameters(PHY.oneM),
    },
    0x200c: {
      parameterBytes: 2,
      listedAt: [26, 3],
      family: 'legacy',
      run: ([enable, filter]) => this.setScanning(enable === 1, filter === 1),
    },
    0x200d: {
      parameterBytes: 25,
      listedAt: [26, 4],
      family: 'legacy',
      slow: true,
      run: (parameters) => this.connect(parameters.subarray(5), parameters.subarray(13)),
    },
    0x200e: { parameterBytes: 0, listedAt: [26, 5], run: () => this.cancelConnect() },
    0x2013: {
      parameterBytes: 14,
      listedAt: [27, 2],
      slow: true,
      run: (parameters) => this.updateConnection(parameters),
    },
  }

  private readonly extendedCommands: Record<number, Command> = {
    0x2041: {
      parameterBytes: lengthWithPhys(3, 5),
      listedAt: [37, 5],
      family: 'extended',
      run: (parameters) => this.setScanParameters(parameters[2]!),
    },
    0x2042: {
      parameterBytes: 6,
      listedAt: [37, 6],
      family: 'extended',
      run: ([enable, filter]) => this.setScanning(enable === 1, filter === 1),
    },
    0x2043: {
      parameterBytes: lengthWithPhys(10, 16),
      listedAt: [37, 7],
      family: 'extended',
      slow: true,
      run: (parameters) => this.connectExtended(parameters),
    },
  }

  constructor(
    private readonly air: Air,
    private readonly clock: Clock,
    private readonly host: HostPort,
    { extended = false } = {},
  ) {
    this.extended = extended
    if (extended) Object.assign(this.commands, this.extendedCommands)
  }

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
    this.family = null
    this.leEventMask = DEFAULT_LE_EVENT_MASK
    return succeed()
  }

  private runCommand(opcode: number, parameters: Buffer): void {
    const command = this.commands[opcode]
    const answer = command ? this.answer(command, parameters) : [STATUS.unknownCommand]
    this.host.send(
      command?.slow
        ? event(EVENT.commandStatus, ...answer, COMMAND_CREDITS, word(opcode))
        : event(EVENT.commandComplete, COMMAND_CREDITS, word(opcode), ...answer),
    )
    for (const packet of this.afterAnswer.splice(0)) this.host.send(packet)
  }

  private answer({ parameterBytes, family, run }: Command, parameters: Buffer): Parts {
    const length = typeof parameterBytes === 'number' ? parameterBytes : parameterBytes(parameters)
    if (length !== parameters.length) return [STATUS.invalidParameters]
    if (family && (this.family ??= family) !== family) return [STATUS.disallowed]
    return run(parameters)
  }

  private version(): Parts {
    const version = this.extended ? VERSION_5_0 : VERSION_4_2
    return succeed(version, word(0), version, word(NO_COMPANY), word(0))
  }

  private listCommands(): Parts {
    const octets = new Uint8Array(64)
    for (const { listedAt } of Object.values(this.commands)) {
      if (listedAt) octets[listedAt[0]]! |= 1 << listedAt[1]
    }
    return succeed(octets)
  }

  private setLeEventMask(mask: Buffer): Parts {
    this.leEventMask = mask.readUInt32LE()
    return succeed()
  }

  private isUnmasked(leEvent: number): boolean {
    return (this.leEventMask & (1 << (leEvent - 1))) !== 0
  }

  private setScanParameters(phys: number): Parts {
    if (this.stopScanning) return [STATUS.disallowed]
    return phys === PHY.oneM ? succeed() : [STATUS.unsupportedFeature]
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
    const sender = packet.isScanResponse ? `${packet.address} response` : packet.address
    if (this.host.congested || reported?.has(sender)) return
    if (reported?.size === DUPLICATE_FILTER_SIZE) reported.clear()
    reported?.add(sender)
    const [kind, fieldsOf] =
      this.family === 'extended'
        ? [LE_EVENT.extendedAdvertisement, extendedReport]
        : [LE_EVENT.advertisement, legacyReport]
    if (this.isUnmasked(kind)) this.host.send(event(EVENT.le, kind, 1, ...fieldsOf(packet)))
  }

  private connectExtended(parameters: Buffer): Parts {
    const phys = parameters[9]!
    if (phys & PHY.coded) return [STATUS.unsupportedFeature]
    if (!(phys & PHY.oneM)) return [STATUS.invalidParameters]
    return this.connect(parameters.subarray(2), parameters.subarray(14))
  }

  /** `peer` starts with the address's type. */
  private connect(peer: Buffer, timingParameters: Buffer): Parts {
    const address = mac.decode(peer.subarray(1))
    const timing = readTiming(timingParameters)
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
      if (peer[0] !== RANDOM_ADDRESS || !link.open(this.air)) return
      this.endConnecting()
      this.links.set(handle, link)
      const device = [word(handle), CENTRAL_ROLE, RANDOM_ADDRESS, mac.encode(address)]
      this.host.send(this.connected(STATUS.success, device, timingFields(timing)))
    })
    return succeed()
  }

  /** The enhanced event has room for two private addresses, which are not in use. */
  private connected(status: number, device: Parts, timing: Parts): Buffer {
    return this.extended && this.isUnmasked(LE_EVENT.enhancedConnected)
      ? event(EVENT.le, LE_EVENT.enhancedConnected, status, ...device, new Uint8Array(12), ...timing, 0)
      : event(EVENT.le, LE_EVENT.connected, status, ...device, ...timing, 0)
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
    this.afterAnswer.push(this.connected(STATUS.unknownConnection, [new Uint8Array(10)], [new Uint8Array(6)]))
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
