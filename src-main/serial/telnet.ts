/** Serial bridges such as ser2net often speak telnet (RFC 854), in which the byte 0xff starts a command. */
import type { Cancel } from '../support/clock.ts'
import { Emitter } from '../support/emitter.ts'
import type { SerialLine } from './port.ts'

const [IAC, DONT, DO, WONT, WILL, SUBNEGOTIATION, SUBNEGOTIATION_END] = [255, 254, 253, 252, 251, 250, 240]
const [BINARY, SUPPRESS_GO_AHEAD] = [0, 3]
const WANTED_OPTIONS = [BINARY, SUPPRESS_GO_AHEAD]
/** A bridge greets with several offers. A raw line that is joined in mid-frame could show one by chance. */
const GREETING_BYTES = 6

const isOffer = (byte: number): boolean => byte >= WILL && byte <= DONT
const startsLikeGreeting = (bytes: number[]): boolean =>
  bytes.slice(0, GREETING_BYTES).every((byte, at) => [byte === IAC, isOffer(byte), true][at % 3])

/** Takes the commands out of what a server sends, and agrees to nothing but a plain 8-bit line. */
class TelnetReader {
  /** The command so far, of at most two bytes. */
  private command: number[] = []
  private inSubnegotiation = false
  /** Each is said once, or two sides would confirm each other for ever. At most 512. */
  private readonly said = new Set<string>()

  constructor(private readonly send: (bytes: Uint8Array) => void) {
    this.say(WILL, BINARY)
    this.say(DO, BINARY)
  }

  read(bytes: Iterable<number>): Uint8Array {
    const data: number[] = []
    for (const byte of bytes) {
      const [escape, verb] = this.command
      this.command = []
      if (verb !== undefined) this.answer(verb, byte)
      else if (escape === undefined && byte === IAC) this.command = [IAC]
      else if (escape === undefined || byte === IAC) {
        if (!this.inSubnegotiation) data.push(byte)
      } else if (isOffer(byte)) this.command = [IAC, byte]
      else if (byte === SUBNEGOTIATION) this.inSubnegotiation = true
      else if (byte === SUBNEGOTIATION_END) this.inSubnegotiation = false
    }
    return Uint8Array.from(data)
  }

  private answer(verb: number, option: number): void {
    const wanted = WANTED_OPTIONS.includes(option)
    if (verb === WILL) this.say(wanted ? DO : DONT, option)
    if (verb === DO) this.say(wanted ? WILL : WONT, option)
  }

  private say(verb: number, option: number): void {
    const key = `${verb} ${option}`
    if (!this.said.has(key)) this.send(Uint8Array.of(IAC, verb, option))
    this.said.add(key)
  }
}

/** The same line, which speaks telnet from the moment that the server's first bytes turn out to be a greeting. */
export function withTelnet(line: SerialLine): SerialLine {
  const received = new Emitter<Uint8Array>()
  let first: number[] | null = []
  let telnet: TelnetReader | null = null

  function receive(chunk: Uint8Array): void {
    if (first) {
      first = first.concat([...chunk])
      if (startsLikeGreeting(first)) {
        if (first.length < GREETING_BYTES) return
        telnet = new TelnetReader((bytes) => line.write(bytes))
      }
      chunk = Uint8Array.from(first)
      first = null
    }
    const data = telnet ? telnet.read(chunk) : chunk
    if (data.length > 0) received.emit(data)
  }

  let stopReading: Cancel | undefined
  return {
    ...line,
    onData(listener) {
      // Not before, so that early bytes wait in the socket.
      stopReading ??= line.onData(receive)
      return received.on(listener)
    },
    write(bytes) {
      line.write(
        telnet ? Uint8Array.from([...bytes].flatMap((byte) => (byte === IAC ? [IAC, IAC] : byte))) : bytes,
      )
    },
  }
}
