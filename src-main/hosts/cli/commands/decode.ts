import { errorText, StudioError, toStudioError } from '../../../../shared/api/errors.ts'
import { fromHex } from '../../../../shared/bytes.ts'
import { decodeServiceData } from '../../../../shared/protocol/service-data.ts'
import type { BlockCipher } from '../../../../shared/protocol/service-data.ts'
import { blockDecrypter } from '../../../crypto/block-cipher.ts'
import { onlySite } from '../../../crypto/key-files/only-site.ts'
import { readKeyFile } from '../../../crypto/key-files/read-key-file.ts'
import { lineBatches } from '../lines.ts'
import type { GlobalOptions } from '../options.ts'
import { EXIT, say } from '../output.ts'
import { writeAndWait } from '../streaming.ts'

function decrypterFrom(file: string): BlockCipher {
  const { serviceDataKey } = onlySite(readKeyFile(file)).keys
  if (serviceDataKey) return blockDecrypter(serviceDataKey)
  throw new StudioError(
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

export async function advertisement(options: GlobalOptions & { keys?: string }): Promise<number> {
  const decrypt = options.keys === undefined ? null : decrypterFrom(options.keys)
  const format = options.json ? JSON.stringify : forPeople
  let lineNumber = 0
  let status: number = EXIT.done

  const decodeLine = (line: string): string => {
    lineNumber++
    const hex = line.replace(/0x|[\s:,-]/gi, '')
    if (line.trim() === '') return ''
    try {
      return `${format(decodeServiceData(fromHex(hex), decrypt))}\n`
    } catch (thrown) {
      // A bad line still gets its line of output, so that the rest stay matched to their input.
      const error = errorText(toStudioError(thrown))
      say(`Error in line ${lineNumber}: ${error}`)
      status = EXIT.badInput
      return `${format({ kind: 'invalid', error })}\n`
    }
  }
  for await (const lines of lineBatches(process.stdin)) {
    if (!(await writeAndWait(lines.map(decodeLine).join('')))) break
  }
  return status
}
