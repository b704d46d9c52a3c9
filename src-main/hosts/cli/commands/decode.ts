import { errorText, StudioError, toStudioError } from '../../../../shared/api/errors.ts'
import { fromHex, isHex } from '../../../../shared/bytes.ts'
import {
  decodeLegacyServiceData,
  isLegacyServiceData,
} from '../../../../shared/protocol/legacy/service-data.ts'
import { ServiceDataBatch } from '../../../../shared/protocol/service-data-batch.ts'
import type { BlockCipher } from '../../../../shared/protocol/service-data.ts'
import { blockDecrypter } from '../../../crypto/block-cipher.ts'
import { onlySite } from '../../../crypto/key-files/only-site.ts'
import { readKeyFile } from '../../../crypto/key-files/read-key-file.ts'
import type { KnownKeys } from '../../../crypto/keys.ts'
import { lineBatches } from '../lines.ts'
import type { GlobalOptions } from '../options.ts'
import { EXIT, say } from '../output.ts'
import { writeAndWait } from '../streaming.ts'

/** Firmware 1 and 2 advertise under the basic key. */
function decryptersFrom(file: string | undefined): Record<'current' | 'legacy', BlockCipher | null> {
  const { serviceDataKey, basic } = file === undefined ? ({} as KnownKeys) : onlySite(readKeyFile(file)).keys
  const missing: BlockCipher = () => {
    throw noServiceDataKey(file!)
  }
  if (file !== undefined && !serviceDataKey && !basic) throw noServiceDataKey(file)
  return {
    current: serviceDataKey ? blockDecrypter(serviceDataKey) : basic ? missing : null,
    legacy: basic ? blockDecrypter(basic) : null,
  }
}

function noServiceDataKey(file: string): StudioError {
  return new StudioError(
    'NO_ENCRYPTION_KEYS_SET',
    `${file} has no service data key.`,
    'Use a file with all seven keys.',
  )
}

function forPeople(packet: object): string {
  const show = (value: unknown): string => {
    if (Array.isArray(value)) return value.join(',') || 'none'
    if (typeof value !== 'object' || value === null) return String(value)
    return show(Object.entries(value).flatMap(([flag, on]) => (on ? [flag] : [])))
  }
  return Object.entries(packet)
    .map(([field, value]) => `${field}=${show(value)}`)
    .join(' ')
}

export async function advertisement(
  options: GlobalOptions & { keys?: string; serviceUuid: string },
): Promise<number> {
  const { current, legacy } = decryptersFrom(options.keys)
  const format = options.json ? JSON.stringify : forPeople
  let lineNumber = 0
  let status: number = EXIT.done

  const decodeLines = (lines: string[]): string[] => {
    const digits = lines.map((line) => line.replace(/0x|[\s:,-]/gi, ''))
    const packets = digits.map((hex) => (isHex(hex) ? fromHex(hex) : null))
    const batch = new ServiceDataBatch(packets.map((data) => data ?? new Uint8Array(0)))
    return lines.map((line, index) => {
      lineNumber++
      if (line.trim() === '') return ''
      try {
        // What is not hex fails here, where its line is known.
        const data = packets[index] ?? fromHex(digits[index]!)
        const packet = isLegacyServiceData(data)
          ? decodeLegacyServiceData(options.serviceUuid, data, legacy)
          : batch.decode(index, current)
        return `${format(packet)}\n`
      } catch (thrown) {
        // A bad line still gets its line of output, so that the rest stay matched to their input.
        const error = errorText(toStudioError(thrown))
        say(`Error in line ${lineNumber}: ${error}`)
        status = EXIT.badInput
        return `${format({ kind: 'invalid', error })}\n`
      }
    })
  }
  for await (const lines of lineBatches(process.stdin)) {
    if (!(await writeAndWait(decodeLines(lines).join('')))) break
  }
  return status
}
