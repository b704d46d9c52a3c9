import { fromHex } from '../../../../shared/bytes.ts'
import { plural } from '../../../../shared/format.ts'
import { Deframer } from '../../../../shared/protocol/uart/deframer.ts'
import type { FrameFault } from '../../../../shared/protocol/uart/deframer.ts'
import { FAULT_TEXTS } from '../../../../shared/protocol/uart/describe.ts'
import { decodeFromStone, decodeToStone } from '../../../../shared/protocol/uart/messages.ts'
import { withoutKeys } from '../../../../shared/protocol/uart/secrets.ts'
import { uartCipher } from '../../../crypto/uart-cipher.ts'
import { hideKeys } from '../../../features/dongle/hide-keys.ts'
import { readUartKeyFile } from '../../../features/dongle/uart-keys.ts'
import type { GlobalOptions } from '../options.ts'
import { say } from '../output.ts'
import { fileChunks, writeAndWait } from '../streaming.ts'
import { uartLines } from '../uart-lines.ts'

/** Enough to tell a text dump from serial bytes. */
const SNIFF_BYTES = 256

/** It streams, so a file may have any size. */
export async function decodeUart(
  file: string,
  options: GlobalOptions & { toStone?: boolean; keyFile?: string; logStrings?: string },
): Promise<void> {
  const key = options.keyFile === undefined ? null : readUartKeyFile(options.keyFile)
  const lineOf = uartLines(options)
  const faults = new Map<FrameFault, number>()
  let lines = ''
  const deframer: Deframer = new Deframer({
    onMessage(type, payload, encrypted) {
      const message = options.toStone
        ? decodeToStone(type, withoutKeys(type, payload), encrypted)
        : hideKeys(decodeFromStone(type, payload, encrypted), () => [key])
      // Each side encrypts with the nonce that it sent, so one direction's bytes hold all that is needed.
      if (key && message.name === 'sessionNonce')
        deframer.cipher = uartCipher(key, fromHex(message.value.sessionNonce))
      lines += `${lineOf(message)}\n`
    },
    onFault: (fault) => faults.set(fault, (faults.get(fault) ?? 0) + 1),
  })

  let start: string | undefined
  for await (const chunk of fileChunks(file)) {
    start ??= Buffer.from(chunk.subarray(0, SNIFF_BYTES)).toString('latin1')
    deframer.push(chunk)
    if (!(await writeAndWait(lines))) return
    lines = ''
  }
  deframer.flush()

  const { messages, noiseBytes } = deframer.counts
  say(`${plural(messages, 'message')}, ${plural(noiseBytes, 'byte')} of noise.`)
  for (const [fault, count] of faults) say(`${plural(count, 'frame')} dropped: ${FAULT_TEXTS[fault]}.`)
  if (faults.has('noCipher') && !key) say('Give the UART key with --key-file to read encrypted frames.')
  if (messages === 0 && /^[\s\da-fx:,]+$/i.test(start ?? '')) {
    say('This looks like hex as text. Turn it into bytes first, as with "xxd -r -p".')
  }
}
