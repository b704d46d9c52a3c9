/** Finds out how a controller scans, before noble gets it: noble calls it "poweredOn" whatever it refuses. */
import type { EventEmitter } from 'node:events'
import type { StudioError } from '../../../../../shared/api/errors.ts'
import { withDeadline } from '../../../../support/clock.ts'
import type { Clock } from '../../../../support/clock.ts'
import { noAdapter, scanRefused } from '../../problems.ts'
import { PHY, toExtended } from './extended.ts'
import { answerIn, command, describeStatus, OPCODE, opcodeOf } from './packets.ts'
import type { Answer } from './packets.ts'

const ANSWER_DEADLINE_MS = 6000
const UNKNOWN_COMMAND = 0x01
/** In Read Local Supported Commands: extended scan parameters and scan enable, and extended connect. */
const EXTENDED_COMMANDS = { octet: 37, scan: 0x60, connect: 0x80 }
/** In the second byte of the LE features. */
const FEATURES = { twoM: 0x01, coded: 0x08 }
/** The events that are on after a reset, and LE events. */
const EVENT_MASK = Buffer.from('ffffffffff1f0020', 'hex')
/** The LE events that are on after a reset, with enhanced connection complete and extended reports. */
const LE_EVENT_MASK = Buffer.from('1f12000000000000', 'hex')
const SCAN_OFF = command(OPCODE.scanEnable, [0, 0])
const SCAN_ON = command(OPCODE.scanEnable, [1, 1])
/** As noble's: active, all the time, from the public address, and of every sender. */
const SCAN_PARAMETERS = command(OPCODE.scanParameters, [1, 0x12, 0, 0x12, 0, 0, 0])

/** The way to a controller. It emits `data` with each whole packet. */
export interface Transport extends EventEmitter {
  write(packet: Buffer): void
  isDevUp(): boolean
}

/** Puts a legacy command into the form that the controller takes. */
export type Dialect = (packet: Buffer) => Buffer

export class Controller {
  constructor(
    readonly transport: Transport,
    private readonly clock: Clock,
    private readonly whenSilent: () => StudioError,
  ) {}

  async ask(packet: Buffer, timeoutMs = ANSWER_DEADLINE_MS): Promise<Answer> {
    let listener!: (event: Buffer) => void
    const answered = new Promise<Answer>((resolve) => {
      listener = (event) => {
        const answer = answerIn(event)
        if (answer?.opcode === opcodeOf(packet)) resolve(answer)
      }
    })
    this.transport.on('data', listener).write(packet)
    return withDeadline(this.clock, answered, timeoutMs, () => {
      throw this.whenSilent()
    }).finally(() => this.transport.off('data', listener))
  }

  /** Only for a controller that is ours alone. The system's masks cannot be read, and so not be put back. */
  async unmaskEvents(): Promise<void> {
    await this.ask(command(OPCODE.setEventMask, EVENT_MASK))
    await this.ask(command(OPCODE.setLeEventMask, LE_EVENT_MASK))
  }

  /** The first dialect in which a scan really starts. Some controllers list commands that they refuse. */
  async findDialect(): Promise<Dialect> {
    let refusal = 0
    for (const dialect of await this.dialects()) {
      const status = await this.tryScan(dialect)
      if (status === 0) return dialect
      refusal ||= status
    }
    throw scanRefused(describeStatus(refusal))
  }

  private async dialects(): Promise<Dialect[]> {
    const legacy: Dialect = (packet) => packet
    const features = await this.ask(command(OPCODE.readLeFeatures))
    // Bluetooth 3 and earlier.
    if (features.status === UNKNOWN_COMMAND) throw noAdapter()
    const listed = (await this.ask(command(OPCODE.readCommands))).results[EXTENDED_COMMANDS.octet] ?? 0
    if ((listed & EXTENDED_COMMANDS.scan) !== EXTENDED_COMMANDS.scan) return [legacy]
    const phys = features.results[1] ?? 0
    const secondPhy = phys & FEATURES.twoM ? PHY.twoM : phys & FEATURES.coded ? PHY.coded : 0
    const extended: Dialect = (packet) =>
      opcodeOf(packet) === OPCODE.connect && !(listed & EXTENDED_COMMANDS.connect)
        ? packet
        : toExtended(packet, secondPhy)
    return [extended, legacy]
  }

  private async tryScan(dialect: Dialect): Promise<number> {
    const statusOf = async (packet: Buffer): Promise<number> => (await this.ask(dialect(packet))).status
    // A controller that is not scanning may refuse to stop.
    await statusOf(SCAN_OFF)
    const status = (await statusOf(SCAN_PARAMETERS)) || (await statusOf(SCAN_ON))
    if (status === 0) await statusOf(SCAN_OFF)
    return status
  }
}
