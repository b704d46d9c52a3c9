/**
 * H4 on a serial port. The socket library has such a driver, but it cannot turn RTS/CTS on, and npm leaves
 * that library out on a Mac without build tools.
 */
import { EventEmitter } from 'node:events'
import { promisify } from 'node:util'
import type { SerialPort } from 'serialport'
import { every, withDeadline } from '../../../../support/clock.ts'
import type { Clock } from '../../../../support/clock.ts'
import type { Transport } from './controller.ts'
import { command, H4, OPCODE, success } from './packets.ts'

/** An earlier host's leftovers can swallow a reset. */
const RESET_INTERVAL_MS = 500
const RESET_DEADLINE_MS = 3000
const RESET_ANSWER = success(OPCODE.reset)
/** Where that answer says how many commands the controller takes, which differs. */
const CREDITS_AT = 3
/** At 1 Mbaud this gathers 500 bytes, well within what any system buffers. */
const GATHER_MS = 5
/** For this long after a write an answer may come, and nothing waits. */
const CONVERSATION_MS = 1000

/** Cuts what a controller sends into packets, from the answer to a reset on. Holds at most one of them. */
export class EventReader {
  inStep = false
  private rest: Buffer = Buffer.alloc(0)

  push(chunk: Buffer): Buffer[] {
    this.rest = Buffer.concat([this.rest, chunk])
    if (!this.inStep) this.findReset()
    const packets: Buffer[] = []
    let start = 0
    while (this.inStep) {
      const size = this.sizeAt(start)
      if (start + size > this.rest.length) break
      // A single byte is noise.
      if (size > 1) packets.push(this.rest.subarray(start, start + size))
      start += size
    }
    this.rest = this.rest.subarray(start)
    return packets
  }

  private sizeAt(start: number): number {
    const { rest } = this
    const left = rest.length - start
    if (rest[start] === H4.event) return left < 3 ? Infinity : 3 + rest[start + 2]!
    if (rest[start] === H4.acl) return left < 5 ? Infinity : 5 + rest.readUInt16LE(start + 3)
    return 1
  }

  private findReset(): void {
    const { rest } = this
    const [head, tail] = [RESET_ANSWER.subarray(0, CREDITS_AT), RESET_ANSWER.subarray(CREDITS_AT + 1)]
    for (let at = rest.indexOf(head); at >= 0; at = rest.indexOf(head, at + 1)) {
      const end = at + RESET_ANSWER.length
      if (!rest.subarray(at + CREDITS_AT + 1, end).equals(tail)) continue
      this.inStep = true
      this.rest = rest.subarray(end)
      return
    }
    this.rest = rest.subarray(1 - RESET_ANSWER.length)
  }
}

export class SerialTransport extends EventEmitter implements Transport {
  private lastWriteAt = -Infinity

  private constructor(
    private readonly port: SerialPort,
    private readonly clock: Clock,
  ) {
    super()
    // A read costs as much as dozens of advertisements do, so while the controller only scans they may gather.
    const read = port._read.bind(port)
    port._read = (size) => {
      if (Math.abs(clock.now() - this.lastWriteAt) < CONVERSATION_MS) read(size)
      else clock.after(GATHER_MS, () => read(size))
    }
  }

  /** H4 calls for RTS/CTS, without which a busy line loses bytes. An adapter on three wires answers only without. */
  static async open(
    makePort: (rtscts: boolean) => SerialPort,
    clock: Clock,
    onLost: () => void,
  ): Promise<SerialTransport | null> {
    return (await this.attempt(makePort(true), clock, onLost)) ?? this.attempt(makePort(false), clock, onLost)
  }

  /** Opens the port and resets the controller. Null, with the port closed again, when nothing answers. */
  private static async attempt(
    port: SerialPort,
    clock: Clock,
    onLost: () => void,
  ): Promise<SerialTransport | null> {
    await promisify(port.open.bind(port))()
    const [transport, reader] = [new SerialTransport(port, clock), new EventReader()]
    port.on('error', onLost).on('close', onLost)
    const answered = new Promise<boolean>((resolve) => {
      port.on('data', (chunk: Buffer) => {
        for (const packet of reader.push(chunk)) transport.emit('data', packet)
        if (reader.inStep) resolve(true)
      })
    })
    const reset = (): void => transport.write(command(OPCODE.reset))
    const stopResetting = every(clock, RESET_INTERVAL_MS, reset)
    reset()
    if (await withDeadline(clock, answered, RESET_DEADLINE_MS, () => false).finally(stopResetting))
      return transport
    port.removeAllListeners().on('error', () => {})
    // Closing would wait for the bytes that CTS holds back.
    await new Promise((resolve) => port.flush(() => port.close(resolve)))
    return null
  }

  write(packet: Buffer): void {
    this.lastWriteAt = this.clock.now()
    this.port.write(packet)
  }

  isDevUp(): boolean {
    return true
  }
}
