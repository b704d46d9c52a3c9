/** The serial line to one stone. It outlasts the stone's boots, and one program has it open at a time. */
import { StudioError } from '../../../shared/api/errors.ts'
import { concatBytes } from '../../../shared/bytes.ts'
import type { SerialLine, SerialPort } from '../../serial/port.ts'
import { Emitter } from '../../support/emitter.ts'

export interface CableEnd {
  isPluggedIn(): boolean
  receive(chunk: Uint8Array): void
  onOpenChange(): void
}

const unplugged = (): StudioError =>
  new StudioError(
    'PORT_UNAVAILABLE',
    'The simulated dongle has no power.',
    'Switch it on, or start the simulator again.',
  )

export class Cable implements SerialPort {
  readonly name = 'sim'
  readonly simulated = true
  private line: { data: Emitter<Uint8Array>; end(reason: StudioError): void } | null = null
  /** What the stone wrote in this turn of the event loop. */
  private outgoing: Uint8Array[] = []

  constructor(private readonly stone: CableEnd) {}

  get isOpen(): boolean {
    return this.line !== null
  }

  async open(): Promise<SerialLine> {
    if (!this.stone.isPluggedIn()) throw unplugged()
    if (this.line)
      throw new StudioError('PORT_BUSY', 'The simulated dongle is in use.', 'Close its other line first.')
    let end!: (reason: StudioError) => void
    const closed = new Promise<StudioError>((resolve) => (end = resolve))
    const line = (this.line = { data: new Emitter<Uint8Array>(), end })
    this.stone.onOpenChange()
    return {
      closed,
      onData: (listener) => line.data.on(listener),
      write: (bytes) => {
        if (this.line === line) this.stone.receive(bytes)
      },
      close: async () => {
        if (this.line === line) this.cut(new StudioError('CANCELLED', 'The line was closed.'))
      },
    }
  }

  /** From the stone. It arrives after the stone has finished what it is doing. */
  send(bytes: Uint8Array): void {
    const { line } = this
    if (!line || this.outgoing.push(bytes) > 1) return
    const { outgoing } = this
    queueMicrotask(() => {
      if (this.line !== line) return
      this.outgoing = []
      line.data.emit(concatBytes(outgoing))
    })
  }

  cut(reason = unplugged()): void {
    const { line } = this
    if (!line) return
    this.line = null
    this.outgoing = []
    line.end(reason)
    this.stone.onOpenChange()
  }
}
