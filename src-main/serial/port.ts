/** The port between the UART client and a serial line. Only bytes cross it; it knows no keys. */
import type { StudioError } from '../../shared/api/errors.ts'
import type { Cancel } from '../support/clock.ts'

/** A simulated dongle answers `getMac` with an address that starts like this, so it is known also over TCP. */
export const SIMULATED_DONGLE_PREFIX = '02:53:49:4d:'

/** An open line. */
export interface SerialLine {
  /** Resolves, with the reason, when the line has ended for any cause. Never rejects. */
  readonly closed: Promise<StudioError>
  /** Chunks have any size, and the listener may keep them. None arrives during a call of `write`. */
  onData(listener: (chunk: Uint8Array) => void): Cancel
  /** Never throws: a failed write ends the line, and a write to an ended line is dropped. */
  write(bytes: Uint8Array): void
  /** Safe to call twice. Never rejects. */
  close(): Promise<void>
}

/** Something that can be opened, and opened again after its line has ended. */
export interface SerialPort {
  /** As the user writes it: a path, tcp://HOST:PORT or sim. */
  readonly name: string
  /** True when it is known beforehand that no real stone is behind it. */
  readonly simulated: boolean
  /** Rejects with a `StudioError`, and within a deadline of its own. */
  open(): Promise<SerialLine>
}
