import type { Duplex } from 'node:stream'
import { StudioError } from '../../shared/api/errors.ts'
import type { SerialLine } from './port.ts'

/** Commands are small and go one at a time, so this much unsent means that nobody is reading. */
const MAX_UNSENT_BYTES = 64 * 1024

/** A line on top of a socket or an open serial port. `release` gives it back to the system. */
export function streamLine(name: string, stream: Duplex, release: () => Promise<void> | void): SerialLine {
  let released: Promise<void> | undefined
  let announce: (reason: StudioError) => void
  const closed = new Promise<StudioError>((resolve) => (announce = resolve))
  const close = (): Promise<void> => {
    announce(new StudioError('DISCONNECTED', `The connection to ${name} has ended.`, 'Check the plug.'))
    return (released ??= Promise.resolve().then(release))
  }
  for (const event of ['error', 'end', 'close']) stream.on(event, () => void close())
  return {
    closed,
    close,
    onData(listener) {
      stream.on('data', listener)
      return () => void stream.off('data', listener)
    },
    write(bytes) {
      if (stream.writableLength > MAX_UNSENT_BYTES) void close()
      if (!released) stream.write(Buffer.from(bytes))
    },
  }
}
